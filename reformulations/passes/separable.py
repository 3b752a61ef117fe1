"""Writes a function that is a sum as a sum of functions: w = Σ_k w_k, w_k = f_k(x).

A tangent to each part says far more than one to their sum, and the parts can be grouped as P-split needs.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from reformulations.arrays import Flags, from_entries, one_per_row, rank_within, spread, sum_by, widened
from reformulations.bounds.curvature import curvature_of
from reformulations.program.builder import Builder
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.program.names import Names


def separated(program: DisjunctiveProgram, chosen: Flags, *, overlapping: bool = False) -> DisjunctiveProgram:
    """Splits the chosen functions into parts that share no variable.

    With `overlapping`, a function whose every summand bends the same way is split into those.
    """
    columns = program.columns
    bound = (np.isfinite(columns.lower) | np.isfinite(columns.upper))[program.functions.column]
    functions = program.functions.take(chosen & ~(bound & (program.functions.switch >= 0)))
    graph = functions.graph
    owner, edges = spread(graph.start[graph.root], graph.start[graph.root + 1])
    if len(owner) == len(functions):
        return program
    summands = graph.regrouped(edges, np.arange(len(edges)), np.zeros(len(edges)))
    linked = np.ones(len(functions), dtype=bool)
    if overlapping:
        bends = curvature_of(program, functions.parts(owner, summands))
        for alike in (bends.convex, bends.concave):
            linked &= sum_by(owner, ~alike, len(functions)) > 0
    leaf = np.flatnonzero(linked[owner[summands.leaf_owner]])
    _, variable = np.unique(
        owner[summands.leaf_owner[leaf]] * len(columns) + summands.leaf_column[leaf], return_inverse=True
    )
    size = len(owner) + len(leaf)
    links = sparse.csr_array(
        (np.ones(len(leaf)), (summands.leaf_owner[leaf], len(owner) + variable)), shape=(size, size)
    )
    _, first, part = np.unique(
        connected_components(links, directed=False)[1][: len(owner)], return_index=True, return_inverse=True
    )
    whole = owner[first]
    if len(whole) == len(functions):
        return program

    # A term's own function hands its column to its first part. Any other keeps its column, as the sum.
    rank = rank_within(whole)
    constant = np.where(rank == 0, graph.parameter[graph.root[whole]], 0.0)
    parts = functions.parts(whole, graph.regrouped(edges, part, constant))
    alone = np.bincount(whole)[whole] == 1
    new = np.flatnonzero(~alone & ((rank > 0) | (parts.switch < 0)))
    changed, column = Builder(program), parts.column.copy()
    names = parts.names.take(new).suffixed(Names(len(new), lambda k: f"part[{rank[new[k]]}]"))
    column[new] = changed.add_columns(len(new), names=names)
    changed.drop_functions(functions.column)
    changed.add_functions(replace(parts, column=column))
    total = new[parts.switch[new] < 0]
    summed, row = np.unique(whole[total], return_inverse=True)
    changed.add_rows(
        from_entries(len(summed), row, column[total]),
        one_per_row(functions.column[summed], -1.0),
        lower=0.0,
        upper=0.0,
        names=functions.names.take(summed).suffixed("parts"),
    )
    result, inner = changed.build(), new[parts.switch[new] >= 0]
    width = len(result.columns)
    more = widened(from_entries(width, parts.column[inner], column[inner]), width)
    matrix = result.term_rows.matrix + result.term_rows.matrix @ more
    matrix.sort_indices()
    return replace(result, term_rows=replace(result.term_rows, matrix=matrix))
