"""The bound that any multipliers λ of its rows prove for a minimized LP:

    c·x = λ·Ax + (c - λA)·x  >=  Σ_i λ_i (the side of row i that λ_i presses on) + Σ_j min (c - λA)_j x_j.

It holds however the solver came by λ, so a solve that went wrong gives a weak bound, and not a false one.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reformulations.arrays import Floats, Matrix
from reformulations.program.rows import Columns, Rows

_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class Duals:
    """`bound` is the sum of `of_rows`, `of_columns` and the LP's offset."""

    bound: float
    multipliers: Floats
    reduced_costs: Floats
    of_rows: Floats
    of_columns: Floats


def duals_of(
    columns: Columns,
    rows: Rows,
    transposed: tuple[Matrix, Matrix],
    multipliers: Floats,
    values: Callable[[], Floats],
    tolerance: float,
) -> Duals:
    """`transposed` is the rows' matrix, and that of its magnitudes.

    A reduced cost that is rounding dust counts as none. One within `tolerance` that presses on an infinite bound is
    charged at the column's value, as in any solver.
    """
    side = np.where(multipliers > 0, rows.lower, rows.upper)
    multipliers = np.where(np.isfinite(side), multipliers, 0.0)
    of_rows = multipliers * np.where(multipliers != 0, side, 0.0)

    reduced = columns.cost - transposed[0] @ multipliers
    reduced[abs(reduced) <= _ROUNDING * (transposed[1] @ abs(multipliers))] = 0.0
    corner = np.where(reduced > 0, columns.lower, np.where(reduced < 0, columns.upper, 0.0))
    excused = np.isinf(corner) & (abs(reduced) <= tolerance)
    of_columns = reduced * (np.where(excused, values(), corner) if excused.any() else corner)
    reduced[excused] = 0.0
    return Duals(float(of_rows.sum() + of_columns.sum()), multipliers, reduced, of_rows, of_columns)
