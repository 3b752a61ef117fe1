"""Finds the two stages of a program.

Index sets, the integers and the columns that are in most rows each propose a first stage. What is left without it
falls into connected parts, so a poor proposal makes a poor split and never a wrong one.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from reformulations.algorithms.scenarios.index_sets import Labelling, labellings
from reformulations.algorithms.scenarios.stages import FIRST, difference_rows, largest_in_rows
from reformulations.arrays import (
    Flags,
    Ints,
    Matrix,
    entry_rows,
    max_by,
    one_per_row,
    sum_by,
    widened,
)
from reformulations.deadline import require_time
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.program.names import Names

BY_MATRIX = "by its matrix"
_ROWS_AT_ONCE = 500_000
# A split that leaves so small a share of the model in one piece is not worth improving on.
_GOOD_SHARE = 0.03
_FAIR_SHARE = 0.6
_USELESS_SHARE = 0.95
_FEW = 5
_MOST_LEFT_OVER = 20_000


@dataclass(frozen=True, eq=False)
class Split:
    program: DisjunctiveProgram
    part: Ints
    """Of each column, or FIRST."""
    sizes: Ints
    """The rows and columns of the first stage, and then of each part."""
    found: str
    """How, in words that follow "it splits"."""

    def parts_linked(self) -> Ints:
        """For each of the first stage's columns that matter to any part, to how many."""
        first = np.flatnonzero(self.part == FIRST)
        pairs = sparse.csr_array((len(self.sizes) - 1, len(first)), dtype=bool)
        for _, matrix in _Incidence(self.program).pieces:
            owners = widened(one_per_row(largest_in_rows(matrix, self.part)), pairs.shape[0])
            pairs += (owners.T @ matrix[:, first]).astype(bool)
        counts = np.asarray(pairs.sum(axis=0))
        return np.asarray(counts[counts > 0])


def find_split(program: DisjunctiveProgram, over: Any = None) -> Split | None:
    """The split whose largest piece is smallest."""
    incidence, sets = _Incidence(program), labellings(program, over)
    best, least = None, _USELESS_SHARE if over is None else np.inf
    for found, part in _proposals(incidence, sets, by_matrix=over is None):
        # A set that splits the model is likely what its author meant, so the matrix must do much better.
        margin = 4 if found == BY_MATRIX and best and best[0] != BY_MATRIX and least < _FAIR_SHARE else 1
        if (share := incidence.share(part)) * margin < least:
            best, least = (found, part), share
        if least <= _GOOD_SHARE:
            break
    return best and Split(program, best[1], incidence.sizes(best[1]), best[0])


def _proposals(
    incidence: "_Incidence", sets: list[Labelling], *, by_matrix: bool
) -> Iterator[tuple[str, Ints]]:
    width = len(incidence.program.columns)
    for labelling in sets:
        label = labelling.labels(width)
        if next(incidence.linking(label), None) is None:
            yield (
                f"over the {len(labelling.members):,} members of {labelling.name}",
                incidence.parts(incidence.shared(label)),
            )
    if not by_matrix:
        return
    integer, tried = incidence.program.columns.integer, set()
    for busy in (np.zeros(width, dtype=bool), *_busiest(incidence.degree)):
        for first in (busy, busy | integer):
            if (key := first.tobytes()) not in tried:
                tried.add(key)
                yield BY_MATRIX, incidence.without_leftovers(incidence.parts(first))


def _busiest(degree: Ints) -> Iterator[Flags]:
    """The columns above each of the widest gaps in the number of rows that a column is in."""
    levels = np.unique(degree[degree > 0])
    ratios = levels[1:] / levels[:-1]
    for gap in np.argsort(-ratios, kind="stable")[:3]:
        if ratios[gap] >= 1.5:
            yield degree > levels[gap]


def what_links(program: DisjunctiveProgram, over: Any = None) -> str:
    """A row that links members of the set that comes nearest to splitting the model; or else its longest row."""
    incidence, reasons = _Incidence(program), []
    for labelling in labellings(program, over):
        label = labelling.labels(len(program.columns))
        if found := list(incidence.linking(label)):
            (names, matrix), row, count = found[0][0], found[0][1][0], sum(len(rows) for _, rows in found)
            one, other, *_ = dict.fromkeys(k for k in label[matrix[[row]].indices].tolist() if k >= 0)
            others = f", and {count - 1:,} more rows link its members too" if count > 1 else ""
            members = f"{labelling.members[one]!r} and {labelling.members[other]!r}"
            reasons.append(
                (count / (label >= 0).sum(), f"'{names[row]}' links {members} of {labelling.name}{others}")
            )
    if reasons:
        return min(reasons)[1]
    if over is not None:
        return "fewer than two members of `over` have variables of their own"
    if not incidence.pieces:
        return "it has no rows"
    names, matrix = max(incidence.pieces, key=lambda piece: np.diff(piece[1].indptr).max())
    return f"rows such as '{names[int(np.diff(matrix.indptr).argmax())]}' hold it together"


