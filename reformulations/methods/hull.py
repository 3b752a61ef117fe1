"""The hull. Every term k of a disjunction gets a copy x_k of each of the disjunction's variables:

    x = Σ_k x_k,    a_k·x_k <= b_k y_k,    l y_k <= x_k <= u y_k.

A nested disjunction splits its parent's copies in the same way. A bound may be infinite on a side that
violates no row. Source: Balas, SIAM Journal on Algebraic Discrete Methods 6 (1985).

It wins when few variables meet in each disjunction and bounds are loose: no formulation of one disjunction
is tighter, though none is larger.
"""

from dataclasses import dataclass

import numpy as np

from reformulations.arrays import entry_rows, from_entries, one_per_row
from reformulations.methods.base import Method
from reformulations.methods.disaggregation import disaggregate
from reformulations.program.builder import Builder
from reformulations.program.copies import Copies
from reformulations.program.disjunctive import DisjunctiveProgram


@dataclass(frozen=True)
class Hull(Method):
    nested = True

    def apply(self, program: DisjunctiveProgram, milp: Builder) -> None:
        tree, rows, used = program.tree, program.term_rows, Copies.per_term(program)
        copies = Copies.for_all_terms(tree, tree.disjunction[used.term], used.column, used.width)
        columns = disaggregate(program, milp, copies)

        is_equality = rows.lower == rows.upper
        for part, lower in ((rows.take(is_equality), 0.0), (rows.take(~is_equality).inequalities(), -np.inf)):
            row = entry_rows(part.matrix)
            copy = columns[copies.find(part.term[row], part.matrix.indices)]
            milp.add_rows(
                from_entries(len(part), row, copy, part.matrix.data),
                one_per_row(tree.binary[part.term], -part.upper),
                lower=lower,
                upper=0.0,
                names=part.names,
            )
