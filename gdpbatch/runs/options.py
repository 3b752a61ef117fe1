"""The options of a solve. Commands, suites and stored runs all take their defaults from here."""

from dataclasses import dataclass

DEFAULT_SOLVER = "default"
"""Stands for no solver named, where a name is needed: in a suite, a stored run or a table."""


@dataclass(frozen=True)
class Options:
    """The solver and its settings, which are the same for every method in a comparison."""

    solver: str | None = None
    time_limit: float | None = None
    """For the solve. Reformulating and the relaxation each get as long again."""
    gap: float = 1e-6
    threads: int = 1
    seed: int = 0
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.solver == DEFAULT_SOLVER:
            object.__setattr__(self, "solver", None)
