"""What a solver must do. The engine checks whatever it returns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from reformulations.arrays import Floats
from reformulations.flat.problem import LinearProblem
from reformulations.solvers.result import Progress, Status


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What a `Solver` is asked for in one run."""

    time_limit: float = float("inf")
    gap: float = 1e-6
    threads: int = 1
    seed: int = 0
    start: Floats | None = None
    """A feasible value for every column."""
    progress: Callable[[Progress], None] | None = None
    caution: int = 0
    """0 at first. After a doubtful answer, 1 asks for the tightest tolerances and 2 for no presolve as well."""
    hints: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """The method's advice on options, by a solver's name. A solver may ignore it."""


@dataclass(frozen=True, eq=False)
class Solution:
    """UNBOUNDED may stand for "unbounded or infeasible"; the engine finds out which."""

    status: Status
    values: Floats | None = None
    bound: float | None = None
    nodes: int = 0
    root_bound: float | None = None
    warning: str = ""
    """Why a FEASIBLE or UNKNOWN run proves nothing. `Result.warnings` repeats it."""


class Solver(ABC):
    """Subclass this to add a solver. The engine checks every solution that it returns."""

    takes_indicators: ClassVar[bool] = False
    takes_functions: ClassVar[bool] = False
    """Whether it solves nonlinear problems, with a bound that holds globally."""
    exact: ClassVar[bool] = False
    """Whether it computes without tolerances, so that its answer on large numbers needs no second solve."""

    @classmethod
    def installed(cls) -> bool:
        """Whether the library that it needs is there."""
        return True

    @property
    def name(self) -> str:
        """For `Result.solver`."""
        return type(self).__name__.lower()

    @abstractmethod
    def solve(self, problem: LinearProblem, settings: Settings) -> Solution:
        """On Ctrl-C, return what has been found, as INTERRUPTED."""
