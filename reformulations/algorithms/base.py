"""What an algorithm must do. The built-in ones and plug-ins have this one interface."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

from reformulations.algorithms.search import Search
from reformulations.methods.base import Reformulation
from reformulations.passes.base import Pass
from reformulations.program.disjunctive import DisjunctiveProgram


class Algorithm(Reformulation):
    """Solves a program by many solves. It is named where a method is, alone or after one: "tighten+hull+oa"."""

    keeps_functions = True

    @abstractmethod
    def run(self, search: Search) -> None:
        """Offers solutions to `search`, and proves bounds, until `search.done` or until it can do no more.

        The status follows from those. TimeoutError and KeyboardInterrupt may be left to pass: nothing is lost.
        """

    def reformulate(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        """What `reformulate` reports the size and the relaxation of: by default, the rows as they are."""
        return program

    def __radd__(self, first: Pass | Reformulation) -> Algorithm:
        if isinstance(first, Pass):
            return _AfterPass(first, self)
        is_method = isinstance(first, Reformulation) and not isinstance(first, _AfterMethod)
        return _AfterMethod(first, self) if is_method else NotImplemented


@dataclass(frozen=True)
class _AfterPass(Algorithm):
    first: Pass
    then: Algorithm

    def reformulate(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        return self.then.reformulate(self.first.apply(program))

    def run(self, search: Search) -> None:
        search.program = self.first.apply(search.program)
        self.then.run(search)


@dataclass(frozen=True)
class _AfterMethod(Algorithm):
    first: Reformulation
    then: Algorithm

    def reformulate(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        return self.first.reformulate(program)

    def run(self, search: Search) -> None:
        search.method = self.first
        self.then.run(search)
