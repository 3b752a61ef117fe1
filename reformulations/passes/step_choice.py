"""Chooses basic steps from structure alone: those that share the most variables for the size that they add.

Sizes estimate the hull's: one for each copy of a variable and for each coefficient in a term.
"""

from dataclasses import replace

import numpy as np

from reformulations.arrays import (
    Flags,
    Floats,
    Ints,
    Matrix,
    from_entries,
    sum_by,
    widened,
    with_values,
)
from reformulations.passes.intersection import term_counts
from reformulations.program.copies import Copies
from reformulations.program.disjunctive import DisjunctiveProgram

# A variable that very many disjunctions and rows share says little about any two, and listing them is quadratic.
_CROWD = 32


def variables_used(program: DisjunctiveProgram) -> Matrix:
    """A row for each disjunction, with a 1 for each variable that it or one inside it uses."""
    copies, tree = Copies.per_term(program), program.tree
    uses = widened(from_entries(len(tree), tree.disjunction[copies.term], copies.column), copies.width)
    return _pattern(uses)


def hull_sizes(program: DisjunctiveProgram) -> Floats:
    copies = np.diff(variables_used(program).indptr) * np.diff(program.tree.start)
    return np.asarray(copies + _coefficients(program))


def rows_to_pull(program: DisjunctiveProgram, budget: float) -> tuple[Ints, Ints, float]:
    """Pairs (global row, disjunction), as two arrays, and the size that they add."""
    rows, used = program.rows, variables_used(program)
    lengths = np.diff(rows.matrix.indptr)
    highest, lowest = program.maxima(rows), -program.maxima(replace(rows, matrix=-rows.matrix))
    binds_above, binds_below = highest > rows.upper, lowest < rows.lower
    # A pulled row must not ask for a bound that the model could do without.
    endless = (binds_above & np.isinf(highest)) | (binds_below & np.isinf(lowest))
    useful = np.flatnonzero((binds_above | binds_below) & ~endless & (lengths > 0))
    pattern = _pattern(rows.matrix[useful])
    quiet = np.minimum(pattern.sum(axis=0), used.sum(axis=0)) <= _CROWD
    pairs = (used[:, quiet] @ pattern[:, quiet].T).sorted_indices().tocoo()
    target, row, shared = pairs.row, useful[pairs.col], pairs.data

    size = np.diff(program.tree.start)[target] * (2 * lengths[row] - shared)
    order = np.argsort(-shared / lengths[row], kind="stable")
    order = order[size[order] <= budget]
    order = order[np.cumsum(size[order]) <= budget]
    return row[order], target[order], float(size[order].sum())


def pairs_to_intersect(program: DisjunctiveProgram, budget: float) -> tuple[Ints, Ints]:
    """Pairs (group, disjunction), as two arrays. Each group has two members, and no two groups have the same."""
    tree, used = program.tree, variables_used(program)
    first, second, shared = _neighbours(used[:, used.sum(axis=0) <= _CROWD])
    bounded = _is_bounded(program)
    possible = (tree.root[first] != tree.root[second]) & bounded[first] & bounded[second]
    first, second, shared = first[possible], second[possible], shared[possible]

    terms, variables, coefficients = term_counts(tree), np.diff(used.indptr), _coefficients(program)
    union = variables[first] + variables[second] - shared
    size = terms[first] * terms[second] * (union + 2.0)
    size += coefficients[first] * terms[second] + coefficients[second] * terms[first]
    freed = np.where(np.bincount(tree.root)[tree.root] == 1, hull_sizes(program), 0.0)
    size -= freed[first] + freed[second]

    order = np.argsort(-shared / np.maximum(size, 1), kind="stable")
    order = order[size[order] <= budget]
    members: dict[int, None] = {}
    for one, other, added in zip(
        first[order].tolist(), second[order].tolist(), size[order].tolist(), strict=True
    ):
        if added <= budget and one not in members and other not in members:
            members |= {one: None, other: None}
            budget -= added
    return np.arange(len(members)) // 2, np.array(list(members), dtype=np.int64)


def _neighbours(used: Matrix) -> tuple[Ints, Ints, Floats]:
    """Pairs of disjunctions, and how many variables they share."""
    pairs = (used @ used.T).sorted_indices().tocoo()
    ordered = pairs.row < pairs.col
    return pairs.row[ordered], pairs.col[ordered], pairs.data[ordered]


def _is_bounded(program: DisjunctiveProgram) -> Flags:
    """For each disjunction, whether the bounds limit how far each of its rows can be violated."""
    rows = program.term_rows.inequalities()
    endless = program.tree.disjunction[rows.term[np.isinf(program.maxima(rows))]]
    return ~np.isin(np.arange(len(program.tree)), endless)


def _coefficients(program: DisjunctiveProgram) -> Floats:
    rows, tree = program.term_rows, program.tree
    return sum_by(tree.disjunction[rows.term], np.diff(rows.matrix.indptr), len(tree))


def _pattern(matrix: Matrix) -> Matrix:
    return with_values(matrix, np.ones(matrix.nnz))
