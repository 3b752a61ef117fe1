"""Small array tools that passes and methods share. Public, for plug-ins as well."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Flags: TypeAlias = NDArray[np.bool_]
Matrix: TypeAlias = Any
"""A `scipy.sparse.csr_array` with sorted indices and no stored zeros."""


def from_entries(count: int, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> Matrix:
    """`count` rows, as wide as their last column needs. Entries at one place add up."""
    rows, columns = np.asarray(rows, dtype=np.int32), np.asarray(columns, dtype=np.int32)
    data = np.array(np.broadcast_to(values, rows.shape), dtype=float)
    matrix = sparse.csr_array((data, (rows, columns)), shape=(count, int(columns.max(initial=-1)) + 1))
    matrix.eliminate_zeros()
    return matrix


def one_per_row(columns: Ints, values: ArrayLike = 1.0) -> Matrix:
    """Row k holds values[k] in columns[k]; it is empty where that column is negative."""
    rows = np.flatnonzero(columns >= 0)
    return from_entries(len(columns), rows, columns[rows], np.broadcast_to(values, columns.shape)[rows])


def widened(matrix: Matrix, width: int) -> Matrix:
    """The same matrix with empty columns added, up to `width`."""
    if matrix.shape[1] == width:
        return matrix
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), shape=(matrix.shape[0], width))


def with_values(matrix: Matrix, values: Floats) -> Matrix:
    """The same places with other values."""
    return sparse.csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def entry_rows(matrix: Matrix) -> Ints:
    """The row of each stored entry; its column is in `matrix.indices` and its value in `matrix.data`."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def sum_by(group: Ints, values: ArrayLike, count: int) -> Floats:
    """The sum of the values in each of `count` groups. `group` gives each value's group."""
    return np.bincount(group, weights=np.asarray(values, dtype=float), minlength=count).astype(float)


def max_by(group: Ints, values: Floats, count: int, empty: float = -np.inf) -> Floats:
    """The largest value in each of `count` groups, or `empty` for a group with none."""
    largest = np.full(count, empty)
    np.maximum.at(largest, group, values)
    return largest


def min_by(group: Ints, values: Floats, count: int, empty: float = np.inf) -> Floats:
    """The least value in each of `count` groups, or `empty` for a group with none."""
    return -max_by(group, -values, count, -empty)


def row_maxima(matrix: Matrix, lower: Floats, upper: Floats) -> Floats:
    """The largest value of each row over a box."""
    corner = np.where(matrix.data > 0, upper[matrix.indices], lower[matrix.indices])
    return sum_by(entry_rows(matrix), matrix.data * corner, matrix.shape[0])


def spread(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Every pair (k, i) with starts[k] <= i < stops[k], as two arrays."""
    counts = stops - starts
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (stops - np.cumsum(counts))[owner]


def matches(wanted: Ints, keys: Ints) -> tuple[Ints, Ints]:
    """Every pair (k, i) with wanted[k] == keys[i], as two arrays."""
    order = np.argsort(keys, kind="stable")
    ordered = keys[order]
    owner, found = spread(np.searchsorted(ordered, wanted), np.searchsorted(ordered, wanted, side="right"))
    return owner, order[found]


def find(wanted: Ints, sorted_keys: Ints) -> Ints:
    """The position of each wanted key, or -1."""
    if not len(sorted_keys):
        return np.full(len(wanted), -1)
    position = np.minimum(np.searchsorted(sorted_keys, wanted), len(sorted_keys) - 1)
    return np.where(sorted_keys[position] == wanted, position, -1)


def equal_rows(matrix: Matrix, *labels: Ints) -> tuple[Ints, Ints]:
    """Groups rows that have the same entries and labels. Gives each row's group and each group's first row."""
    count = matrix.shape[0]
    widths = np.diff(matrix.indptr)
    leader = np.arange(count)
    for width in np.unique(widths):
        rows = np.flatnonzero(widths == width)
        entries = matrix.indptr[rows, None] + np.arange(width)
        parts = [widths[rows], matrix.indices[entries], matrix.data[entries] + 0.0]
        table = np.column_stack([*parts, *(label[rows] for label in labels)]).astype(float, order="C")
        as_bytes = table.view(f"V{table.shape[1] * table.itemsize}").ravel()
        _, first, group = np.unique(as_bytes, return_index=True, return_inverse=True)
        leader[rows] = rows[first[group]]
    first, group = np.unique(leader, return_inverse=True)
    return group, first


def rank_within(group: Ints) -> Ints:
    """0 for the first member of each group, 1 for the second, and so on."""
    order = np.argsort(group, kind="stable")
    rank = np.empty(len(group), dtype=np.int64)
    rank[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    return rank
