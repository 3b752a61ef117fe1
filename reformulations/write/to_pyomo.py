"""Puts a MILP on the Pyomo model that it was made from, over the model's own variables.

Linear constraints outside the disjuncts, and a linear objective, stay as they are. Whatever else was read is
deactivated, and one new block takes its place. No declared bound is changed.
"""

from __future__ import annotations

import weakref
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.common.modeling import unique_component_name
from pyomo.core import Any as AnySet
from pyomo.core import Binary, Block, Constraint, Integers, Objective, Reals, Reference, Var
from pyomo.core.base.var import ScalarVar
from pyomo.core.expr import LinearExpression, MonomialTermExpression, RangedExpression
from pyomo.gdp import Disjunct, Disjunction
from pyomo.repn.linear import LinearRepnVisitor

from reformulations.arrays import Flags, Floats, Ints, equal_rows, one_per_row, widened
from reformulations.flat.scaling import scaled_rows
from reformulations.program.rows import Rows
from reformulations.read.scopes import Survey

if TYPE_CHECKING:
    from reformulations.milp import Milp


class BooleanBinary(ScalarVar):  # type: ignore[misc]
    """A binary that passes its value on to a BooleanVar. Solvers load binaries only."""

    def __init__(self, boolean: Any) -> None:
        super().__init__(domain=Binary)
        # In a tuple, which Pyomo does not take for a component of this one.
        self._booleans = (boolean,)
        self.construct()
        if boolean.value is not None:
            self.set_value(int(boolean.value))

    def set_value(self, value: Any, skip_validation: bool = False) -> None:
        super().set_value(value, skip_validation)
        known = self.value is not None and abs(self.value - 0.5) > 0.499
        self._booleans[0].set_value(bool(self.value > 0.5) if known else None)


def write_back(model: Any, milp: Milp) -> None:
    with PauseGC():
        survey = Survey(model)
        kept = [constraint for constraint in survey.scopes[0].constraints if _is_linear(constraint)]
        objectives = [objective for objective in survey.objectives if not _is_linear(objective)]
        # This may still refuse the model, so nothing is changed before it.
        rows = _new_rows(milp, {constraint.name for constraint in kept})

        block = Block(concrete=True)
        model.add_component(unique_component_name(model, "_reformulation"), block)
        variables = _variables(block, milp)
        in_problem = [variables[column] for column in milp.recovery.kept.tolist()]
        block.rows = Constraint(AnySet)
        _add_rows(block, rows, in_problem)
        _add_rows(block, _definitions(milp, variables), variables)
        _add_rows(block, _bounds(milp, variables), in_problem)
        if not len(block.rows) and not kept:
            # Solvers and writers refuse a model with no constraint.
            _add_row(block, "placeholder", _zero(block) <= 0)
        for objective in objectives:
            used = np.flatnonzero(cost := milp.problem.columns.cost)
            body = _sum(cost[used].tolist(), [in_problem[column] for column in used.tolist()])
            block.objective = Objective(expr=body + milp.problem.offset, sense=objective.sense)
            objective.deactivate()
        for boolean, root in milp.source.link.booleans:
            binary = root.get_associated_binary() if root.is_logical_type() else root
            if binary is not None:
                _add_row(block, boolean.name, _binary_for(block, boolean) == binary)
        for indicator in milp.source.link.false:
            indicator.fix(0)
        _retire(survey, block, {id(constraint) for constraint in kept})


def _is_linear(component: Any) -> bool:
    """Whether Pyomo's own writers can take a constraint or an objective, and it has a variable."""
    try:
        body = component.expr if component.ctype is Objective else component.body
        read = LinearRepnVisitor({}).walk_expression(body)
    except Exception:  # Pyomo has no one error for what it cannot write, such as logic within a sum.
        return False
    return read.nonlinear is None and bool(read.linear)


def _new_rows(milp: Milp, kept: set[str]) -> Rows:
    """The MILP's rows, but for those that the kept constraints say already."""
    source, problem = milp.source.rows, milp.problem
    own = source.take(np.array([name in kept for name in source.names], dtype=bool))
    own = milp.recovery.substituted(own.widened(len(milp.recovery.constant)))
    rows = scaled_rows(problem.rows, problem.columns)
    both = Rows.join([own, rows])
    sides = [np.unique(side, return_inverse=True)[1] for side in (both.lower, both.upper)]
    group, first = equal_rows(both.matrix, *sides)
    return rows.take(first[group[len(own) :]] >= len(own))


def _variables(block: Any, milp: Milp) -> list[Any]:
    """For each of the program's columns a Var, or None if it is a helper that has been substituted out."""
    columns, linked = milp.problem.columns, milp.source.link.variables
    variables = linked + [None] * (len(milp.recovery.constant) - len(linked))
    block.booleans = Block()
    for column, variable in enumerate(linked):
        if variable is not None and variable.is_logical_type():
            variables[column] = _binary_for(block, variable)
            variable.associate_binary_var(variables[column])
    block.columns = Var(AnySet, dense=False)
    domains = np.where(columns.binary, 2, columns.integer).tolist()
    for k, column in enumerate(milp.recovery.kept.tolist()):
        if variables[column] is None:
            variable = variables[column] = block.columns[k, columns.names[k]]
            variable.domain = (Reals, Integers, Binary)[domains[k]]
            variable.bounds = _side(columns.lower[k]), _side(columns.upper[k])
    return variables


