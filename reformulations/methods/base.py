"""What a method must do. The built-in ones and plug-ins have this one interface."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from reformulations.bounds.domains import unconditional
from reformulations.bounds.missing import bounded, boxed
from reformulations.deadline import require_time
from reformulations.errors import ReformulationError
from reformulations.flat.assembly import Formulation, assemble
from reformulations.passes.base import Pass
from reformulations.program.builder import Builder
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.program.functions import NO_FUNCTIONS


class Reformulation(ABC):
    """Anything that can be given as `method`. Subclass this to combine methods, and `Method` to write rows."""

    keeps_functions: ClassVar[bool] = False
    """Whether the result may hold functions that belong to terms, which no solver takes. An algorithm's may."""

    @abstractmethod
    def reformulate(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        """An equivalent program without disjunctions. Any that are left become indicator constraints."""

    def __radd__(self, first: Pass) -> Reformulation:
        return _Chain(first, self) if isinstance(first, Pass) else NotImplemented


class Method(Reformulation):
    """Writes the rows that make a term's own rows hold whenever its binary is 1."""

    nested: ClassVar[bool] = False
    """Whether `apply` understands nesting. If not, it sees only disjunctions with exactly one term true."""
    finite_bounds: ClassVar[bool] = False
    """Whether `apply` needs both bounds of every column in a term's row. A model that lacks one is then refused."""

    @abstractmethod
    def apply(self, program: DisjunctiveProgram, milp: Builder) -> None:
        """Adds columns and rows to `milp` for all of `program.term_rows`, of which there is at least one.

        `milp` already has the program's columns, its global rows and the rows that pick one term of each
        disjunction. `program.maxima` is finite for each of `program.term_rows.inequalities()`. A column's bound
        may still be infinite on a side where it breaks no row, unless `finite_bounds` is set.
        """

    def prepared(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        """With the bounds that `apply` counts on. A nonlinear part of a row is then a bounded column like any other."""
        return boxed(bounded(program)) if self.finite_bounds else bounded(program)

    def reformulate(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        require_time("reformulating")
        program = self.prepared(program)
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


def formulate(program: DisjunctiveProgram, method: Reformulation) -> Formulation:
    flat = method.reformulate(program)
    if not isinstance(flat, DisjunctiveProgram):
        raise ReformulationError(f"{type(method).__name__}.reformulate must return a DisjunctiveProgram.")
    if len(program.functions) and flat.functions is NO_FUNCTIONS:
        raise ReformulationError(
            f"'{program.functions.names[0]}' is nonlinear, and a pass or method has built a program without it. "
            "Have it change the program that it is given, with a Builder or dataclasses.replace."
        )
    flat = flat.with_settled_functions()
    if (flat.functions.switch >= 0).any() and not method.keeps_functions:
        # It has dealt with the rows alone, so it gets a program in which that is enough.
        flat = method.reformulate(unconditional(program))
    require_time("reformulating")
    return Formulation(*assemble(flat), flat.hints, flat.notes, flat.warnings)
