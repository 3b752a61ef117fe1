"""Staircase binaries for a choice that was written without a disjunction:

    Σ_k y_k = 1,    x = Σ_k c_k y_k    become    y_k = s_k - s_(k+1),  with the c_k in rising order.

The LP is the same, but a branch splits the range of x in two, as in `staircase.py`.
"""

from dataclasses import dataclass, replace

import numpy as np

from reformulations.arrays import entry_rows, sum_by
from reformulations.passes.base import Pass
from reformulations.program.builder import Builder
from reformulations.program.disjunctive import DisjunctiveProgram


@dataclass(frozen=True)
class OrderedBinaries(Pass):
    """The pass `ordered_binaries`: `staircase` for a choice that was written with plain binaries."""

    def apply(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        rows, columns, width = program.rows, program.columns, len(program.columns)
        row, column, value = entry_rows(rows.matrix), rows.matrix.indices.astype(np.int64), rows.matrix.data
        plain = columns.binary & (columns.lower < columns.upper)
        plain[program.tree.binary] = plain[program.differences[program.differences >= 0]] = False
        plain[program.functions.graph.leaf_column] = False
        count = np.diff(rows.matrix.indptr)
        one = (rows.lower == rows.upper) & (rows.upper != 0) & (count >= 3)
        one &= sum_by(row, ~plain[column] | (value != rows.upper[row]), len(rows)) == 0
        one &= sum_by(row, np.bincount(column[one[row]], minlength=width)[column] > 1, len(rows)) == 0
        choice = np.full(width, -1)
        choice[column[one[row]]] = row[one[row]]

        # A row orders a choice if it has all of its binaries, or all but one, each with another coefficient.
        entries = np.flatnonzero((choice[column] >= 0) & ~one[row])
        pairs, pair = np.unique(choice[column[entries]] * len(rows) + row[entries], return_inverse=True)
        distinct = np.bincount(np.unique(np.column_stack([pair, value[entries]]), axis=0)[:, 0].astype(int))
        chosen, ordering = np.divmod(pairs, max(1, len(rows)))
        fits = np.flatnonzero(distinct >= count[chosen] - 1)
        fits = fits[np.lexsort((count[ordering[fits]], chosen[fits]))]
        fits = fits[np.unique(chosen[fits], return_index=True)[1]]
        if not len(fits):
            return program
        binary = np.flatnonzero(np.isin(choice, chosen[fits]))
        place = np.zeros(width)
        used = entries[np.isin(pair, fits)]
        place[column[used]] = value[used]
        binary = binary[np.lexsort((place[binary], choice[binary]))]
        first, last = np.diff(choice[binary], prepend=-1) != 0, np.diff(choice[binary], append=-1) != 0
        changed, step, inner = Builder(program), np.where(first, -1, binary), ~first & ~last
        names = columns.names.take(binary[inner]).suffixed("or_later")
        step[inner] = changed.add_columns(int(inner.sum()), lower=0, upper=1, integer=True, names=names)
        changed.note(
            f"ordered_binaries: {len(fits)} choices among ordered values, which the solver branches on by range."
        )
        differences = np.column_stack([binary, step, np.roll(step, -1)])[~last]
        return replace(changed.build(), differences=np.concatenate([program.differences, differences]))
