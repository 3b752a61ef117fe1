"""Splits variables into one copy a term, which is zero unless the term is in force:

x = Σ_k x_k,    l y_k <= x_k <= u y_k.
"""

import numpy as np

from reformulations.arrays import Ints, from_entries, one_per_row
from reformulations.program.builder import Builder
from reformulations.program.copies import Copies
from reformulations.program.disjunctive import DisjunctiveProgram


def disaggregate(program: DisjunctiveProgram, milp: Builder, copies: Copies) -> Ints:
    """Adds the copies and their rows, and returns their columns. A nested term splits its parent's copy."""
    tree = program.tree
    lower, upper = program.columns.lower[copies.column], program.columns.upper[copies.column]
    names = tree.term_names.take(copies.term).suffixed(program.columns.names.take(copies.column))
    columns = milp.add_columns(
        len(copies), lower=np.minimum(lower, 0), upper=np.maximum(upper, 0), names=names
    )
    for bound, sign, side in ((lower, -1.0, "lower"), (upper, 1.0, "upper")):
        needed = np.flatnonzero(np.isfinite(bound) & (bound != 0))
        switch = one_per_row(tree.binary[copies.term[needed]], -sign * bound[needed])
        milp.add_rows(
            one_per_row(columns[needed], sign), switch, upper=0.0, names=names.take(needed).suffixed(side)
        )

    # Siblings have the same copies in the same order, so those of a disjunction's first term lead the sums.
    first_copy = np.searchsorted(copies.term, np.arange(len(tree.binary)))
    disjunction = tree.disjunction[copies.term]
    leader = np.arange(len(copies)) - first_copy[copies.term] + first_copy[tree.start[disjunction]]
    leads = leader == np.arange(len(copies))
    whole = np.concatenate([np.arange(copies.width), columns])[copies.sources(tree)[leads]]
    milp.add_rows(
        from_entries(len(whole), (np.cumsum(leads) - 1)[leader], columns),
        one_per_row(whole, -1.0),
        lower=0.0,
        upper=0.0,
        names=tree.names.take(disjunction[leads]).suffixed(program.columns.names.take(copies.column[leads])),
    )
    return columns
