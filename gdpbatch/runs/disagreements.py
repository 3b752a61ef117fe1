"""Whether several runs of one problem can all be right."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

from gdpbatch.runs.options import Options
from gdpbatch.runs.run import Run
from reformulations import Status


@dataclass(frozen=True)
class _Claim:
    """A limit on the optimum, with its sign turned as if the model were minimized."""

    value: float
    text: str


def disagreements(runs: Sequence[Run], reference: float | None = None, gap: float = Options.gap) -> list[str]:
    """A sentence for each pair of runs of one problem, or run and reference value, that cannot both be right.

    Each run limits the optimum from one side by its solution and from the other by what it has proved. An
    optimum is taken to be proved only to within `gap`, the relative gap that was asked for.
    """
    sign = -1 if any(run.sense == "maximize" for run in runs) else 1
    several_solvers = len({run.solver for run in runs}) > 1
    claims = [
        _claims(run, f"{run.method} on {run.solver}" if several_solvers else run.method, sign, gap)
        for run in runs
    ]
    if reference is not None:
        exact = _Claim(sign * reference, f"the reference value is {reference:.10g}")
        claims.append((exact, exact))
    found = (
        f"{proved.text}, but {reached.text}"
        for (proved, _), (_, reached) in product(claims, claims)
        if proved and reached and _exceeds(proved.value, reached.value)
    )
    return list(dict.fromkeys(found))


def _claims(run: Run, who: str, sign: int, gap: float) -> tuple[_Claim | None, _Claim | None]:
    """The strongest bound that the run proves, and the value that it reaches."""
    if run.status == Status.INFEASIBLE:
        return _Claim(math.inf, f"{who} finds the model infeasible"), None
    if run.status == Status.UNBOUNDED:
        return None, _Claim(-math.inf, f"{who} finds the model unbounded")
    bounds = [
        _Claim(sign * value, f"{who} has the {name} {value:.10g}")
        for name, value in (("bound", run.bound), ("LP bound", run.relaxation))
        if value is not None and run.status != Status.NUMERICAL_TROUBLE
    ]
    if run.objective is None:
        return _strongest(bounds), None
    reached = _Claim(sign * run.objective, f"{who} has a solution of {run.objective:.10g}")
    if run.status != Status.OPTIMAL:
        return _strongest(bounds), reached
    optimal = f"{who} calls {run.objective:.10g} optimal"
    bounds = [
        claim if _exceeds(claim.value, reached.value) else _Claim(claim.value, optimal) for claim in bounds
    ]
    bounds.append(_Claim(reached.value - gap * max(1, abs(reached.value)), optimal))
    return _strongest(bounds), _Claim(reached.value, optimal)


def _strongest(bounds: Iterable[_Claim]) -> _Claim | None:
    return max(bounds, key=lambda claim: claim.value, default=None)


def _exceeds(bound: float, value: float) -> bool:
    """Beyond what the solver's tolerances and the rounding of a reference value explain."""
    return bound > value and not math.isclose(bound, value, rel_tol=1e-6, abs_tol=1e-5)
