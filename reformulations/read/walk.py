"""Any numeric expression -> a form, from the leaves up. It never recurses, and visits a shared part once."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import expr as pyomo
from pyomo.core.expr import native_types, value
from pyomo.core.expr.logical_expr import CountIfExpression

from reformulations.errors import ReformulationError
from reformulations.program.atoms import ATOMS, CODES, EXP, LOG, POWER
from reformulations.read.algebra import Algebra, Form
from reformulations.read.products import Products

_MOST_POWER = 8
_MOST_QUOTED_NODES = 200
_ZERO = Form({}, 0.0)


@dataclass(frozen=True)
class Unreadable:
    """Stands for a part that has no value or is not understood. A factor of zero does away with it."""

    node: Any
    reason: str
    outside_domain: bool = False
    """Whether it is a known function of fixed variables, which has no value at theirs."""

    def error(self, owner: Any) -> ReformulationError:
        return ReformulationError(f"In '{owner.name}', {quoted(self.node)} {self.reason}")


NO_VALUE = "has no real value. Give a value to each Param and fixed variable in it, and check for a division by zero."
_UNKNOWN = (
    "cannot be read. The functions that can are products, quotients, powers, exp, log, log10, sqrt, abs and the "
    "trigonometric and hyperbolic ones. Write a case distinction, a minimum or a maximum as a Disjunction, and "
    "a floor or a ceiling with an integer variable."
)
Read = Form | Unreadable


class Walk:
    """`leaf` gives the form of a variable, and of a logical expression as 0 or 1."""

    def __init__(self, algebra: Algebra, products: Products, leaf: Callable[[Any], Form]) -> None:
        self._algebra, self._products, self._leaf = algebra, products, leaf
        self._rules: dict[type, Callable[[Any, list[Any]], Read] | None] = {}
        self.owner: Any = None
        self.bases: list[Form] = []
        """Of the powers with a variable base and a variable exponent that have been met."""

    def total(self, terms: list[tuple[Any, float]]) -> Read:
        """Σ weight × expression, expanded."""
        done: dict[int, Any] = {}
        # Some nodes make their arguments afresh each time. They are kept, so that their ids are not reused.
        stack: list[tuple[Any, Any]] = [(node, None) for node, _ in terms]
        kept = []
        while stack:
            node, arguments = stack.pop()
            if arguments is not None:
                parts = [done[id(argument)] for argument in arguments]
                done[id(node)] = self._rules[type(node)](node, parts)  # type: ignore[misc]
            elif id(node) not in done:
                if (
                    type(node) in native_types
                    or self._rule(node) is None
                    or not node.is_potentially_variable()
                ):
                    done[id(node)] = self._terminal(node)
                else:
                    arguments = self._arguments(node)
                    kept.append(arguments)
                    stack.append((node, arguments))
                    stack += [(argument, None) for argument in reversed(arguments)]
        total = self._sum([(done[id(node)], weight) for node, weight in terms])
        return self._algebra.expanded(total) if isinstance(total, Form) else total

    def _rule(self, node: Any) -> Callable[[Any, list[Any]], Read] | None:
        kind = type(node)
        if kind not in self._rules:
            rules: list[tuple[Any, Callable[[Any, list[Any]], Read]]] = [
                (pyomo.SumExpression | CountIfExpression | pyomo.Expr_ifExpression, self._added),
                (pyomo.NegationExpression, lambda _, parts: self._sum([(parts[0], -1.0)])),
                (pyomo.ProductExpression, self._multiplied),
                (pyomo.DivisionExpression, self._divided),
                (pyomo.PowExpression, self._raised),
                (pyomo.UnaryFunctionExpression, self._applied),
            ]
            named = node.is_named_expression_type() and not node.is_logical_type()
            self._rules[kind] = (
                self._added if named else next((r for k, r in rules if isinstance(node, k)), None)
            )
        return self._rules[kind]

    def _arguments(self, node: Any) -> Any:
        if not isinstance(node, pyomo.Expr_ifExpression):
            return node.args
        condition = node.args[0]
        known = _constant(condition) if type(condition) in native_types or condition.is_fixed() else None
        return node.args[1 if known.constant else 2 :][:1] if isinstance(known, Form) else ()

    def _terminal(self, node: Any) -> Read:
        if type(node) in native_types or not node.is_potentially_variable():
            return _constant(node)
        if node.is_variable_type() or node.is_logical_type():
            return self._leaf(node)
        return _constant(node) if node.is_fixed() else Unreadable(node, _UNKNOWN)

    def _sum(self, terms: list[tuple[Any, float]]) -> Read:
        for part, weight in terms:
            if type(part) is Unreadable and weight:
                return part
        return self._algebra.combined([term for term in terms if term[1]])

    def _added(self, node: Any, parts: list[Any]) -> Read:
        if not parts and isinstance(node, pyomo.Expr_ifExpression):
            return Unreadable(node, _UNKNOWN)
        return parts[0] if len(parts) == 1 else self._sum([(part, 1.0) for part in parts])

    def _multiplied(self, node: Any, parts: list[Any]) -> Read:
        for expand in (False, True):
            if expand:
                parts = [self._algebra.expanded(part) if type(part) is Form else part for part in parts]
            for factor, other in (parts, parts[::-1]):
                if (
                    type(factor) is Form
                    and not factor.weights
                    and not (type(other) is Form and other == _ZERO)
                ):
                    return self._sum([(other, factor.constant)])
        left, right = parts
        if _ZERO in parts:
            return _ZERO
        if type(left) is Unreadable or type(right) is Unreadable:
            return self._sum([(left, 1.0), (right, 1.0)])
        return self._with_binaries(left, right) or self._algebra.product(left, right)

    def _with_binaries(self, left: Form, right: Form) -> Form | None:
        """A product stays linear if all the variables of one factor are binary, and the other is linear."""
        if min(*left.weights, *right.weights) < 0 or not any(
            all(map(self._products.is_binary, factor.weights)) for factor in (left, right)
        ):
            return None
        total = {column: weight * right.constant for column, weight in left.weights.items()}
        for second, second_weight in right.weights.items():
            total[second] = total.get(second, 0.0) + left.constant * second_weight
            for first, first_weight in left.weights.items():
                column = self._products.column(first, second, self.owner)
                total[column] = total.get(column, 0.0) + first_weight * second_weight
        return Form({key: weight for key, weight in total.items() if weight}, left.constant * right.constant)

    def _divided(self, node: Any, parts: list[Any]) -> Read:
        reciprocal = self._raised(node, [parts[1], Form({}, -1.0)])
        if isinstance(reciprocal, Unreadable):
            zero = reciprocal.node is node
            return Unreadable(node, "divides by zero.", _has_variable(node.args[1])) if zero else reciprocal
        return self._multiplied(node, [parts[0], reciprocal])

    def _raised(self, node: Any, parts: list[Any]) -> Read:
        if unreadable := [part for part in parts if type(part) is Unreadable]:
            return unreadable[0]
        base, exponent = map(self._algebra.expanded, parts)
        if exponent.weights:
            self.bases += [base] if base.weights else []
            if not base.weights and base.constant <= 0:
                return Unreadable(node, "has a variable exponent, and so needs a base above 0.")
            logarithm = self._function(node, LOG, base)
            return self._function(node, EXP, self._multiplied(node, [exponent, logarithm]))
        power = exponent.constant
        if not base.weights:
            return _evaluated(node, lambda: math.pow(base.constant, power))
        if power in (0, 1):
            return base if power else Form({}, 1.0)
        if power in range(_MOST_POWER + 1) and (linear := self._with_binaries(base, base)):
            for _ in range(int(power) - 2):
                linear = self._with_binaries(linear, base) if linear and linear.weights else None
            if linear:
                return linear
        return self._algebra.applied(POWER, base, power)

    def _applied(self, node: Any, parts: list[Any]) -> Read:
        name, (argument,) = node.getname(), parts
        if name == "sqrt":
            return self._raised(node, [argument, Form({}, 0.5)])
        if name == "log10":
            return self._sum([(self._function(node, LOG, argument), 1 / math.log(10))])
        if name in CODES:
            return self._function(node, CODES[name], argument)
        return _constant(node) if node.is_fixed() else Unreadable(node, _UNKNOWN)

    def _function(self, node: Any, op: int, argument: Read) -> Read:
        if isinstance(argument, Unreadable):
            return argument
        form = self._algebra.expanded(argument)
        if form.weights:
            return self._algebra.applied(op, form)
        with np.errstate(all="ignore"):
            return _evaluated(node, lambda: float(ATOMS[op].value(np.array(form.constant))))


def _evaluated(node: Any, evaluate: Callable[[], float]) -> Read:
    try:
        number = evaluate()
    except (ArithmeticError, ValueError):
        number = math.nan
    return Form({}, number) if math.isfinite(number) else Unreadable(node, NO_VALUE, outside_domain=True)


def _constant(node: Any) -> Read:
    try:
        return Form({}, float(node if type(node) in native_types else value(node, exception=False)))
    except (ArithmeticError, TypeError, ValueError):
        return Unreadable(node, NO_VALUE)


def _has_variable(node: Any) -> bool:
    return type(node) not in native_types and bool(node.is_potentially_variable())


def quoted(node: Any) -> str:
    pending, count = [node], 0
    while pending and (count := count + 1) <= _MOST_QUOTED_NODES:
        if type(part := pending.pop()) not in native_types and part.is_expression_type():
            pending += part.args
    text = f"{node.getname()}(...)" if pending else str(node)
    return f"`{text if len(text) <= 120 else text[:117] + '...'}`"