def _binary_for(block: Any, boolean: Any) -> Any:
    binary = BooleanBinary(boolean)
    block.booleans.add_component(unique_component_name(block.booleans, boolean.name), binary)
    return binary


def _definitions(milp: Milp, variables: list[Any]) -> Rows:
    """Each of the model's variables that was substituted out equals what replaced it."""
    recovery, width = milp.recovery, len(variables)
    gone = np.setdiff1d(np.flatnonzero([variable is not None for variable in variables]), recovery.kept)
    replacement = recovery.matrix[gone] @ widened(one_per_row(recovery.kept), width)
    constant = recovery.constant[gone]
    names = milp.source.columns.names.take(gone).suffixed("definition")
    return Rows(names, widened(one_per_row(gone), width) - replacement, constant, constant)


def _bounds(milp: Milp, variables: list[Any]) -> Rows:
    """The bounds that are tighter than the declared ones, and those of variables that no row mentions.

    A solver gives no value to a variable that it is not told of.
    """
    columns, source, kept = milp.problem.columns, milp.source, milp.recovery.kept
    declared = np.array([variables[column].bounds for column in kept.tolist()], dtype=float).reshape(-1, 2)
    lonely: Flags = (kept < len(source.columns)) & (columns.cost == 0)
    lonely[milp.problem.rows.matrix.indices] = False
    lower: Floats = np.where(lonely | ~(columns.lower <= declared[:, 0]), columns.lower, -np.inf)
    upper: Floats = np.where(lonely | ~(columns.upper >= declared[:, 1]), columns.upper, np.inf)
    needed: Ints = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
    for column in kept[np.setdiff1d(np.flatnonzero(lonely), needed)].tolist():
        variables[column].set_value(variables[column].value or 0)
    names = columns.names.take(needed).suffixed("bounds")
    return Rows(names, one_per_row(needed), lower[needed], upper[needed])


def _add_rows(block: Any, rows: Rows, variables: list[Any]) -> None:
    entries = [variables[column] for column in rows.matrix.indices.tolist()]
    values, starts = rows.matrix.data.tolist(), rows.matrix.indptr.tolist()
    for k, (name, lower, upper) in enumerate(
        zip(rows.names, rows.lower.tolist(), rows.upper.tolist(), strict=True)
    ):
        span = slice(starts[k], starts[k + 1])
        if entries[span]:
            body = _sum(values[span], entries[span])
        elif lower <= 1e-9 and upper >= -1e-9:
            continue
        else:
            # Pyomo refuses a false constraint that has no variable.
            body = _zero(block)
        if lower == upper:
            _add_row(block, name, body == upper)
        elif -np.inf < lower < upper < np.inf:
            _add_row(block, name, RangedExpression((lower, body, upper), False))
        else:
            if lower > -np.inf:
                _add_row(block, name, body >= lower)
            if upper < np.inf:
                _add_row(block, name, body <= upper)


def _add_row(block: Any, name: str, relation: Any) -> None:
    block.rows[len(block.rows), name] = relation


def _zero(block: Any) -> Any:
    zero = block.columns[-1, "zero"]
    zero.bounds = 0, 0
    return zero


def _sum(weights: list[float], variables: list[Any]) -> Any:
    return LinearExpression([MonomialTermExpression(term) for term in zip(weights, variables, strict=True)])


def _side(bound: float) -> float | None:
    return float(bound) if np.isfinite(bound) else None


def _retire(survey: Survey, block: Any, kept: set[int]) -> None:
    """Deactivates what the block replaces, and marks it as transformed in the way that Pyomo.GDP does."""
    top = survey.scopes[0]
    for component in (*top.constraints, *top.logic, *top.ordered_sets):
        if id(component) not in kept:
            component.deactivate()
    for scope in survey.scopes:
        for disjunction in scope.disjunctions:
            disjunction.deactivate()
    hidden = []
    for disjunct in (*(scope.disjunct for scope in survey.scopes[1:]), *survey.false):
        if (binary := disjunct.binary_indicator_var).lb == 1 and not binary.fixed:
            binary.set_value(1)
        hidden += disjunct.component_data_objects(Var, descend_into=Block)
        disjunct._transformation_block = weakref.ref(block)
        disjunct._deactivate_without_fixing_indicator()
    # Some writers look at a container's own flag, and look for variables on active blocks only.
    for container in survey.model.component_objects((Disjunct, Disjunction), descend_into=Block):
        container._active = False
    if hidden:
        block.disjunct_variables = Reference(hidden)
