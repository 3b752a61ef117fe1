"""The options of a solve. Commands, suites and stored runs all take their defaults from here."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    """The solver and its settings, which are the same for every method in a comparison."""

    solver: str = "highs"
    time_limit: float | None = None
    gap: float = 1e-6
    threads: int = 1
    seed: int = 0
