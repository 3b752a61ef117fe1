"""A reformulated model, ready for a solver."""

import time
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral, Real
from os import PathLike
from pathlib import Path

import numpy as np

from reformulations.errors import ReformulationError
from reformulations.flat.assembly import assemble
from reformulations.flat.problem import Size
from reformulations.methods.base import Reformulation
from reformulations.passes.tighten import tightened_for
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.proof.incumbent import Incumbent
from reformulations.proof.strategy import Form, Proof
from reformulations.proof.warm_start import first_solution
from reformulations.registry import resolve_solver
from reformulations.solvers.base import Settings, Solver
from reformulations.solvers.highs import presolved_size
from reformulations.solvers.lp import Lp
from reformulations.solvers.result import Progress, Result, Status
from reformulations.write import files


class Milp:
    """Made by `reformulate`. It holds the model's numbers as they were then, and loads solutions onto it."""

    def __init__(self, source: DisjunctiveProgram, method: Reformulation) -> None:
        program = method.reformulate(source)
        if not isinstance(program, DisjunctiveProgram):
            raise ReformulationError(f"{type(method).__name__}.reformulate must return a DisjunctiveProgram.")
        self.source = source
        """The program as it was read."""
        self.problem, self.recovery = assemble(program)
        self.notes = program.notes
        """What the passes and the method did, and why."""
        self.warnings = program.warnings
        """What the answer depends on. A `Result` repeats these."""
        self._hints = program.hints
        self._method = method

    @property
    def size(self) -> Size:
        return self.problem.size

    @property
    def maximize(self) -> bool:
        return self.problem.maximize

    def presolved_size(self) -> Size:
        """The size after HiGHS's presolve. With indicator constraints, which HiGHS lacks, the size as it is."""
        return self.size if self.problem.indicators else presolved_size(self.problem)

    def relaxation(self, time_limit: float | None = None) -> float | None:
        """The optimum of the LP relaxation, before any presolve or cut.

        It is infinite if the LP is unbounded, and None if it is infeasible or the time runs out.
        """
        lp = Lp(self.problem)
        status = lp.solve(np.inf if time_limit is None else time_limit)
        if status == Status.UNBOUNDED:
            return np.inf if self.maximize else -np.inf
        return lp.objective if status == Status.OPTIMAL else None

    def write(self, path: str | PathLike[str]) -> None:
        """Writes an .mps or .lp file."""
        files.write(self.problem, Path(path))

    def solve(
        self,
        *,
        solver: str | Solver = "highs",
        time_limit: float | None = None,
        gap: float = 1e-6,
        threads: int = 1,
        seed: int = 0,
        warm_start: bool = False,
        progress: Callable[[Progress], None] | None = None,
    ) -> Result:
        """Solves, checks the answer and loads it onto the model; see `reformulations.solve`."""
        started = time.perf_counter()
        solver = resolve_solver(solver)
        settings = replace(
            checked_settings(time_limit, gap, threads, seed), progress=progress, hints=self._hints
        )
        if self.problem.indicators and not solver.takes_indicators:
            raise ReformulationError(
                f"{type(solver).__name__} has no indicator constraints. Use the solver 'scip', or another method."
            )
        warnings, start = self.warnings, None
        if warm_start:
            start = first_solution(self.source, self.problem, self.recovery, solver, settings)
            if start is None:
                warnings += (
                    "The values on the model are not a feasible solution, so the solve did not start from them.",
                )
        left = settings.time_limit - (time.perf_counter() - started)
        incumbent = Incumbent(self.source)
        proof = Proof(incumbent, self._tightened, solver, replace(settings, time_limit=left, start=start))
        if start is not None:
            incumbent.offer(self.recovery.values(start))
        result = proof.run((self.problem, self.recovery))
        if incumbent.best:
            self.source.link.load(incumbent.best.values, self.source.columns.integer)
        return replace(result, seconds=time.perf_counter() - started, warnings=warnings + result.warnings)

    def _tightened(self, objective: float | None) -> Form:
        return assemble(self._method.reformulate(tightened_for(self.source, objective)))


def checked_settings(time_limit: float | None, gap: float, threads: int, seed: int) -> Settings:
    limit = np.inf if time_limit is None else time_limit
    for name, value, valid, expected in (
        (
            "time_limit",
            limit,
            isinstance(limit, Real) and limit >= 0,
            "a number of seconds from 0 up, or None",
        ),
        ("gap", gap, isinstance(gap, Real) and 0 <= gap < np.inf, "a fraction from 0 up, such as 1e-6"),
        ("threads", threads, isinstance(threads, Integral) and 1 <= threads <= 1024, "from 1 to 1024"),
        ("seed", seed, isinstance(seed, Integral) and 0 <= seed <= 2 * 10**9, "from 0 to 2000000000"),
    ):
        if not valid:
            raise ReformulationError(f"{name} is {value!r}, but must be {expected}.")
    return Settings(time_limit=float(limit), gap=float(gap), threads=int(threads), seed=int(seed))
