"""The two calls that most users need."""

import time
from collections.abc import Callable
from typing import Any

from reformulations.methods.base import Reformulation
from reformulations.milp import Milp, checked_settings
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.read import read
from reformulations.registry import resolve_method, resolve_solver
from reformulations.solvers.base import Solver
from reformulations.solvers.result import Progress, Result


def reformulate(model: Any, method: str | Reformulation = "auto") -> Milp:
    """The MILP of a Pyomo model, or of a program from `read`. The model is left as it was.

    `method` is an options object such as `Hull()`, or a name such as "tighten+hull" or "psplit(parts=3)".
    """
    method = resolve_method(method)
    return Milp(model if isinstance(model, DisjunctiveProgram) else read(model), method)


def solve(
    model: Any,
    method: str | Reformulation = "auto",
    *,
    solver: str | Solver = "highs",
    time_limit: float | None = None,
    gap: float = 1e-6,
    threads: int = 1,
    seed: int = 0,
    warm_start: bool = False,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Reformulates and solves a model, and loads the values of its variables, indicators and Booleans.

    No solution is reported before it has been checked against the disjunctions as they were written.
    `time_limit` is in seconds and includes the reformulation; `gap` is relative. With `warm_start`, the values
    that the model holds are the first solution. Ctrl-C in the solver returns what has been found.
    """
    started = time.perf_counter()
    limit = checked_settings(time_limit, gap, threads, seed).time_limit
    solver = resolve_solver(solver)
    return reformulate(model, method).solve(
        solver=solver,
        time_limit=max(0.0, limit - (time.perf_counter() - started)),
        gap=gap,
        threads=threads,
        seed=seed,
        warm_start=warm_start,
        progress=progress,
    )
