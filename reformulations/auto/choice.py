"""Chooses how to solve a model from its structure, and never from names. `Result.notes` says what, and why.

It is the one to use when the answer matters more than the method. Its choices may change between releases.
"""

from dataclasses import dataclass

from reformulations.algorithms.base import Algorithm
from reformulations.algorithms.lbb import LogicBranchAndBound
from reformulations.algorithms.search import Search
from reformulations.auto import linear, nonlinear, two_stage
from reformulations.errors import Unrelaxable
from reformulations.program.disjunctive import DisjunctiveProgram


@dataclass(frozen=True)
class Auto(Algorithm):
    """The default, `auto`: chooses passes, a method, an algorithm and a solver from the model's structure."""

    hints: bool = True
    """Whether to advise the solver. Without, it has the settings that every other method gets."""

    def reformulate(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        """The flat problem that suits one solve."""
        if len(program.functions):
            return nonlinear.reformulate(program, hints=self.hints)
        return linear.reformulate(program, hints=self.hints)

    def run(self, search: Search) -> None:
        try:
            if len(search.program.functions):
                nonlinear.solve(search, hints=self.hints)
            elif not two_stage.solve(search, self):
                linear.solve(search, self)
        except Unrelaxable as refusal:
            search.note(f"auto: branching on the disjunctions, since {refusal.reason}.")
            LogicBranchAndBound().run(search)
