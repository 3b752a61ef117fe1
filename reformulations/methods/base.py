"""What a method must do. The built-in ones and plug-ins have this one interface."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from reformulations.bounds.missing import bounded
from reformulations.passes.base import Pass
from reformulations.program.builder import Builder
from reformulations.program.disjunctive import DisjunctiveProgram


class Reformulation(ABC):
    """Anything that can be given as `method`. Subclass this to combine methods, and `Method` to write rows."""

    @abstractmethod
    def reformulate(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        """An equivalent program without disjunctions. Any that are left become indicator constraints."""

    def __radd__(self, first: Pass) -> Reformulation:
        return _Chain(first, self) if isinstance(first, Pass) else NotImplemented


class Method(Reformulation):
    """Writes the rows that make a term's own rows hold whenever its binary is 1."""

    nested: ClassVar[bool] = False
    """Whether `apply` understands nesting. If not, it sees only disjunctions with exactly one term true."""

    @abstractmethod
    def apply(self, program: DisjunctiveProgram, milp: Builder) -> None:
        """Adds columns and rows to `milp` for all of `program.term_rows`, of which there is at least one.

        `milp` already has the program's columns, its global rows and the rows that pick one term of each
        disjunction. `program.maxima` is finite for each of `program.term_rows.inequalities()`.
        """

    def reformulate(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        program = bounded(program)
        if not self.nested:
            program = program.flattened()
        milp = Builder(program.without_disjunctions())
        if len(program.term_rows):
            self.apply(program, milp)
        return milp.build()


@dataclass(frozen=True)
class _Chain(Reformulation):
    first: Pass
    then: Reformulation

    def reformulate(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        return self.then.reformulate(self.first.apply(program))
