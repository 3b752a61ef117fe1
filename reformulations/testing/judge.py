"""Run one method on one model whose answer is known, and say what is wrong, if anything."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from reformulations import (
    Algorithm,
    Milp,
    ReformulationError,
    Result,
    Status,
    UnsuitedModelError,
    reformulate,
    resolve_method,
    solve,
)
from reformulations.testing.cases.case import Answer, Case
from reformulations.testing.description import Description, Kind
from reformulations.testing.oracle import optimum
from reformulations.testing.sampling import best_found
from reformulations.testing.solution import close, violations
from reformulations.testing.source import to_pyomo
from reformulations.testing.validity import kind_of

# These models take a fraction of a second. The limit only turns a hang into a failure.
_TIME_LIMIT = 60
# Now and then a random nonlinear one defeats the solver, which is no fault of the method.
_TIME_FOR_A_HARD_ONE = 10


class Crash(str):
    """A fault that is an exception, and not a wrong answer."""

    error: BaseException


def right_answer(description: Description) -> Answer:
    """For a nonlinear model it is the best that a search found, which a method may beat."""
    value = optimum(description) if kind_of(description) == "linear" else best_found(description)
    return "infeasible" if value is None else value


def fault_on_description(
    description: Description, method: Any, solver: Any, *, strict: bool = False
) -> str | None:
    kind, answer = kind_of(description), right_answer(description)
    return _Trial(to_pyomo(description), kind, answer, kind == "linear", (), strict).fault(method, solver)


def fault_on_case(case: Case, method: Any, solver: Any, *, strict: bool = False) -> str | None:
    return _Trial(case.build(), case.kind, case.answer, True, case.refusal_names, strict).fault(
        method, solver
    )


@dataclass(frozen=True)
class _Trial:
    model: pyo.Block
    kind: Kind
    answer: Answer
    exact: bool
    """If not, a better solution than the answer is right too, provided that it satisfies the model."""
    refusal_names: tuple[str, ...]
    strict: bool

    def fault(self, method: Any, solver: Any) -> str | None:
        milp, seconds = None, _TIME_LIMIT if self.exact or self.strict else _TIME_FOR_A_HARD_ONE
        try:
            milp = reformulate(self.model, method)
            result = milp.solve(solver=solver, time_limit=seconds)
            relaxation = None if isinstance(self.answer, str) else milp.relaxation(time_limit=_TIME_LIMIT)
        except ReformulationError as error:
            return self._fault_in_refusal(error, milp)
        except (Exception, SystemExit) as error:  # A crash is worth shrinking too.
            crash = Crash(f"{type(error).__name__}: {error}")
            crash.error = error
            return crash
        if not self._is_answer(result) and (self.strict or not self._may_stop(result, method)):
            return _outcome(result)
        found = "the right objective" if result.status == Status.OPTIMAL else _outcome(result)
        if not self._bound_fits(result):
            return f"{found}, but a bound of {result.bound}"
        if relaxation is None and not isinstance(self.answer, str):
            return f"{found}, but an infeasible relaxation"
        if relaxation is not None and self._cuts_off(relaxation):
            return f"a relaxation of {relaxation:.10g}, which cuts off the optimum"
        broken = [] if result.objective is None else list(violations(self.model, result.objective))
        return f"{found}, but in the loaded values {'; '.join(broken)}" if broken else None

    def _may_stop(self, result: Result, method: Any) -> bool:
        """Whether it is fair to end without a proof."""
        if result.status in (Status.FEASIBLE, Status.UNKNOWN):
            return self.kind == "nonconvex" and isinstance(resolve_method(method), Algorithm)
        if result.status == Status.NUMERICAL_TROUBLE and not self.exact:
            by_big_m = solve(self.model.clone(), "bigm", time_limit=_TIME_FOR_A_HARD_ONE)
            return by_big_m.status in (Status.NUMERICAL_TROUBLE, Status.TIME_LIMIT)
        return result.status == Status.TIME_LIMIT and not self.exact

    def _is_answer(self, result: Result) -> bool:
        if result.status != Status.OPTIMAL or result.objective is None:
            return str(result.status) == self.answer
        if isinstance(self.answer, str):
            return not self.exact
        return close(result.objective, self.answer) or not (self.exact or self._cuts_off(result.objective))

    def _bound_fits(self, result: Result) -> bool:
        if result.bound is None:
            return result.status != Status.OPTIMAL
        if result.status == Status.OPTIMAL and not close(result.bound, result.objective or 0.0):
            return False
        return not self._cuts_off(result.bound)

    def _cuts_off(self, bound: float) -> bool:
        if isinstance(self.answer, str):
            return self.answer == "unbounded"
        # Minimizing is sense 1 and maximizing -1.
        goals = self.model.component_data_objects(pyo.Objective, active=True)
        sense = next((int(goal.sense) for goal in goals), 1)
        return sense * (bound - self.answer) > 0 and not close(bound, self.answer)

    def _fault_in_refusal(self, error: ReformulationError, milp: Milp | None) -> str | None:
        names = list(self.refusal_names)
        if not self.strict and self.kind != "linear":
            names += _nonlinear_rows(self.model)
        if _mentions(error, names):
            return None
        if not self.strict and milp and isinstance(error, UnsuitedModelError):
            if _mentions(error, [*milp.problem.columns.names, *milp.problem.rows.names]):
                return None
            names.append("a column or a row")
        unnamed = f" that does not name {' or '.join(names)}" if names else ""
        return f"a refusal{unnamed}: {error}"


def _mentions(error: Exception, names: Iterable[str]) -> bool:
    return any(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", str(error)) for name in names)


def _nonlinear_rows(model: pyo.Block) -> list[str]:
    rows = model.component_data_objects(
        (pyo.Constraint, pyo.Objective), active=True, descend_into=(pyo.Block, Disjunct)
    )
    return [row.name for row in rows if getattr(row, "body", row).polynomial_degree() not in (0, 1)]


def _outcome(result: Result) -> str:
    objective = "" if result.objective is None else f" with objective {result.objective:.10g}"
    warnings = "".join(f" ({warning})" for warning in result.warnings)
    return f"status {result.status}{objective}{warnings}"
