"""The arithmetic of a comparison, on plain numbers."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean

SHORTEST_TIME = 0.01
"""Seconds. Ratios between shorter times are noise."""
_SAME = 1e-6


def shifted_geometric_mean(values: Sequence[float], shift: float) -> float:
    """(Π (v + shift))^(1/n) - shift. The shift keeps very small values from deciding the mean."""
    if min(values) + shift <= 0:
        return 0.0
    return math.exp(fmean(math.log(value + shift) for value in values)) - shift


def performance_ratios(times: Mapping[str, Sequence[float | None]]) -> dict[str, list[float]]:
    """Each method's time on each problem over the best time on it (Dolan and Moré, 2002).

    A time of None means not solved. Its ratio is infinite, also where no method solved the problem.
    """
    floored = {
        method: [math.inf if time is None else max(time, SHORTEST_TIME) for time in row]
        for method, row in times.items()
    }
    best = [min(column) for column in zip(*floored.values(), strict=True)]
    return {
        method: [time if math.isinf(time) else time / least for time, least in zip(row, best, strict=True)]
        for method, row in floored.items()
    }


def profile(ratios: Sequence[float]) -> list[tuple[float, float]]:
    """The corners (τ, share of problems with a ratio of at most τ) of a performance profile, from τ = 1."""
    corners = {1.0: 0.0}
    for count, ratio in enumerate(sorted(filter(math.isfinite, ratios)), 1):
        corners[ratio] = count / len(ratios)
    return list(corners.items())


def relative_gap(bound: float | None, best: float | None) -> float | None:
    """|bound - best| / |best|. It has no value against an optimum of zero, unless the bound meets it."""
    if bound is None or best is None:
        return None
    if abs(best) < _SAME:
        return 0.0 if abs(bound - best) < _SAME else None
    return abs(bound - best) / abs(best)


def share_closed(bound: float | None, baseline: float | None, best: float | None) -> float | None:
    """How far `bound` has come from `baseline` (0) towards `best` (1); negative if it is the weaker one."""
    if bound is None or baseline is None or best is None or math.isinf(baseline):
        return None
    if math.isclose(baseline, best, rel_tol=_SAME, abs_tol=_SAME):
        return None
    # A bound may pass the optimum by a solver's tolerance, which closes no more than the whole gap.
    return min(1.0, (baseline - bound) / (baseline - best))


def primal_integral(solutions: Sequence[tuple[float, float]], best: float, horizon: float) -> float:
    """The primal gap, summed over the seconds up to `horizon` (Berthold, 2013).

    `solutions` are (seconds, objective) in order of time. The gap is 1 while there is no solution or its sign is
    not that of `best`, and otherwise |objective - best| / max(|objective|, |best|).
    """
    total, since, gap = 0.0, 0.0, 1.0
    for seconds, objective in solutions:
        now = min(seconds, horizon)
        total, since = total + gap * (now - since), now
        distance = abs(objective - best)
        gap = 0.0 if distance <= _SAME else min(1.0, distance / max(abs(objective), abs(best)))
    return total + gap * (horizon - since)


def ranks(values: Sequence[float]) -> list[int]:
    """1 for the least. Equal values share a rank."""
    return [1 + sum(other < value for other in values) for value in values]
