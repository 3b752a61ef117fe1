"""Run one method on one model whose answer is known, and say what is wrong, if anything."""

import re
from typing import Any

import pyomo.environ as pyo

from reformulations import ReformulationError, Result, Status, reformulate
from reformulations.testing.cases.case import Answer, Case
from reformulations.testing.description import Description
from reformulations.testing.oracle import optimum
from reformulations.testing.solution import close, violations
from reformulations.testing.source import to_pyomo

# These models take milliseconds. The limit only turns a hang into a failure.
_TIME_LIMIT = 60


class Crash(str):
    """A fault that is an exception, and not a wrong answer."""

    error: BaseException


def right_answer(description: Description) -> Answer:
    value = optimum(description)
    return "infeasible" if value is None else value


def fault_on_description(description: Description, method: Any, solver: Any) -> str | None:
    return _fault(to_pyomo(description), right_answer(description), (), method, solver)


def fault_on_case(case: Case, method: Any, solver: Any) -> str | None:
    return _fault(case.build(), case.answer, case.refusal_names, method, solver)


def _fault(
    model: pyo.Block, answer: Answer, refusal_names: tuple[str, ...], method: Any, solver: Any
) -> str | None:
    try:
        milp = reformulate(model, method)
        relaxation = milp.relaxation(time_limit=_TIME_LIMIT)
        result = milp.solve(solver=solver, time_limit=_TIME_LIMIT)
    except ReformulationError as error:
        if any(re.search(rf"\b{re.escape(name)}\b", str(error)) for name in refusal_names):
            return None
        unnamed = f" that does not name {' or '.join(refusal_names)}" if refusal_names else ""
        return f"a refusal{unnamed}: {error}"
    except (Exception, SystemExit) as error:  # A crash is worth shrinking too.
        crash = Crash(f"{type(error).__name__}: {error}")
        crash.error = error
        return crash
    if isinstance(answer, str):
        return None if result.status == answer else _outcome(result)
    return _fault_in_optimum(model, answer, result, relaxation)


def _fault_in_optimum(
    model: pyo.Block, answer: float, result: Result, relaxation: float | None
) -> str | None:
    if result.status != Status.OPTIMAL or result.objective is None or not close(result.objective, answer):
        return _outcome(result)
    if result.bound is None or not close(result.bound, answer):
        return f"the right objective, but a bound of {result.bound}"
    if relaxation is None:
        return "the right objective, but an infeasible LP relaxation"
    # Minimizing is sense 1 and maximizing -1.
    sense = next((int(goal.sense) for goal in model.component_data_objects(pyo.Objective, active=True)), 1)
    if sense * (relaxation - answer) > 0 and not close(relaxation, answer):
        return f"an LP bound of {relaxation:.10g}, which cuts off the optimum"
    broken = list(violations(model, result.objective))
    return f"the right objective, but in the loaded values {'; '.join(broken)}" if broken else None


def _outcome(result: Result) -> str:
    objective = "" if result.objective is None else f" with objective {result.objective:.10g}"
    warnings = "".join(f" ({warning})" for warning in result.warnings)
    return f"status {result.status}{objective}{warnings}"
