"""A nonlinear problem as a binary .nl file, which SCIP reads several times faster than PySCIPOpt builds it.

It has only what SCIP's reader looks at, so it is no file for other solvers. The format is that of Gay, Writing .nl
Files (2005).
"""

from struct import Struct
from typing import NamedTuple

import numpy as np
from scipy import sparse

from reformulations.arrays import Flags, Floats, Ints, Matrix, entry_rows
from reformulations.flat.expressions import Library
from reformulations.flat.problem import LinearProblem

_TAGGED_INTEGER, _TAGGED_NUMBER = Struct("<ci").pack, Struct("<cd").pack
_ADD, _TIMES, _POWER, _LIST = (_TAGGED_INTEGER(b"o", code) for code in (0, 2, 5, 54))
_ATOMS = {"abs": 15, "sin": 41, "log": 43, "exp": 44, "cos": 46}
# The format tells a variable's kind by its place, in this order.
_CURVED, _CURVED_INTEGER, _HELPER, _CONTINUOUS, _BINARY, _INTEGER = range(6)


class Encoded(NamedTuple):
    content: bytes
    place: Ints
    """Of each column among the file's variables, and then of each variable that the functions needed."""


def encoded(problem: LinearProblem, binary: Flags) -> Encoded:
    """No bounds may cross. It leaves out the objective's sense and constant, and any indicator constraints."""
    columns, functions, rows = problem.columns, problem.functions, problem.rows
    # A column that nothing else mentions only carries its function's bounds.
    alone = (columns.cost == 0) & (np.isfinite(columns.lower) | np.isfinite(columns.upper))
    alone[rows.matrix.indices] = False
    if problem.indicators:
        alone[problem.indicators.rows.matrix.indices] = False
    alone = alone[functions.column]

    kind = np.where(binary, _BINARY, np.where(columns.integer, _INTEGER, _CONTINUOUS))
    used = functions.graph.leaf_column
    kind[used] = np.where(columns.integer[used], _CURVED_INTEGER, _CURVED)
    curved = np.argsort(kind, kind="stable")[: np.count_nonzero(kind < _HELPER)].tolist()
    library = _Prefix(len(curved))
    leaves = {column: _TAGGED_INTEGER(b"v", place) for place, column in enumerate(curved)}
    bodies = library.expressions(functions.graph, leaves, columns) + library.equations

    kind = np.append(kind, np.full(len(library.bounds), _HELPER))
    order = np.argsort(kind, kind="stable")
    place = np.argsort(order)
    bounds = np.vstack([np.column_stack([columns.lower, columns.upper]), *library.bounds])
    sides = np.column_stack(
        [np.where(functions.sense > 0, -np.inf, 0.0), np.where(functions.sense < 0, np.inf, 0.0)]
    )
    sides[alone] = bounds[functions.column[alone]]
    equal = np.zeros((len(library.equations), 2))
    defined = np.flatnonzero(~alone)
    values = -np.ones(len(defined)), (defined, functions.column[defined])
    parts = [
        _header(np.bincount(kind, minlength=6).tolist(), len(bodies), len(rows)),
        *[_TAGGED_INTEGER(b"C", row) + body for row, body in enumerate(bodies)],
        _ranges(b"r", np.vstack([sides, equal, np.column_stack([rows.lower, rows.upper])])),
        _ranges(b"b", bounds[order]),
        _linear(b"J", 0, sparse.csr_array(values, shape=(len(functions), len(columns))), place),
        _linear(b"J", len(bodies), rows.matrix, place),
        _linear(b"G", 0, sparse.csr_array(columns.cost[None]), place),
    ]
    return Encoded(b"".join(parts), place)


def _header(count: list[int], nonlinear: int, linear: int) -> bytes:
    curved = count[_CURVED] + count[_CURVED_INTEGER]
    lines = [
        "b3 1 1 0",
        f"{sum(count)} {nonlinear + linear} 1 0 0",
        f"{nonlinear} 0",
        "0 0",
        f"{curved + count[_HELPER]} {curved} {curved}",
        # The first 1 says that numbers are little-endian.
        "0 0 1 1",
        f"{count[_BINARY]} {count[_INTEGER]} {count[_CURVED_INTEGER]} 0 0",
        "0 0",
        "0 0",
        "0 0 0 0 0\n",
    ]
    return "\n".join(lines).encode()


def _ranges(segment: bytes, ends: Floats) -> bytes:
    records = np.empty(len(ends), dtype=[("kind", "S1"), ("ends", "<f8", 2)])
    records["kind"], records["ends"] = b"0", ends
    return segment + records.tobytes()


def _linear(segment: bytes, first: int, matrix: Matrix, place: Ints) -> bytes:
    """A segment for each row that has entries. Every entry is given a head, and only a row's first keeps it."""
    head = np.dtype([("segment", "S1"), ("row", "<i4"), ("count", "<i4")])
    row, count = entry_rows(matrix), np.diff(matrix.indptr)
    records = np.empty(len(row), dtype=[*head.descr, ("variable", "<i4"), ("value", "<f8")])
    records["segment"], records["row"], records["count"] = segment, first + row, count[row]
    records["variable"], records["value"] = place[matrix.indices], matrix.data
    kept = np.ones((len(row), records.itemsize), dtype=bool)
    kept[:, : head.itemsize] = (np.diff(row, prepend=-1) > 0)[:, None]
    return records.view(np.uint8)[kept.ravel()].tobytes()


class _Prefix(Library):
    """An expression is its bytes: an operator, and then its operands."""

    atoms = frozenset(_ATOMS)

    def __init__(self, first_helper: int) -> None:
        self._first_helper = first_helper
        self.bounds: list[tuple[float, float]] = []
        self.equations: list[bytes] = []
        """Expressions that must be 0."""

    def atom(self, name: str, argument: bytes) -> bytes:
        return _TAGGED_INTEGER(b"o", _ATOMS[name]) + argument

    def variable(self, lower: float, upper: float) -> bytes:
        self.bounds.append((lower, upper))
        return _TAGGED_INTEGER(b"v", self._first_helper + len(self.bounds) - 1)

    def equate(self, first: bytes, second: bytes) -> None:
        self.equations.append(self.sum([1.0, -1.0], [first, second], 0.0))

    def sum(self, weights: list[float], terms: list[bytes], constant: float) -> bytes:
        if weights.count(1.0) < len(weights):
            terms = [
                term if weight == 1 else _TIMES + _TAGGED_NUMBER(b"n", weight) + term
                for weight, term in zip(weights, terms, strict=True)
            ]
        if constant or not terms:
            terms = [_TAGGED_NUMBER(b"n", constant), *terms]
        if len(terms) > 2:
            return _LIST + len(terms).to_bytes(4, "little") + b"".join(terms)
        return _ADD + terms[0] + terms[1] if len(terms) == 2 else terms[0]

    def product(self, first: bytes, second: bytes) -> bytes:
        return _TIMES + first + second

    def power(self, base: bytes, exponent: float) -> bytes:
        return _POWER + base + _TAGGED_NUMBER(b"n", exponent)
