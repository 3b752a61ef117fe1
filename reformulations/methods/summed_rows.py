"""Adds up rows from different terms of a disjunction into one, as `bilinear` and `reaggregated` do."""

import numpy as np

from reformulations.arrays import (
    Ints,
    entry_rows,
    from_entries,
    max_by,
    min_by,
    rank_within,
    row_maxima,
    spread,
    with_values,
)
from reformulations.methods.disaggregation import disaggregate
from reformulations.program.builder import Builder
from reformulations.program.copies import Copies
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.program.rows import TermRows


def add_summed_rows(program: DisjunctiveProgram, milp: Builder, rows: TermRows, shape: Ints) -> None:
    """One row for each set of inequalities of one `shape`, which must imply one disjunction and one support.

    With s the coefficients that the set shares and v_k those of term k that differ:

        s·x + Σ_k v_k·(y_k x) <= Σ_k b_k y_k + Σ_{l without such a row} y_l max s·x.
    """
    tree, matrix = program.tree, rows.matrix
    # A term with several rows of one shape gives its first to one sum, its second to the next, and so on.
    rank = rank_within(shape * len(tree.binary) + rows.term)
    _, first, group = np.unique(shape * (rank.max() + 1) + rank, return_index=True, return_inverse=True)
    count, row = len(first), entry_rows(matrix)
    leader = np.arange(matrix.nnz) - matrix.indptr[row] + matrix.indptr[first[group[row]]]
    varies = (max_by(leader, matrix.data, matrix.nnz) > min_by(leader, matrix.data, matrix.nnz))[leader]

    shared = with_values(matrix, np.where(varies, 0.0, matrix.data))[first]
    shared.eliminate_zeros()
    term, column = rows.term[row[varies]], matrix.indices[varies]
    copies = Copies.for_all_terms(tree, tree.disjunction[term], column, len(program.columns))
    product = disaggregate(program, milp, copies)[copies.find(term, column)]
    products = from_entries(count, group[row[varies]], product, matrix.data[varies])

    idle = row_maxima(shared, program.columns.lower, program.columns.upper)
    disjunction = tree.disjunction[rows.term[first]]
    most_have_it = 2 * np.bincount(group) > np.diff(tree.start)[disjunction]
    # The binaries add up to one, so the limit of the terms without a row can be the constant: a big-M row.
    constant = np.where(most_have_it, 0.0, idle)
    dense = np.flatnonzero(most_have_it)
    owner, every = spread(tree.start[disjunction[dense]], tree.start[disjunction[dense] + 1])
    without = ~np.isin(dense[owner] * len(tree.binary) + every, group * len(tree.binary) + rows.term)
    owner, every = dense[owner[without]], every[without]
    milp.add_rows(
        shared,
        products,
        from_entries(count, group, tree.binary[rows.term], constant[group] - rows.upper),
        from_entries(count, owner, tree.binary[every], -idle[owner]),
        upper=constant,
        names=rows.names.take(first),
    )
