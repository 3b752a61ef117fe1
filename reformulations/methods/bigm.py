"""Big-M. Each row a·x <= b of a term with binary y becomes

    a·x <= b + M (1 - y),    M = max a·x - b over the bounds,

or with the M of a BigM suffix. Source, for GDP: Raman and Grossmann, Computers & Chemical Engineering 18 (1994).

It wins when disjunctions are many and small, as in scheduling: no LP is smaller, though none is weaker.
"""

from dataclasses import dataclass

import numpy as np

from reformulations.arrays import one_per_row
from reformulations.bounds.missing import warn_of_given_big_m
from reformulations.methods.base import Method
from reformulations.program.builder import Builder
from reformulations.program.disjunctive import DisjunctiveProgram


@dataclass(frozen=True)
class BigM(Method):
    """The method `bigm`: relaxes each row of a false term by an M that comes from the bounds."""

    suffix: bool = True
    """Whether an M from a BigM suffix replaces one that the bounds give."""

    nested = True

    def apply(self, program: DisjunctiveProgram, milp: Builder) -> None:
        rows = program.term_rows.inequalities()
        big_m = np.maximum(program.maxima(rows) - rows.upper, 0.0)
        if self.suffix:
            warn_of_given_big_m(milp, rows, big_m)
            big_m = np.where(np.isnan(rows.m_above), big_m, rows.m_above)
        switch = one_per_row(program.tree.binary[rows.term], big_m)
        milp.add_rows(rows.matrix, switch, upper=rows.upper + big_m, names=rows.names)
