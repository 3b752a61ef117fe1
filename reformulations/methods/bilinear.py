"""Bilinear-product linearization. Rows of one shape across the terms are added into

    Σ_k y_k (a_k·x) <= Σ_k b_k y_k,

and each product y_k x_j whose coefficient differs between the terms becomes a column x_jk, with
x_j = Σ_k x_jk and l y_k <= x_jk <= u y_k. A term without such a row contributes the bound on the shared part.
Rows have one shape when they have the same variables with the same signs. Source: equations (6)-(8),
(18)-(23) and (30)-(32) of Moreno and Montagna (2009), for any model.

It wins when terms differ only in a coefficient or two, as discrete sizes do: far smaller than the hull.
"""

from dataclasses import dataclass

import numpy as np

from reformulations.arrays import equal_rows, with_values
from reformulations.methods.base import Method
from reformulations.methods.summed_rows import add_summed_rows
from reformulations.program.builder import Builder
from reformulations.program.disjunctive import DisjunctiveProgram


@dataclass(frozen=True)
class Bilinear(Method):
    """The method `bilinear`: multiplies each term's rows by its binary, and linearizes the products."""

    def apply(self, program: DisjunctiveProgram, milp: Builder) -> None:
        rows, columns = program.term_rows.inequalities(), program.columns
        # A product needs both bounds, so rows pair only if they agree on a variable that lacks one.
        boxed = (np.isfinite(columns.lower) & np.isfinite(columns.upper))[rows.matrix.indices]
        signs = with_values(rows.matrix, np.where(boxed, np.sign(rows.matrix.data), rows.matrix.data))
        shape, _ = equal_rows(signs, program.tree.disjunction[rows.term])
        add_summed_rows(program, milp, rows, shape)
