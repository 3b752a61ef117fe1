"""One problem run by one method."""

import math
import time
import traceback
from collections.abc import Callable
from functools import partial
from typing import Literal

from pydantic import BaseModel, ConfigDict
from pyomo.environ import ConcreteModel

from gdpbatch.errors import InputError, did_you_mean
from gdpbatch.models.kind import Answer
from gdpbatch.runs.baselines import BASELINES, transform_with_pyomo
from gdpbatch.runs.failures import as_input_error, reason_for
from gdpbatch.runs.options import Options
from gdpbatch.runs.own_answer import OwnComponents
from gdpbatch.runs.problem import Problem
from reformulations import (
    Milp,
    Progress,
    ReformulationError,
    Result,
    Size,
    Status,
    reformulate,
    resolve_method,
    resolve_solver,
)

PAPER = "paper"

# What can become of a run, besides the statuses of a solve.
REFUSED = "refused"
ERROR = "error"
MEMORY_LIMIT = "memory_limit"


class Seconds(BaseModel):
    """None for a step that was not finished. `reformulate` includes reading the Pyomo model."""

    build: float | None = None
    reformulate: float | None = None
    solve: float | None = None


class Run(BaseModel):
    """`model_dump(mode="json")` gives strict JSON and `model_validate` reads it. Infinity is None."""

    model_config = ConfigDict(ser_json_inf_nan="null")

    method: str
    solver: str = Options.solver
    status: str
    """A value of `reformulations.Status`, or one of those above."""
    reason: str = ""
    """Why the model was refused or the run failed, or what a procedure of several solves has to say."""
    sense: Literal["minimize", "maximize"] | None = None
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    relaxation: float | None = None
    root_bound: float | None = None
    nodes: int | None = None
    size: Size | None = None
    presolved_size: Size | None = None
    seconds: Seconds = Seconds()
    summary: str = ""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def _unheard(stage: str) -> None:
    pass


def check_method_name(name: str) -> None:
    """Raises InputError for a name that is no method. Nothing is built or solved."""
    if name != PAPER and name not in BASELINES:
        _check_name(resolve_method, name, did_you_mean(name, [PAPER, *BASELINES]))


def check_solver_name(name: str) -> None:
    _check_name(resolve_solver, name)


def _check_name(resolve: Callable[[str], object], name: str, guess: str = "") -> None:
    with as_input_error():
        try:
            resolve(name)
        except ReformulationError as error:
            if guess and not error.__cause__:
                raise InputError(f"There is no method {name!r}.{guess}") from error
            if (cause := error.__cause__) and _comes_from_a_plug_in(cause):
                raise InputError(f"Cannot load '{name}': {reason_for(cause)}") from error
            raise


def _comes_from_a_plug_in(error: BaseException) -> bool:
    """As opposed to a wrong name or option, of which the engine's own message says more."""
    if isinstance(error, SyntaxError):
        return error.filename != "<unknown>"
    ran = (frame.f_code for frame, _ in traceback.walk_tb(error.__traceback__))
    return any(code.co_name in ("<module>", "__init__", "__post_init__") for code in ran)


def run_method(
    problem: Problem,
    method: str,
    options: Options,
    *,
    presolved: bool = False,
    progress: Callable[[Progress], None] | None = None,
    stage: Callable[[str], None] = _unheard,
) -> tuple[Run, Answer | None]:
    """Builds and solves a fresh model. A refusal, an exception and Ctrl-C are statuses, and lose nothing.

    `stage` is told each step as it starts: "build", "reformulate", "relaxation", "presolve", "solve".
    """
    run = Run(method=method, solver=options.solver, status=Status.INTERRUPTED.value)
    kind, answer = problem.kind, None
    try:
        stage("build")
        start = time.perf_counter()
        model = build_for(problem, method)
        run.seconds.build = time.perf_counter() - start
        read_answer = partial(kind.answer, model, problem.data) if kind else OwnComponents(model).answer

        stage("reformulate")
        start = time.perf_counter()
        milp = milp_for(model, method)
        run.seconds.reformulate = time.perf_counter() - start
        run.sense = "maximize" if milp.maximize else "minimize"
        run.size, run.notes = milp.size, tuple(milp.notes)

        stage("relaxation")
        run.relaxation = finite(milp.relaxation(time_limit=options.time_limit))
        if presolved:
            stage("presolve")
            run.presolved_size = milp.presolved_size()

        stage("solve")
        warm_start = kind is not None and kind.warm_start and method != PAPER
        _record(run, milp.solve(**vars(options), warm_start=warm_start, progress=progress))
        if run.objective is not None:
            answer = read_answer()
            run.summary = answer.summary()
    except ReformulationError as error:
        run.status, run.reason = REFUSED, str(error)
    except KeyboardInterrupt:
        run.status = Status.INTERRUPTED.value
    except MemoryError:
        run.status, run.reason = MEMORY_LIMIT, "the system refused more memory"
    except (Exception, SystemExit) as error:
        run.status, run.reason = ERROR, reason_for(error)
    return run, answer


def build_for(problem: Problem, method: str) -> ConcreteModel:
    if method != PAPER:
        return problem.build()
    if problem.paper is None:
        raise ReformulationError(
            f"{problem.name} has no published MILP, so the method 'paper' does not apply."
        )
    return problem.paper()


def milp_for(model: ConcreteModel, method: str) -> Milp:
    """A baseline changes `model`. What has no disjunctions left passes through big-M as it is."""
    if method in BASELINES:
        transform_with_pyomo(model, method)
    return reformulate(model, "bigm" if method == PAPER or method in BASELINES else method)


def _record(run: Run, result: Result) -> None:
    run.status, run.warnings, run.nodes = result.status.value, tuple(result.warnings), result.nodes
    run.objective, run.bound = finite(result.objective), finite(result.bound)
    run.gap, run.root_bound = finite(result.gap), finite(result.root_bound)
    run.seconds.solve = result.seconds


def finite(number: float | None) -> float | None:
    return float(number) if number is not None and math.isfinite(number) else None
