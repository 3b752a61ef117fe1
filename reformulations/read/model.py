"""Reads a whole model: its structure first, then its rows, its logic and its objective."""

from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.core import maximize
from pyomo.core.base.block import BlockData
from pyomo.core.expr import EqualityExpression, RangedExpression, native_types

from reformulations.deadline import require_time
from reformulations.errors import ReformulationError
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.read.disjunctions import place_terms
from reformulations.read.draft import INFINITY, Draft
from reformulations.read.expressions import Expressions, Linear
from reformulations.read.formulas import Between
from reformulations.read.logic import Logic
from reformulations.read.products import Products
from reformulations.read.scopes import ALWAYS, NEVER, Survey
from reformulations.read.suffix import given_big_m
from reformulations.read.variables import Variables


def read(model: Any) -> DisjunctiveProgram:
    """The arrays of a Pyomo model, which is left as it was. One reading serves any number of methods."""
    if not isinstance(model, BlockData) or not model.is_constructed():
        raise ReformulationError(
            f"Expected a Pyomo ConcreteModel or Block, but got {type(model).__name__}. "
            "For an AbstractModel, call create_instance() first."
        )
    # Each collection would walk the whole model, which makes reading a large one quadratic.
    with PauseGC():
        return _read(model)


def _read(model: Any) -> DisjunctiveProgram:
    survey, draft = Survey(model), Draft(model)
    counts = place_terms(survey, draft)
    variables, products = Variables(survey, draft), Products(draft)
    expressions = Expressions(draft, variables, products)
    logic = Logic(draft, variables, products, expressions)

    for scope in survey.scopes:
        if scope.term == NEVER:
            continue
        expressions.term = scope.term
        for constraint in scope.constraints:
            first_row = len(draft.row_owners)
            if not first_row % 256:
                require_time("reading the model")
            _read_constraint(constraint, expressions, draft)
            if (
                survey.suffixes
                and scope.term != ALWAYS
                and (given := given_big_m(constraint, survey.suffixes))
            ):
                draft.big_m |= dict.fromkeys(range(first_row, len(draft.row_owners)), given)
        logic.flush()
        for proposition in scope.logic:
            expressions.owner = proposition
            logic.require(proposition.expr)
    for count in counts:
        expressions.owner, expressions.term = count.disjunction, count.term
        indicators = [(disjunct.indicator_var, True) for disjunct in count.disjuncts]
        logic.require(Between(1, 1 if count.disjunction.xor else len(indicators), indicators))

    objective, sense = _read_objective(survey.objectives, expressions)
    logic.flush()
    variables.finish(survey.booleans)
    return products.defined(draft.program(objective.coefficients, objective.constant, sense))


def _read_constraint(constraint: Any, expressions: Expressions, draft: Draft) -> None:
    expressions.owner = constraint
    relation = constraint.expr
    kind = type(relation)
    if relation is None:
        return
    if kind is not RangedExpression:
        left, right = relation.args
        _read_sides(left, right, kind is EqualityExpression, expressions, draft)
        return
    lower, body, upper = relation.args
    least = Linear({}, -INFINITY) if lower is None else expressions.linear(lower)
    most = Linear({}, INFINITY) if upper is None else expressions.linear(upper)
    if least.coefficients or most.coefficients:
        for left, right in ((lower, body), (body, upper)):
            if left is not None and right is not None:
                _read_sides(left, right, False, expressions, draft)
    else:
        constant = expressions.append(body, 1.0)
        draft.end_row(constraint, least.constant - constant, most.constant - constant, expressions.term)


def _read_sides(left: Any, right: Any, equal: bool, expressions: Expressions, draft: Draft) -> None:
    """left <= right, or left == right. As in Pyomo, the body is `right` when `left` holds no variable."""
    if type(left) in native_types or not left.is_potentially_variable():
        lower = expressions.number(left) - expressions.append(right, 1.0)
        upper = lower if equal else INFINITY
    else:
        upper = -expressions.append(left, 1.0) - expressions.append(right, -1.0)
        lower = upper if equal else -INFINITY
    draft.end_row(expressions.owner, lower, upper, expressions.term)


def _read_objective(objectives: list[Any], expressions: Expressions) -> tuple[Linear, bool]:
    if not objectives:
        return Linear({}, 0.0), False
    if len(objectives) > 1:
        names = ", ".join(f"'{objective.name}'" for objective in objectives[:5])
        raise ReformulationError(f"The model has several active objectives: {names}. Deactivate all but one.")
    objective = expressions.owner = objectives[0]
    expressions.term = ALWAYS
    linear = expressions.linear(objective.expr)
    if not all(abs(number) < 1e20 for number in (linear.constant, *linear.coefficients.values())):
        raise ReformulationError(
            f"Objective '{objective.name}' has a coefficient that is NaN or infinite. Give it a finite value."
        )
    return linear, objective.sense == maximize
