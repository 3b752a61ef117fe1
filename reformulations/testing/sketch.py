"""A description under construction, with the random choices that go into it."""

from collections.abc import Callable, Mapping, Sequence
from math import prod
from typing import TypeVar

from reformulations.testing.description import (
    Boolean,
    Choice,
    Function,
    Monomial,
    Row,
    Rule,
    Sum,
    Term,
    Variable,
    linear,
)

Draw = Callable[[int, int], int]
"""Gives an integer between two ends, both included, as `random.Random.randint` does."""

_Item = TypeVar("_Item")


class Sketch:
    """The lowest draw is always the plainest option, which suits libraries that shrink by lowering draws."""

    def __init__(self, draw: Draw) -> None:
        self.draw = draw
        self.variables: list[Variable] = []
        self.booleans: list[Boolean] = []
        self.terms: list[Term] = []
        self.choices: list[Choice] = []
        self.rows: list[Row] = []
        self.rules: list[Rule] = []
        self.functions: list[Function] = []
        self.costs: list[Monomial] = []
        self.ranges: dict[str, tuple[int, int]] = {}

    def chance(self, percent: int) -> bool:
        return self.draw(0, 99) >= 100 - percent

    def pick(self, options: Sequence[_Item]) -> _Item:
        return options[self.draw(0, len(options) - 1)]

    def some(self, options: Sequence[_Item], count: int) -> list[_Item]:
        left = list(options)
        return [left.pop(self.draw(0, len(left) - 1)) for _ in range(min(count, len(left)))]

    def coefficient(self) -> float:
        return self.pick((1, -1, 2, -2, 3, -3, 0.5, -1.5))

    def variable(self, lower: int, upper: int, *, cost: float = 0, integer: bool = False) -> str:
        name = f"x{len(self.variables)}"
        self.variables.append(Variable(name, lower, upper, integer))
        self.ranges[name] = (lower, upper)
        self.charge(cost, name)
        return name

    def any_variable(self, *, integer: bool = False) -> str:
        """A variable whose range may lie on either side of zero, or across it."""
        lower = self.pick((0, 0, 1, -2, -4, -9))
        width = self.draw(1, 3) if integer else self.draw(2, 10)
        return self.variable(lower, lower + width, cost=self.pick((1, -1, 2, -2, 3, -3, 0)), integer=integer)

    def charge(self, cost: float, name: str) -> None:
        if cost:
            self.costs.extend(linear((cost, name)))

    def disjunction(self, count: int, on: str | None = None) -> list[str]:
        names = [f"d{len(self.terms) + k}" for k in range(count)]
        self.terms.extend(Term(name, on) for name in names)
        self.ranges.update(dict.fromkeys(names, (0, 1)))
        self.choices.append(Choice(tuple(names), on))
        return names

    def at_most(self, on: str | None, limit: float, *pairs: tuple[float, str]) -> None:
        self.rows.append(Row(None, linear(*pairs), limit, on))

    def at_least(self, on: str | None, limit: float, *pairs: tuple[float, str]) -> None:
        self.rows.append(Row(limit, linear(*pairs), None, on))

    def equal(self, on: str | None, value: float, *pairs: tuple[float, str]) -> None:
        self.rows.append(Row(value, linear(*pairs), value, on))

    def body(self, names: Sequence[str]) -> Sum:
        chosen = self.some(names, self.pick((1, 1, 2, 2, 3, 4, 5)))
        return linear(*((self.coefficient(), name) for name in chosen))

    def point(self, names: Sequence[str]) -> dict[str, int]:
        return {name: self.draw(*self.ranges[name]) for name in names}

    def row_through(self, point: Mapping[str, int], body: Sum, on: str | None, shape: str = "") -> None:
        """Add a row that the point satisfies. Rows drawn blindly would leave most models infeasible."""
        level = sum(coefficient * prod(point[name] for name in names) for coefficient, names in body)
        shape = shape or self.shape()
        slack = 0 if shape == "==" else self.pick((0, 0, 1, 2, 0.5))
        lower = None if shape == "<=" else level - slack
        upper = None if shape == ">=" else level + slack + (shape == "range")
        self.rows.append(Row(lower, body, upper, on))

    def shape(self) -> str:
        return self.pick(("<=", ">=", "<=", ">=", "==", "range"))
