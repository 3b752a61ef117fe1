"""A different method for chosen disjunctions within one model.

    Mixed({model.size: "hull", "order[*]": "bigm"}, default="mbigm")

A disjunction is chosen by its component, by its name, or by a name with * for any text. One that is nested
follows its parent unless it is chosen itself. It wins when a few disjunctions hold most of the gap.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from pyomo.gdp import Disjunction

from reformulations.arrays import Ints
from reformulations.bounds.missing import bounded
from reformulations.methods.base import Reformulation
from reformulations.methods.indicator import Indicator
from reformulations.program.chooser import Chooser
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.registry import resolve_method


class Mixed(Reformulation):
    """The method `mixed`: the chosen `methods` for some disjunctions, and `default` for the others."""

    def __init__(
        self,
        methods: Mapping[Any, str | Reformulation] | Iterable[tuple[Any, str | Reformulation]] = (),
        default: str | Reformulation = "bigm",
    ) -> None:
        self._choices = [(choice, resolve_method(method)) for choice, method in dict(methods).items()]
        self._default = resolve_method(default)

    def reformulate(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        tree = program.tree
        chosen = np.full(len(tree), -1)
        chooser = Chooser(tree.names, Disjunction)
        for number, (choice, _) in enumerate(self._choices):
            chosen[chooser.find(choice)] = number
        for level in tree.levels[1:]:
            inherited = chosen[tree.disjunction[tree.parent[level]]]
            chosen[level] = np.where(chosen[level] < 0, inherited, chosen[level])
        methods = [self._default, *(method for _, method in self._choices)]
        if not any(isinstance(method, Indicator) for method in methods):
            program = bounded(program, keep_functions=True)
        return reformulate_in_groups(program, methods, chosen + 1)


def reformulate_in_groups(
    program: DisjunctiveProgram, methods: Sequence[Reformulation], group: Ints
) -> DisjunctiveProgram:
    """Gives disjunction d to methods[group[d]]."""
    tree = program.tree
    whole = program.flattened(group != group[tree.disjunction[tree.parent]])
    done = left = whole.only(np.zeros(len(tree), dtype=bool))
    for number in np.unique(group):
        result = methods[number].reformulate(done.with_disjunctions_of(whole.only(group == number)))
        left = left.with_disjunctions_of(result)
        done = result.only(np.zeros(len(result.tree), dtype=bool))
    return done.with_disjunctions_of(left)
