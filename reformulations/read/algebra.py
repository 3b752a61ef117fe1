"""Sums of columns and nonlinear nodes, while one row is being read."""

import math

from reformulations.program.atoms import POWER, PRODUCT, SUM

# A longer sum is passed on by reference, so that a chain of n sums costs n steps and not n².
_LONGEST_COPIED = 32

Form = tuple[dict[int, float], float]
"""Σ weight × key + constant, never changed once made. A key from 0 up is a column, and ~key is an item otherwise."""
Item = tuple[int, float, tuple[int, ...], tuple[float, ...]]
"""A node of a graph: its operation, its parameter, the keys of its children, and their weights."""


class Algebra:
    def __init__(self) -> None:
        self.items: list[Item] = []
        """Those of the rows that have ended, children first. What has cancelled out stays among them."""
        self._open: dict[Item, int] = {}
        self._long: dict[int, dict[int, float]] = {}
        """The sums of the open row that were passed on by reference."""

    def add_to(self, total: dict[int, float], weights: dict[int, float], scale: float) -> None:
        if len(weights) > _LONGEST_COPIED:
            weights = {self._reference(weights): 1.0}
        for key, weight in weights.items():
            total[key] = total.get(key, 0.0) + scale * weight

    def expanded(self, form: Form) -> Form:
        """With no long sum in it, and no weight of 0."""
        if not self._long and 0.0 not in form[0].values():
            return form
        weights, constant = dict(form[0]), form[1]
        for key in sorted(self._long_within(weights)):
            scale = weights.pop(key, 0.0)
            for inner, weight in self._long[key].items():
                weights[inner] = weights.get(inner, 0.0) + scale * weight
        return {key: weight for key, weight in weights.items() if weight}, constant

    def applied(self, op: int, operand: Form, parameter: float = 0.0) -> Form:
        """An atom or a power of an expanded form."""
        scale = 1.0
        if op == POWER and not operand[1]:
            factor, bare = _without_factor(operand)
            # A factor far from 1 is what keeps the argument in sensible units, and stays with it.
            if (factor > 0 or parameter % 1 == 0) and abs(parameter * math.log10(abs(factor))) < 1:
                scale, operand = factor**parameter, bare
        return {self._item((op, parameter, (self.key(operand),), (1.0,))): scale}, 0.0

    def product(self, left: Form, right: Form) -> Form:
        (first, left), (second, right) = _without_factor(left), _without_factor(right)
        if left == right:
            return {self._item((POWER, 2.0, (self.key(left),), (1.0,))): first * second}, 0.0
        item = PRODUCT, 0.0, (self.key(left), self.key(right)), (1.0, 1.0)
        return {self._item(item): first * second}, 0.0

    def key(self, form: Form) -> int:
        """The column or the item that equals an expanded form."""
        weights, constant = form
        keys, factors = tuple(weights), tuple(weights.values())
        return keys[0] if not constant and factors == (1.0,) else self._item((SUM, constant, keys, factors))

    def root(self, weights: dict[int, float]) -> int:
        """The number of an item that is this sum, however short it is."""
        return ~self._item((SUM, 0.0, tuple(weights), tuple(weights.values())))

    def end_row(self) -> None:
        """No later item is made from an earlier one."""
        self.items += self._open
        self._open, self._long = {}, {}

    def _item(self, item: Item) -> int:
        return self._open.setdefault(item, ~(len(self.items) + len(self._open)))

    def _reference(self, weights: dict[int, float]) -> int:
        """Its item only reserves a number, and has a parameter that no other has."""
        key = self._item((SUM, len(self._open), (), ()))
        self._long[key] = weights
        return key

    def _long_within(self, weights: dict[int, float]) -> set[int]:
        reached: set[int] = set()
        pending = list(weights)
        while pending:
            if (key := pending.pop()) in self._long and key not in reached:
                reached.add(key)
                pending += self._long[key]
        return reached


def _without_factor(form: Form) -> tuple[float, Form]:
    weights, constant = form
    if constant or len(weights) != 1:
        return 1.0, form
    ((key, factor),) = weights.items()
    return factor, ({key: 1.0}, 0.0)
