"""Runs the solver until its answer can be trusted, or it is clear that it cannot be."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from reformulations.arrays import Floats
from reformulations.flat.assembly import Recovery
from reformulations.flat.problem import LinearProblem
from reformulations.flat.scaling import equilibrated, scale_to_one, scaled_rows
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.proof.check import Checked, check
from reformulations.proof.hazards import is_unevenly_scaled, numerical_hazard
from reformulations.solvers.base import Settings, Solution, Solver
from reformulations.solvers.result import Progress, Result, Status

Form = tuple[LinearProblem, Recovery]
_STOPPED = (Status.TIME_LIMIT, Status.INTERRUPTED)
_NO_PRESOLVE = 2
_SECOND_LOOK_SECONDS = 1.0


@dataclass(frozen=True)
class _Claim:
    """What one run says of the optimum, with any objective counted as a cost."""

    status: Status
    bound: float
    passed: bool
    """Whether its own solution, if it should have one, survived the check."""


class Proof:
    """An answer stands once a run's claim has passed the check and no checked solution contradicts it.

    Where the numbers are a hazard, two runs must agree. Later runs are more cautious, in balanced units, and on
    the form that `tightened` gives for the solutions no worse than an objective.
    """

    def __init__(
        self,
        source: DisjunctiveProgram,
        tightened: Callable[[float | None], Form],
        solver: Solver,
        settings: Settings,
    ) -> None:
        self._source, self._tightened, self._solver, self._settings = source, tightened, solver, settings
        self._sign = -1.0 if source.maximize else 1.0
        self._scale = float(scale_to_one(abs(source.columns.cost).max(initial=0.0, keepdims=True), 1.0)[0])
        self._started = time.perf_counter()
        self._runs: list[Solution] = []
        self._claims: list[_Claim] = []
        self._warnings: list[str] = []
        self.best: Checked | None = None

    def offer(self, values: Floats) -> Checked | None:
        """Checks a solution over the program's columns, and keeps it if it is the best."""
        checked = check(self._source, values)
        if checked and self._sign * checked.objective < self._cost:
            self.best = checked
        return checked

    def run(self, form: Form) -> Result:
        hazard = numerical_hazard(form[0])
        if hazard:
            self._warnings.append(
                f"{hazard} can mislead a solver, so an answer counts only when a second solve, with tightened "
                "bounds and other settings, confirms it. Tighter bounds or other units avoid this."
            )
        try:
            status = self._decide(form, needed=2 if hazard else 1)
        except KeyboardInterrupt:
            status = Status.INTERRUPTED
        return self._result(status)

    def _decide(self, form: Form, needed: int) -> Status:
        cautions = [0, 1, _NO_PRESOLVE]
        while cautions:
            # Two runs with presolve can share its fault, so the one that confirms does without.
            caution = cautions.pop(-1 if any(map(self._stands, self._claims)) else 0)
            if caution:
                form = self._tightened(self.best.objective if self.best else None)
            claim = self._attempt(form, caution)
            if claim.status in _STOPPED and self._cost > -np.inf:
                return claim.status
            if needed == 1 and caution != _NO_PRESOLVE and self._deserves_second_look(claim, form[0]):
                look = self._attempt(form, _NO_PRESOLVE, _SECOND_LOOK_SECONDS)
                if look.status == Status.INTERRUPTED:
                    return look.status
            if self._cost == -np.inf:
                return Status.UNBOUNDED
            if sum(map(self._stands, self._claims)) >= needed:
                return Status.OPTIMAL if self.best else Status.INFEASIBLE
        self._warnings.append(
            "The solver's answer did not survive the check against the disjunctions, even at its tightest "
            "tolerances. Tighten the variables' bounds or rescale the model; if the method is your own, test "
            "it with reformulations.testing.check_method."
        )
        return Status.NUMERICAL_TROUBLE

    def _deserves_second_look(self, claim: _Claim, problem: LinearProblem) -> bool:
        """A short run without presolve can refute a quick proof, though not one that took long to find."""
        if not self._stands(claim):
            return False
        quick = self._seconds < 2 * _SECOND_LOOK_SECONDS
        return claim.status == Status.INFEASIBLE or (quick and is_unevenly_scaled(problem))

    def _attempt(self, form: Form, caution: int, seconds: float = np.inf) -> _Claim:
        problem, recovery = form
        solution = self._solve(problem, caution, seconds)
        if solution.status == Status.UNBOUNDED:
            # Any solution tells "unbounded" from "infeasible", and its LP then shows the ray.
            solution = self._solve(problem.without_objective(), caution, seconds)
            solution = replace(solution, bound=None, root_bound=None)
        self._runs.append(solution)
        checked = None if solution.values is None else self.offer(recovery.values(solution.values))
        if solution.status in _STOPPED and solution.values is not None and not checked and not self.best:
            self._warnings.append("The solver's last solution broke a disjunction, and is not reported.")
        if solution.status == Status.INFEASIBLE:
            claim = _Claim(solution.status, np.inf, True)
        else:
            bound = -np.inf if solution.bound is None else self._sign * solution.bound
            claim = _Claim(solution.status, bound, checked is not None and solution.status == Status.OPTIMAL)
        self._claims.append(claim)
        return claim

    def _solve(self, problem: LinearProblem, caution: int, seconds: float) -> Solution:
        """One run of the solver on the scaled problem, with its answer scaled back."""
        if not len(problem.columns):
            holds = (problem.rows.lower <= 1e-9).all() and (problem.rows.upper >= -1e-9).all()
            return (
                Solution(Status.OPTIMAL, np.zeros(0), problem.offset)
                if holds
                else Solution(Status.INFEASIBLE)
            )

        def unscaled(value: float | None) -> float | None:
            return None if value is None else value / self._scale

        def report(state: Progress) -> None:
            assert settings.progress is not None
            settings.progress(
                Progress(unscaled(state.objective), unscaled(state.bound), state.nodes, self._seconds)
            )

        settings = self._settings
        units = np.ones(len(problem.columns))
        if caution:
            problem, units = equilibrated(replace(problem, rows=scaled_rows(problem.rows, problem.columns)))
        scaled = replace(
            problem,
            columns=replace(problem.columns, cost=problem.columns.cost * self._scale),
            rows=scaled_rows(problem.rows, problem.columns),
            offset=problem.offset * self._scale,
        )
        this_run = replace(
            settings,
            time_limit=max(0.0, min(seconds, settings.time_limit - self._seconds)),
            seed=settings.seed + caution,
            start=None if caution else settings.start,
            progress=report if settings.progress else None,
            caution=caution,
            hints={} if caution else settings.hints,
        )
        solution = self._solver.solve(scaled, this_run)
        values = None if solution.values is None else solution.values * units
        bound, root_bound = unscaled(solution.bound), unscaled(solution.root_bound)
        return replace(solution, values=values, bound=bound, root_bound=root_bound)

    @property
    def _seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def _cost(self) -> float:
        return self._sign * self.best.objective if self.best else np.inf

    @property
    def _noise(self) -> float:
        """How far a solver's tolerances alone can move an objective."""
        return 1e-6 / self._scale + 1e-7 * abs(self._cost)

    def _contradicted(self, claim: _Claim) -> bool:
        """Whether a checked solution is better than the claim's bound allows."""
        if self.best is None:
            return False
        return claim.bound - self._cost > min(self._settings.gap, 1e-6) * abs(self._cost) + self._noise

    def _stands(self, claim: _Claim) -> bool:
        if not claim.passed or self._contradicted(claim):
            return False
        return (
            self.best is None
            or self._cost - claim.bound <= self._settings.gap * abs(self._cost) + self._noise
        )

    def _result(self, status: Status) -> Result:
        bound = None
        if status in (Status.OPTIMAL, *_STOPPED):
            bounds = [claim.bound for claim in self._claims if not self._contradicted(claim)]
            if proven := [value for value in bounds if np.isfinite(value)]:
                bound = self._sign * min(max(proven), self._cost) + 0.0
        if status == Status.UNBOUNDED:
            self.best = None
        # Runs that only confirm an answer would blur a comparison of search trees.
        decisive = next((k for k, claim in enumerate(self._claims) if self._stands(claim)), len(self._runs))
        return Result(
            status,
            self.best.objective + 0.0 if self.best else None,
            bound,
            sum(run.nodes for run in self._runs[: decisive + 1]),
            self._runs[0].root_bound if self._runs else None,
            self._seconds,
            tuple(dict.fromkeys(self._warnings)),
        )
