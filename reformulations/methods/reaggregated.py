"""The reaggregated hull. Where the terms share a left-hand side a·x, the hull's copies add up again:

    a·x <= Σ_k b_k y_k,

with no extra column. A term without that row contributes max a·x over the bounds. Source: Lee and Bernal
Neira, arXiv:2601.11782.

It is always valid. It is the hull itself if each term is a box, its rows having one variable each. Otherwise
it can be weaker, since it loses how a row and the bounds, or two rows, cut each other within a term; and
where no left-hand side is shared it is big-M. A note says when the hull is not guaranteed.

It wins when terms only move limits: operating windows, fixed charges, time slots.
"""

from dataclasses import dataclass, replace

import numpy as np

from reformulations.arrays import equal_rows, min_by
from reformulations.methods.base import Method
from reformulations.methods.summed_rows import add_summed_rows
from reformulations.program.builder import Builder
from reformulations.program.disjunctive import DisjunctiveProgram


@dataclass(frozen=True)
class Reaggregated(Method):
    """The method `reaggregated`: adds up the terms' rows that share a left-hand side."""

    def apply(self, program: DisjunctiveProgram, milp: Builder) -> None:
        rows = program.term_rows.inequalities().normalized()
        disjunction = program.tree.disjunction[rows.term]
        side, _ = equal_rows(rows.matrix, disjunction)
        _, first, repeat = np.unique(
            side * len(program.tree.binary) + rows.term, return_index=True, return_inverse=True
        )
        tightest = min_by(repeat, np.minimum(rows.upper, program.maxima(rows)), len(first))
        add_summed_rows(program, milp, replace(rows.take(first), upper=tightest), side[first])

        coupled = np.unique(disjunction[np.diff(rows.matrix.indptr) > 1])
        if len(coupled):
            milp.note(
                f"reaggregated: valid, but may be weaker than the hull on {len(coupled)} of {len(program.tree)} "
                f"disjunctions, such as '{program.tree.names[coupled[0]]}', which have rows of several variables."
            )