class _Incidence:
    """Which columns meet in each row. A term's binary is in all its rows, and a disjunction is a row too."""

    def __init__(self, program: DisjunctiveProgram) -> None:
        self.program, width, inner = program, len(program.columns), program.term_rows
        self.pieces: list[tuple[Names, Matrix]] = []
        for rows in (program.rows, program.tree.selection_rows(width), difference_rows(program), inner):
            for start in range(0, len(rows), _ROWS_AT_ONCE):
                stop = min(start + _ROWS_AT_ONCE, len(rows))
                matrix = rows.matrix[start:stop].astype(bool)
                if rows is inner:
                    binary = one_per_row(program.tree.binary[inner.term[start:stop]])
                    matrix = matrix + widened(binary, width).astype(bool)
                self.pieces.append((rows.names.take(np.arange(start, stop)), matrix))
        self.degree: Ints = np.zeros(width, dtype=np.int64)
        for _, matrix in self.pieces:
            self.degree += np.bincount(matrix.indices, minlength=width)

    def linking(self, label: Ints) -> Iterator[tuple[tuple[Names, Matrix], Ints]]:
        """The rows of each piece that have columns with different labels."""
        top = label.max(initial=0)
        reverse = np.where(label < 0, -1, top - label)
        for piece in self.pieces:
            largest, smallest = largest_in_rows(piece[1], label), top - largest_in_rows(piece[1], reverse)
            if len(rows := np.flatnonzero(largest > smallest)):
                yield piece, rows

    def shared(self, label: Ints) -> Flags:
        """The columns without a label, but for those that serve one member alone."""
        made = np.ones(len(label), dtype=bool)
        made[: len(self.program.link.variables)] = [one is None for one in self.program.link.variables]
        # The reader's own columns may tie a member to the first stage, so they are tried by themselves too.
        return (label < 0) & ~self._of_one_member(made, label) & ~self._of_one_member(label < 0, label)

    def _of_one_member(self, among: Flags, label: Ints) -> Flags:
        if not among.any():
            return among
        cluster = self._components(among)
        least, most = np.full(len(label), np.inf), np.full(len(label), -np.inf)
        for _, matrix in self.pieces:
            owner, member = largest_in_rows(matrix, cluster), largest_in_rows(matrix, label)
            both = (owner >= 0) & (member >= 0)
            np.minimum.at(least, owner[both], member[both])
            np.maximum.at(most, owner[both], member[both])
        return np.asarray(among & (least == most)[cluster])

    def parts(self, first: Flags) -> Ints:
        """Each column's part. A disjunction that has a binary in the first stage is there whole, with its parents."""
        tree, first = self.program.tree, first.copy()
        while True:
            held = sum_by(tree.disjunction, first[tree.binary], len(tree)) > 0
            needed = np.append(
                tree.binary[held[tree.disjunction]], tree.parent_binary[held & (tree.parent >= 0)]
            )
            if first[needed].all():
                return self._components(~first)
            first[needed] = True

    def _components(self, among: Flags) -> Ints:
        require_time("looking for scenarios")
        width = len(among)
        edges = sparse.csr_array((width, width), dtype=bool)
        for _, matrix in self.pieces:
            kept = among[matrix.indices]
            row, column = entry_rows(matrix)[kept], matrix.indices[kept]
            joined = np.flatnonzero(row[1:] == row[:-1])
            ends = column[joined], column[joined + 1]
            edges += sparse.csr_array((np.ones(len(joined), dtype=bool), ends), (width, width))
        return _renumbered(np.where(among, connected_components(edges, directed=False)[1], FIRST))

    def sizes(self, part: Ints) -> Ints:
        """The rows and columns of the first stage, and of each part."""
        owners = [part, *(largest_in_rows(matrix, part) for _, matrix in self.pieces)]
        count = int(part.max(initial=FIRST)) + 2
        return np.asarray(sum(np.bincount(owner + 1, minlength=count) for owner in owners))

    def without_leftovers(self, part: Ints) -> Ints:
        """Scenarios come in numbers. A few small parts that are like no other, or alone have integers, are none."""
        sizes = self.sizes(part)[1:]
        if len(sizes) < 3:
            return part
        linked = np.full(len(sizes), -np.inf)
        for _, matrix in self.pieces:
            owner = largest_in_rows(matrix, part)
            link = largest_in_rows(matrix, np.where(part == FIRST, np.arange(len(part)), -1))
            linked = np.maximum(linked, max_by(owner[owner >= 0], link[owner >= 0].astype(float), len(sizes)))
        _, kind, counts = np.unique(
            np.column_stack([sizes, linked]), axis=0, return_inverse=True, return_counts=True
        )
        odd = counts[kind.ravel()] == 1
        if sizes[odd].sum() > min(sizes.sum() / 2, _MOST_LEFT_OVER):
            odd[:] = False
        discrete = np.bincount(part[self.program.columns.integer] + 1, minlength=len(sizes) + 1)[1:] > 0
        if discrete.sum() <= _FEW and sizes[discrete].sum() <= sizes.sum() / 4:
            odd |= discrete
        return _renumbered(np.where(np.append(odd, True)[part], FIRST, part))

    def share(self, part: Ints) -> float:
        """Of the model, in the first stage and the largest part together. It counts less if integers split too."""
        sizes, integer = self.sizes(part), self.program.columns.integer
        if len(sizes) < 3:
            return np.inf
        share = float((sizes[0] + sizes[1:].max()) / sizes.sum())
        counts = np.bincount(part[integer] + 1, minlength=2)
        if not counts[1:].any():
            return share
        # Parts with integers take far longer, which only a real split of the integers makes up for.
        if share > 0.5 or np.count_nonzero(counts[1:]) <= _FEW:
            return math.sqrt(share)
        return share * max(0.25, float((counts[0] + counts[1:].max()) / counts.sum()))


def _renumbered(part: Ints) -> Ints:
    used = np.bincount(part + 1)[1:] > 0
    return np.append(np.cumsum(used) - 1, FIRST).astype(np.int32)[part]
