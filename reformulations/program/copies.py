"""Pairs (term, column): the columns of which a term gets its own copy."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reformulations.arrays import Ints, entry_rows, find, spread
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.program.tree import Tree


@dataclass(frozen=True, eq=False)
class Copies:
    """Sorted by term and then by column. `width` is the number of columns in the program."""

    term: Ints
    column: Ints
    width: int

    def __len__(self) -> int:
        return len(self.term)

    @classmethod
    def per_term(cls, program: DisjunctiveProgram, more: tuple[Ints, Ints] | None = None) -> Copies:
        """For each term, the columns of its own rows and of those nested in it. `more` is pairs (term, column)."""
        rows, width = program.term_rows, max(1, len(program.columns))
        keys = rows.term[entry_rows(rows.matrix)] * width + rows.matrix.indices
        keys = level = _distinct(keys if more is None else np.append(keys, more[0] * width + more[1]))
        for _ in program.tree.levels[1:]:
            parent = program.tree.term_parent[level // width]
            level = _distinct((parent * width + level % width)[parent >= 0])
            keys = _distinct(np.concatenate([keys, level]))
        return cls(keys // width, keys % width, len(program.columns))

    @classmethod
    def for_all_terms(cls, tree: Tree, disjunction: Ints, column: Ints, width: int) -> Copies:
        """For each pair (disjunction, column), a copy in every term of the disjunction."""
        disjunction, column = np.divmod(_distinct(disjunction * width + column), max(1, width))
        first = np.searchsorted(disjunction, np.arange(len(tree) + 1))
        term, pair = spread(first[tree.disjunction], first[tree.disjunction + 1])
        return cls(term, column[pair], width)

    @cached_property
    def _keys(self) -> Ints:
        return self.term * self.width + self.column

    def find(self, term: Ints, column: Ints) -> Ints:
        """The position of each pair, or -1."""
        return find(term * self.width + column, self._keys)

    def sources(self, tree: Tree) -> Ints:
        """What each copy is a copy of: the column, or the parent's copy of it, numbered after the columns."""
        parent = tree.term_parent[self.term]
        return np.where(parent < 0, self.column, self.width + self.find(parent, self.column))


def _distinct(keys: Ints) -> Ints:
    """Several times faster than `np.unique` on keys that are nearly in order already."""
    ordered = np.sort(keys)
    return np.compress(np.diff(ordered, prepend=-1) != 0, ordered)
