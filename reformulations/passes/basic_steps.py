"""Basic steps, which tighten the hull by taking it after an intersection instead of before:

    (∨_i P_i) ∩ (∨_j Q_j) = ∨_ij (P_i ∩ Q_j),    y_i = Σ_j w_ij,    y_j = Σ_i w_ij,

where w_ij is the binary of a new term; and, for a global row G, which also stays where it is,

    G ∩ (∨_i P_i) = ∨_i (G ∩ P_i).

A nested disjunction takes part with one more term, "the parent is false". Source: Balas, SIAM Journal on
Algebraic Discrete Methods 6 (1985).

It wins, before `hull`, when a few disjunctions or rows share most of their variables. Big-M gains nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.core import Constraint
from pyomo.gdp import Disjunction

from reformulations.arrays import Ints, spread
from reformulations.errors import ReformulationError, require_number
from reformulations.passes.base import Pass
from reformulations.passes.intersection import intersected, term_counts
from reformulations.passes.step_choice import hull_sizes, pairs_to_intersect, rows_to_pull, variables_used
from reformulations.program.chooser import Chooser, listed
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.program.rows import TermRows

_MOST_TERMS = 100_000
_SMALL_HULL = 1000


@dataclass(frozen=True)
class BasicSteps(Pass):
    """Takes the steps that are given, by Pyomo component or by name; if none are, it chooses its own."""

    intersect: Sequence[Any] = ()
    """Groups of disjunctions, each to become one: [(model.first, model.second), "order[1,*]"]."""
    pull: Sequence[Any] = ()
    """Pairs (constraints, disjunctions): [(model.horizon, "units[*]")]. Each of the global constraints goes into
    every term of those of the disjunctions that share a variable with it."""
    growth: float = 1.5
    """The budget of automatic steps: how many times as large they may make the hull of the disjunctions.
    Its size is its copies of variables plus its coefficients, and counts as 1000 if it is less."""

    def __post_init__(self) -> None:
        require_number("basic_steps", "growth", self.growth, 1)
        if not isinstance(self.intersect, list | tuple):
            raise ReformulationError(
                "basic_steps: intersect must be a list of groups of disjunctions, such as [('first', 'second')]."
            )
        if not isinstance(self.pull, list | tuple) or any(len(listed(pair)) != 2 for pair in self.pull):
            raise ReformulationError(
                "basic_steps: pull must be a list of pairs (constraints, disjunctions), such as [('limit', 'size')]."
            )

    def apply(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        if self.intersect or self.pull:
            row, target = _given_pulls(program, self.pull)
            group, member = _given_groups(program, self.intersect)
            program = _pulled(program, row, target)
        else:
            budget = (self.growth - 1) * max(hull_sizes(program).sum(), _SMALL_HULL)
            row, target, spent = rows_to_pull(program, budget)
            program = _pulled(program, row, target)
            group, member = pairs_to_intersect(program, budget - spent)

        tree, steps = program.tree, []
        if len(row):
            steps.append(
                f"pulled {len(np.unique(row))} global rows into {len(np.unique(target))} disjunctions, "
                f"such as '{program.rows.names[row[0]]}' into '{tree.names[target[0]]}'"
            )
        if len(group):
            program = intersected(program, group, member)
            steps.append(
                f"intersected {len(member)} disjunctions into {group[-1] + 1}, with "
                f"{len(program.tree.binary) - len(tree.binary)} new terms, such as '{program.tree.names[len(tree)]}'"
            )
        nothing = f"found no step to take within growth={self.growth:g}"
        return program.noting(f"basic_steps: {'; '.join(steps) or nothing}.")


def _given_pulls(program: DisjunctiveProgram, pulls: Sequence[Any]) -> tuple[Ints, Ints]:
    """Pairs (global row, disjunction), as two arrays."""
    pairs = [np.zeros((2, 0), dtype=np.int64)]
    if pulls:
        constraints = Chooser(program.rows.names, Constraint)
        disjunctions = Chooser(program.tree.names, Disjunction)
        used = variables_used(program)
    for number, (rows, targets) in enumerate(pulls, start=1):
        row, target = constraints.find(rows), disjunctions.find(targets)
        shared = (abs(program.rows.matrix[row]) @ used[target].T).tocoo()
        if not shared.nnz:
            raise ReformulationError(
                f"basic_steps: pair {number} of pull has {len(row)} global constraints and {len(target)} open "
                "disjunctions, which share no variable. Check that the constraints come first."
            )
        pairs.append(np.array([row[shared.row], target[shared.col]]))
    row, target = np.unique(np.hstack(pairs), axis=1)
    return row, target


def _given_groups(program: DisjunctiveProgram, groups: Sequence[Any]) -> tuple[Ints, Ints]:
    """Pairs (group, disjunction), as two arrays."""
    if not groups:
        return np.arange(0), np.arange(0)
    disjunctions, counts = (
        Chooser(program.tree.names, Disjunction),
        term_counts(program.tree),
    )
    members = [disjunctions.find(group) for group in groups]
    for number, found in enumerate(members, start=1):
        if len(found) < 2:
            raise ReformulationError(
                f"basic_steps: group {number} of intersect has {len(found)} open disjunctions, but needs two or "
                "more. Write each group in brackets of its own, as in [('first', 'second')]."
            )
        if np.log(counts[found]).sum() > np.log(_MOST_TERMS):
            raise ReformulationError(
                f"basic_steps: the {len(found)} disjunctions in group {number} of intersect would make over "
                f"{_MOST_TERMS} terms. Split the group."
            )
    return np.repeat(np.arange(len(members)), list(map(len, members))), np.concatenate(members)


def _pulled(program: DisjunctiveProgram, row: Ints, target: Ints) -> DisjunctiveProgram:
    tree = program.tree
    pair, term = spread(tree.start[target], tree.start[target + 1])
    rows = program.rows.take(row[pair])
    names = tree.term_names.take(term).suffixed(rows.names)
    no_m = np.full(len(rows), np.nan)
    copies = TermRows(names, rows.matrix, rows.lower, rows.upper, term, no_m, no_m)
    return replace(program, term_rows=TermRows.join([program.term_rows, copies]))
