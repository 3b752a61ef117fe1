"""Indicator constraints. Each row of a term goes to the solver as it is:

    y_k = 1  ⇒  a_k·x <= b_k.

The solver must have them, as SCIP does. The LP relaxation leaves these rows out. Source: Bonami, Lodi,
Tramontani and Wiese, Mathematical Programming 151 (2015).

It wins when variables have huge bounds or none: it is the one method that needs no bound.
"""

from dataclasses import dataclass

from reformulations.bounds.domains import unconditional
from reformulations.methods.base import Reformulation
from reformulations.program.disjunctive import DisjunctiveProgram


@dataclass(frozen=True)
class Indicator(Reformulation):
    """The method `indicator`: leaves each term's rows to the solver, as indicator constraints."""

    def reformulate(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        return unconditional(program)
