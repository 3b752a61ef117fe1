"""A schedule: plain times and names, whoever made it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Draw:
    utility: str
    start: float
    end: float
    rate: float


@dataclass(frozen=True)
class Run:
    """One task of one batch. Its units work from `start` to `end`, and are clean again at `released`."""

    batch: int
    product: str
    line: str
    size: float
    task: str
    units: tuple[str, ...]
    start: float
    end: float
    released: float
    draws: tuple[Draw, ...] = ()


@dataclass(frozen=True)
class Schedule:
    """When, and on which units, each task of each batch runs."""

    runs: tuple[Run, ...]
    made_by: str
    """A dispatching rule, or "GDP"."""

    @property
    def makespan(self) -> float:
        """When the last unit is clean."""
        return max((run.released for run in self.runs), default=0.0)

    def load(self, utility: str) -> list[tuple[float, float]]:
        """The total draw on a utility, as (time, rate from then on)."""
        changes = sorted(
            change
            for run in self.runs
            for draw in run.draws
            if draw.utility == utility
            for change in ((draw.start, draw.rate), (draw.end, -draw.rate))
        )
        steps, level = [(0.0, 0.0)], 0.0
        instant = 1e-7 * max(self.makespan, 1)
        for time, change in changes:
            level += change
            moment = steps.pop()[0] if time - steps[-1][0] < instant else time
            steps.append((moment, max(round(level, 9), 0.0)))
        return steps
