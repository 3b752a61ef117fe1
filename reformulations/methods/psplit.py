"""P-split. A disjunction's variables are split into P parts, and each part s of a row a·x <= b gets a column:

    α_s = a_s·x_s,    min a_s·x_s <= α_s <= max a_s·x_s over the bounds.

The row becomes Σ_s α_s <= b, and the hull is taken over the αs instead of the xs. Parts that are the same up to
a factor share a column, and a part of one variable is that variable. One part is at least as tight as big-M,
splitting a part further never loosens the LP, and one variable a part is the hull. A nonlinear row that is a sum
Σ_i f_i(x_i) is split in the same way, with α_s >= Σ f_i(x_i) over the part. Source: Kronqvist, Misener
and Tsay, Mathematical Programming (2025), arXiv:2202.05198.

It wins when terms have a few long rows, as in clustering and ReLU networks. With many short rows it can be
larger than the hull.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.core import Var

from reformulations.arrays import (
    Floats,
    Ints,
    entry_rows,
    equal_rows,
    from_entries,
    max_by,
    one_per_row,
    rank_within,
    sum_by,
    widened,
)
from reformulations.bounds.domains import owned
from reformulations.errors import ReformulationError, require_number
from reformulations.methods.base import Method
from reformulations.methods.hull import Hull
from reformulations.passes.separable import separated
from reformulations.program.builder import Builder
from reformulations.program.chooser import Chooser
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.program.rows import Columns, Rows

_STRATEGIES = ("order", "coefficient", "range")


@dataclass(frozen=True)
class PSplit(Method):
    """The method `psplit`: takes the hull over partial sums of each row."""

    parts: int = 2
    """Into how many parts of equal size a strategy splits the variables of each outermost disjunction."""
    partition: str | Sequence[Any] = "order"
    """A strategy, which keeps together the variables that are close in

    - "order": the order in which the model first mentions them;
    - "coefficient": the sum of their coefficients in the disjunction, each row written as <=;
    - "range": how far they can move a row within their bounds.

    Or the parts themselves, such as [[model.x, model.y[1]], ["flow[*]"]], in which case `parts` is not used.
    The variables that are left out form one more part.
    """

    nested = True

    def __post_init__(self) -> None:
        require_number("psplit", "parts", self.parts, 1, whole=True)
        if not isinstance(self.partition, list | tuple) and str(self.partition) not in _STRATEGIES:
            raise ReformulationError(
                f"psplit: partition is '{self.partition}', but must be one of {', '.join(_STRATEGIES)}, "
                "or a list of parts, each a list of variables."
            )

    def prepared(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        return super().prepared(separated(program, owned(program)))

    def apply(self, program: DisjunctiveProgram, milp: Builder) -> None:
        # A function goes with its first argument.
        graph, variable = program.functions.graph, np.arange(len(program.columns))
        variable[program.functions.column[graph.leaf_owner[::-1]]] = graph.leaf_column[::-1]
        column = variable[program.term_rows.matrix.indices]
        if isinstance(self.partition, str):
            part = _by_strategy(program, column, self.partition, self.parts)
        else:
            part = _as_given(program, self.partition)[column]
        Hull().apply(_lifted(program, milp, part), milp)


def _by_strategy(program: DisjunctiveProgram, column: Ints, strategy: str, parts: int) -> Ints:
    """The part of each entry of the terms' rows, which counts as an entry of `column`."""
    rows, tree, columns = program.term_rows, program.tree, program.columns
    row = entry_rows(rows.matrix)
    root = tree.root[tree.disjunction[rows.term[row]]]
    _, first, variable = np.unique(root * len(columns) + column, return_index=True, return_inverse=True)
    key: Floats = np.zeros(len(first))
    if strategy == "coefficient":
        key = sum_by(variable, rows.matrix.data * np.where(rows.upper < np.inf, 1, -1)[row], len(first))
    elif strategy == "range":
        key = max_by(
            variable, abs(rows.matrix.data) * (columns.upper - columns.lower)[rows.matrix.indices], len(first)
        )
    order = np.argsort(key, kind="stable")
    rank = np.empty(len(first), dtype=np.int64)
    rank[order] = rank_within(root[first[order]])
    count = np.bincount(root[first])[root]
    return np.asarray(rank[variable] * np.minimum(count, min(parts, len(columns))) // count)


def _as_given(program: DisjunctiveProgram, partition: Sequence[Any]) -> Ints:
    """The part of each column."""
    variables, rest = Chooser(program.columns.names, Var), len(partition)
    part = np.full(len(program.columns), rest)
    for number, members in enumerate(partition):
        chosen = variables.find(members)
        for column in chosen[part[chosen] != rest][:1]:
            raise ReformulationError(
                f"psplit: '{program.columns.names[column]}' is in parts {part[column] + 1} and {number + 1} of "
                "the partition. Keep it in one."
            )
        part[chosen] = number
    return part


def _lifted(program: DisjunctiveProgram, milp: Builder, part: Ints) -> DisjunctiveProgram:
    """Adds the αs and their definitions to `milp`, and returns the program with its terms written in them."""
    rows = program.term_rows
    row, column, value = entry_rows(rows.matrix), rows.matrix.indices, rows.matrix.data
    _, piece = np.unique(row * (part.max(initial=0) + 1) + part, return_inverse=True)
    alone = np.bincount(piece)[piece] == 1
    long = np.flatnonzero(~alone)
    _, start, piece = np.unique(piece[long], return_index=True, return_inverse=True)
    start = long[start]

    factor = max_by(piece, abs(value[long]), len(start)) * np.sign(value[start])
    pieces = from_entries(len(start), piece, column[long], value[long] / factor[piece])
    shape, first = equal_rows(pieces)
    names = rows.names.take(row[start[first]]).suffixed(program.columns.names.take(column[start[first]]))
    zeros = np.zeros(len(first))
    sums = Rows(names.suffixed("part"), pieces[first], zeros, zeros)
    lower, upper = -program.maxima(replace(sums, matrix=-sums.matrix)), program.maxima(sums)
    alpha = milp.add_columns(len(sums), lower=lower, upper=upper, names=sums.names)
    milp.add_rows(sums.matrix, one_per_row(alpha, -1.0), lower=0.0, upper=0.0, names=sums.names)

    lifted = program.with_columns(Columns(sums.names, lower, upper, zeros.astype(bool), zeros))
    matrix = from_entries(
        len(rows),
        np.concatenate([row[alone], row[start]]),
        np.concatenate([column[alone], alpha[shape]]),
        np.concatenate([value[alone], factor]),
    )
    return replace(lifted, term_rows=replace(rows, matrix=widened(matrix, len(lifted.columns))))
