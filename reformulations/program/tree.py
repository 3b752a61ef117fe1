"""The disjunctions of a program and their terms."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reformulations.arrays import Flags, Ints, from_entries, one_per_row, widened
from reformulations.program.names import Names
from reformulations.program.rows import Rows


@dataclass(frozen=True, eq=False)
class Tree:
    """Exactly one term of a disjunction is in force if its parent is, and none otherwise.

    Terms are numbered disjunction by disjunction, and a disjunction comes after the one that holds it.
    """

    names: Names
    parent: Ints
    """For each disjunction, the term that holds it, or -1."""
    term_names: Names
    disjunction: Ints
    """For each term, its disjunction."""
    binary: Ints
    """For each term, the column that is 1 when it is in force."""

    def __len__(self) -> int:
        return len(self.parent)

    @cached_property
    def start(self) -> Ints:
        """Disjunction d has the terms from start[d] up to start[d + 1]."""
        return np.searchsorted(self.disjunction, np.arange(len(self) + 1))

    @cached_property
    def term_parent(self) -> Ints:
        return self.parent[self.disjunction]

    @cached_property
    def parent_binary(self) -> Ints:
        """For each disjunction, its parent's binary, or -1."""
        return np.where(self.parent >= 0, self.binary[self.parent], -1)

    @cached_property
    def levels(self) -> list[Ints]:
        """The disjunctions at each depth, outermost first."""
        levels = []
        level = self.parent < 0
        while level.any():
            levels.append(np.flatnonzero(level))
            level = (self.parent >= 0) & level[self.disjunction[self.parent]]
        return levels

    @cached_property
    def root(self) -> Ints:
        """For each disjunction, the outermost one that holds it, or itself."""
        root = np.arange(len(self))
        for level in self.levels[1:]:
            root[level] = root[self.disjunction[self.parent[level]]]
        return root

    def selection_rows(self, width: int) -> Rows:
        """The binaries of each disjunction add up to its parent's, or to one."""
        terms = widened(from_entries(len(self), self.disjunction, self.binary), width)
        total = (self.parent < 0).astype(float)
        return Rows(self.names, terms - widened(one_per_row(self.parent_binary), width), total, total)

    def take(self, chosen: Flags) -> tuple[Tree, Ints]:
        """The chosen disjunctions, which must include their parents', and each old term's new number or -1."""
        terms = chosen[self.disjunction]
        number = np.where(terms, np.cumsum(terms) - 1, -1)
        parent = self.parent[chosen]
        tree = Tree(
            self.names.take(np.flatnonzero(chosen)),
            np.where(parent >= 0, number[parent], -1),
            self.term_names.take(np.flatnonzero(terms)),
            (np.cumsum(chosen) - 1)[self.disjunction[terms]],
            self.binary[terms],
        )
        return tree, number

    def followed_by(self, other: Tree) -> Tree:
        return Tree(
            Names.join([self.names, other.names]),
            np.concatenate([self.parent, np.where(other.parent >= 0, other.parent + len(self.binary), -1)]),
            Names.join([self.term_names, other.term_names]),
            np.concatenate([self.disjunction, other.disjunction + len(self)]),
            np.concatenate([self.binary, other.binary]),
        )
