"""One problem run by one method."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Literal

from pydantic import BaseModel, ConfigDict
from pyomo.environ import ConcreteModel

from gdpbatch.errors import InputError, did_you_mean
from gdpbatch.models.kind import Answer
from gdpbatch.runs.baselines import BASELINES, transform_with_pyomo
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
REFUSED = "refused"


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
    """A value of `reformulations.Status`, or "refused"."""
    reason: str = ""
    """Why the model was refused, or what a procedure of several solves has to say."""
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


def check_method(name: str) -> None:
    """Raises InputError for a name that is no method. Nothing is built or solved."""
    if name == PAPER or name in BASELINES:
        return
    try:
        resolve_method(name)
    except ReformulationError as error:
        ours = did_you_mean(name, [PAPER, *BASELINES])
        raise InputError(f"There is no method {name!r}.{ours}" if ours else str(error)) from error


def check_solver(name: str) -> None:
    try:
        resolve_solver(name)
    except ReformulationError as error:
        raise InputError(str(error)) from error


def run_method(
    problem: Problem,
    method: str,
    options: Options,
    *,
    presolved: bool = False,
    progress: Callable[[Progress], None] | None = None,
    stage: Callable[[str], None] = _unheard,
) -> tuple[Run, Answer | None]:
    """Builds and solves a fresh model. A refusal and Ctrl-C are statuses; a faulty model is an InputError.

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
