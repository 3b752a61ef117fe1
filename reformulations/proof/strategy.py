"""Runs the solver until its answer can be trusted, or it is clear that it cannot be."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from reformulations.flat.assembly import Recovery
from reformulations.flat.problem import LinearProblem
from reformulations.proof.claims import Claim, Claims
from reformulations.proof.hazards import is_unevenly_scaled, numerical_hazard
from reformulations.proof.incumbent import Incumbent
from reformulations.proof.scaled_run import run_scaled
from reformulations.solvers.base import Settings, Solution, Solver
from reformulations.solvers.result import Result, Status

Form = tuple[LinearProblem, Recovery]
_STOPPED = (Status.TIME_LIMIT, Status.INTERRUPTED)
_NO_PRESOLVE = 2
_SECOND_LOOK_SECONDS = 1.0


class Proof:
    """An answer stands once a run's claim has passed the check and no checked solution contradicts it.

    Where the numbers are a hazard, two runs must agree. Later runs are more cautious, in balanced units, and on
    the form that `tightened` gives for the solutions no worse than an objective.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        tightened: Callable[[float | None], Form],
        solver: Solver,
        settings: Settings,
    ) -> None:
        self._incumbent, self._tightened, self._solver, self._settings = (
            incumbent,
            tightened,
            solver,
            settings,
        )
        self._claims = Claims(incumbent, settings.gap)
        self._started = time.perf_counter()
        self._warnings: list[str] = []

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
            caution = cautions.pop(-1 if self._claims.standing else 0)
            if caution:
                form = self._tightened(self._incumbent.best.objective if self._incumbent.best else None)
            claim = self._attempt(form, caution)
            if claim.run.status in _STOPPED and self._incumbent.cost > -np.inf:
                return claim.run.status
            if needed == 1 and caution != _NO_PRESOLVE and self._deserves_second_look(claim, form[0]):
                look = self._attempt(form, _NO_PRESOLVE, _SECOND_LOOK_SECONDS)
                if look.run.status == Status.INTERRUPTED:
                    return look.run.status
            if self._incumbent.cost == -np.inf:
                return Status.UNBOUNDED
            if self._claims.standing >= needed:
                return Status.OPTIMAL if self._incumbent.best else Status.INFEASIBLE
        self._warnings.append(
            "The solver's answer did not survive the check against the disjunctions, even at its tightest "
            "tolerances. Tighten the variables' bounds or rescale the model; if the method is your own, test "
            "it with reformulations.testing.check_method."
        )
        return Status.NUMERICAL_TROUBLE

    def _deserves_second_look(self, claim: Claim, problem: LinearProblem) -> bool:
        """A short run without presolve can refute a quick proof, though not one that took long to find."""
        if not self._claims.stands(claim):
            return False
        quick = self._seconds < 2 * _SECOND_LOOK_SECONDS
        return claim.run.status == Status.INFEASIBLE or (quick and is_unevenly_scaled(problem))

    def _attempt(self, form: Form, caution: int, seconds: float = np.inf) -> Claim:
        problem, recovery = form
        solution = self._solve(problem, caution, seconds)
        if solution.status == Status.UNBOUNDED:
            # Any solution tells "unbounded" from "infeasible", and its LP then shows the ray.
            solution = self._solve(problem.without_objective(), caution, seconds)
            solution = replace(solution, bound=None, root_bound=None)
        found = solution.values is not None
        checked = solution.values is not None and self._incumbent.offer(recovery.values(solution.values))
        if solution.status in _STOPPED and found and not self._incumbent.best:
            self._warnings.append("The solver's last solution broke a disjunction, and is not reported.")
        return self._claims.add(solution, checked=bool(checked))

    def _solve(self, problem: LinearProblem, caution: int, seconds: float) -> Solution:
        settings, report = self._settings, self._settings.progress
        this_run = replace(
            settings,
            time_limit=max(0.0, min(seconds, settings.time_limit - self._seconds)),
            seed=settings.seed + caution,
            start=None if caution else settings.start,
            progress=report and (lambda state: report(replace(state, seconds=self._seconds))),
            caution=caution,
            hints={} if caution else settings.hints,
        )
        return run_scaled(self._solver, problem, this_run, self._incumbent.scale)

    @property
    def _seconds(self) -> float:
        return time.perf_counter() - self._started

    def _result(self, status: Status) -> Result:
        if status == Status.UNBOUNDED:
            self._incumbent.best = None
        best, claims = self._incumbent.best, self._claims
        return Result(
            status,
            best.objective + 0.0 if best else None,
            claims.bound if status in (Status.OPTIMAL, *_STOPPED) else None,
            claims.nodes,
            claims.root_bound,
            self._seconds,
            tuple(dict.fromkeys(self._warnings)),
        )
