"""Which way a model presses each column, so that one side of an equality may be all that matters.

Take `cost = f(x)`, where a lower cost breaks no other row and is never worse. Then `cost >= f(x)` has the same optimum,
and is convex if f is. That side may in turn be all that presses on f's column, or on another that is defined by a sum.
"""

import numpy as np

from reformulations.arrays import Ints, entry_rows, sum_by
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.program.rows import Rows

_MOST_ROUNDS = 20


def pressed_senses(program: DisjunctiveProgram) -> Ints:
    """Each function's sense, if such equalities are read by one side. It ignores bounds, and so is only a guess.

    To leave a side out is always a relaxation. Whether it was exact shows when its solution is checked.
    """
    rows, functions = Rows.join([program.rows, program.term_rows.unconditional()]), program.functions
    columns, width = program.columns, len(program.columns)
    row, column, positive = entry_rows(rows.matrix), rows.matrix.indices, rows.matrix.data > 0
    has_lower, has_upper = np.isfinite(rows.lower), np.isfinite(rows.upper)
    cost = -columns.cost if program.maximize else columns.cost
    movable = ~columns.integer & (functions.of_column(width) < 0)
    movable[functions.graph.leaf_column] = False
    # The equalities of one disjunction's terms never hold together, so they count as one.
    group = np.append(
        np.arange(len(program.rows)), len(rows) + program.tree.disjunction[program.term_rows.term]
    )
    for _ in range(_MOST_ROUNDS):
        both = (has_lower & has_upper)[row]
        against_rising = (
            sum_by(column, ~both & np.where(positive, has_upper[row], has_lower[row]), width) > 0
        ) | (cost > 0)
        against_falling = (
            sum_by(column, ~both & np.where(positive, has_lower[row], has_upper[row]), width) > 0
        ) | (cost < 0)
        equalities = np.bincount(
            np.unique(group[row[both]] * width + column[both]) % max(1, width), minlength=width
        )
        entries = np.flatnonzero(
            both & (movable & (equalities == 1) & (against_rising != against_falling))[column]
        )
        entries = entries[np.unique(row[entries], return_index=True)[1]]
        if not len(entries):
            break
        # The side that stays is the one that holds the column against the pressure.
        lower_stays = against_rising[column[entries]] == positive[entries]
        has_upper[row[entries[lower_stays]]] = has_lower[row[entries[~lower_stays]]] = False
    down = (sum_by(column, np.where(positive, has_upper[row], has_lower[row]), width) > 0) | (cost > 0)
    up = (sum_by(column, np.where(positive, has_lower[row], has_upper[row]), width) > 0) | (cost < 0)
    return np.where(
        functions.sense != 0, functions.sense, down[functions.column].astype(int) - up[functions.column]
    )
