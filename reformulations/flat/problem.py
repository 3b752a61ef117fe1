"""The arrays that a solver is given."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from reformulations.arrays import Ints
from reformulations.program.rows import Columns, Rows


@dataclass(frozen=True)
class Size:
    """`integers` are the ones that are not binary. An indicator constraint counts as a row."""

    binaries: int
    integers: int
    continuous: int
    rows: int
    nonzeros: int


@dataclass(frozen=True, eq=False)
class Indicators:
    """Each of `rows` holds when its `binary` column is 1."""

    rows: Rows
    binary: Ints


@dataclass(frozen=True, eq=False)
class LinearProblem:
    """Optimize columns.cost @ x + offset subject to `rows`, the columns' bounds and any `indicators`."""

    columns: Columns
    rows: Rows
    offset: float = 0.0
    maximize: bool = False
    indicators: Indicators | None = None

    @property
    def size(self) -> Size:
        binaries, whole = int(self.columns.binary.sum()), int(self.columns.integer.sum())
        parts = [self.rows, *([self.indicators.rows] if self.indicators else [])]
        rows, nonzeros = sum(map(len, parts)), sum(int(part.matrix.nnz) for part in parts)
        return Size(binaries, whole - binaries, len(self.columns) - whole, rows, nonzeros)

    def relaxed(self) -> LinearProblem:
        """The LP relaxation. Indicator constraints take no part in it."""
        columns = replace(self.columns, integer=np.zeros(len(self.columns), dtype=bool))
        return replace(self, columns=columns, indicators=None)

    def without_objective(self) -> LinearProblem:
        return replace(self, columns=replace(self.columns, cost=np.zeros(len(self.columns))), offset=0.0)
