"""Restates a global row inside each term that bounds all of its variables.

Where a global row shares out a resource, Σ_j a_j x_j <= b, and a term ties each x_j to another variable,
a_j x_j >= c_j z_j + d_j, the term implies

    Σ_j c_j z_j <= b - Σ_j d_j.

This is a basic step with the global row, projected so that it costs one row a term and no column.

It wins when a choice sets the rate at which several activities use one resource, as units in parallel do for
the hours of a period: without it, a fraction of a fast term lets each activity take the whole resource.
"""

from dataclasses import dataclass

import numpy as np

from reformulations.arrays import entry_rows, from_entries, matches, row_maxima, sum_by
from reformulations.passes.base import Pass
from reformulations.program.builder import Builder
from reformulations.program.disjunctive import DisjunctiveProgram


@dataclass(frozen=True)
class SharedRows(Pass):
    """The pass `shared_rows`: restates a global row inside each term that bounds all of its variables."""

    def apply(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        inner, outer = program.term_rows.inequalities(), program.rows.inequalities()
        inner = inner.take(np.diff(inner.matrix.indptr) == 2)
        data = outer.matrix.data
        row, widths = entry_rows(outer.matrix), np.diff(outer.matrix.indptr)
        one_sign = abs(sum_by(row, np.sign(data), len(outer))) == widths
        usable = np.flatnonzero(
            (one_sign & (widths > 1))[row] & ~program.columns.integer[outer.matrix.indices]
        )

        # Entry e of `inner` bounds its column; e ^ 1 is the other entry of its row.
        bounding = 2 * inner.matrix.indices.astype(np.int64) + (inner.matrix.data < 0)
        which, entry = matches(
            2 * outer.matrix.indices[usable].astype(np.int64) + (data[usable] > 0), bounding
        )
        place, term = usable[which], inner.term[entry // 2]
        _, first = np.unique(term * len(data) + place, return_index=True)
        place, term, entry = place[first], term[first], entry[first]
        pairs, line, covered = np.unique(
            term * len(outer) + row[place], return_inverse=True, return_counts=True
        )
        new_term, origin = np.divmod(pairs, max(1, len(outer)))

        weight = -data[place] / inner.matrix.data[entry]
        matrix = from_entries(
            len(pairs), line, inner.matrix.indices[entry ^ 1], weight * inner.matrix.data[entry ^ 1]
        )
        limit = outer.upper[origin] + sum_by(line, weight * inner.upper[entry // 2], len(pairs))
        binding = row_maxima(matrix, program.columns.lower, program.columns.upper) > limit
        new = np.flatnonzero((covered == widths[origin]) & binding & (np.diff(matrix.indptr) > 1))
        if not len(new):
            return program
        result = Builder(program)
        names = program.tree.term_names.take(new_term[new]).suffixed(outer.names.take(origin[new]))
        result.add_rows(matrix[new], upper=limit[new], names=names, term=new_term[new])
        result.note(
            f"shared_rows: restated {len(set(origin[new]))} global rows, such as '{outer.names[origin[new[0]]]}', "
            f"within {len(set(new_term[new]))} terms that bound all of their variables."
        )
        return result.build()
