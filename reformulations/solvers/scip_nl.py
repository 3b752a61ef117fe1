"""A nonlinear problem as a binary .nl file, which SCIP reads several times faster than PySCIPOpt builds it.

It has only what SCIP's reader looks at, so it is no file for other solvers. The format is that of Gay, Writing .nl
Files (2005).
"""

from struct import Struct
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from reformulations.arrays import Flags, Floats, Ints, Matrix, entry_rows
from reformulations.flat.expressions import Library
from reformulations.flat.problem import LinearProblem

_TAGGED_INTEGER, _TAGGED_NUMBER = Struct("<ci").pack, Struct("<cd").pack
_ADD, _MINUS, _TIMES, _POWER, _LIST = (_TAGGED_INTEGER(b"o", code) for code in (0, 1, 2, 5, 54))
_ATOMS = {"abs": 15, "sin": 41, "log": 43, "exp": 44, "cos": 46}
# The format tells a variable's kind by its place, in this order.
_CURVED, _CURVED_INTEGER, _HELPER, _CONTINUOUS, _BINARY, _INTEGER, _LEFT_OUT = range(7)


class Encoded(NamedTuple):
    content: bytes
    place: Ints
    """Of each column among the file's variables, or -1 if it is left out."""
    helpers: int
    """How many further variables the functions needed."""


def encoded(problem: LinearProblem, binary: Flags) -> Encoded:
    """No bounds may cross. It leaves out the objective's sense and constant, and any indicator constraints."""
    columns, functions, rows = problem.columns, problem.functions, problem.rows
    # A column that nothing else mentions only carries its function's bounds, and is left out.
    alone = (columns.cost == 0) & (np.isfinite(columns.lower) | np.isfinite(columns.upper))
    alone[rows.matrix.indices] = False
    if problem.indicators:
        alone[problem.indicators.rows.matrix.indices] = False
    alone = alone[functions.column]

    kind = np.where(binary, _BINARY, np.where(columns.integer, _INTEGER, _CONTINUOUS))
    kind[functions.column[alone]] = _LEFT_OUT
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
        _header(np.bincount(kind, minlength=_LEFT_OUT)[:_LEFT_OUT].tolist(), len(bodies), len(rows)),
        *[_TAGGED_INTEGER(b"C", row) + body for row, body in enumerate(bodies)],
        _ranges(b"r", np.vstack([sides, equal, np.column_stack([rows.lower, rows.upper])])),
        _ranges(b"b", bounds[order[kind[order] != _LEFT_OUT]]),
        _linear(b"J", 0, sparse.csr_array(values, shape=(len(functions), len(columns))), place),
        _linear(b"J", len(bodies), rows.matrix, place),
        _linear(b"G", 0, sparse.csr_array(columns.cost[None]), place),
    ]
    return Encoded(
        b"".join(parts), np.where(kind == _LEFT_OUT, -1, place)[: len(columns)], len(library.bounds)
    )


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
        self.equations.append(_MINUS + first + second)

    def sum(self, weights: list[float], terms: list[bytes], constant: float) -> bytes:
        return self.sums(np.array(weights), terms, [len(terms)], np.array([constant]))[0]

    def sums(self, weights: Floats, terms: list[bytes], ends: list[int], constants: Floats) -> list[bytes]:
        scaled, count = np.flatnonzero(weights != 1), np.diff(ends, prepend=0)
        parts = np.array(terms, dtype=object)
        parts[scaled] = _numbers(_TIMES, weights[scaled]) + parts[scaled]
        shifted = (constants != 0) | (count == 0)
        lengths, length = np.unique(count + shifted, return_inverse=True)
        heads = np.array([_sum_of(size) for size in lengths.tolist()], dtype=object)[length]
        heads[shifted] += _numbers(b"", constants[shifted])
        terms, join = parts.tolist(), b"".join
        return [
            head + join(terms[start:end])
            for head, start, end in zip(heads.tolist(), [0, *ends], ends, strict=False)
        ]

    def product(self, first: bytes, second: bytes) -> bytes:
        return _TIMES + first + second

    def power(self, base: bytes, exponent: float) -> bytes:
        return _POWER + base + _TAGGED_NUMBER(b"n", exponent)


def _sum_of(count: int) -> bytes:
    """The operator of a list is for three terms or more."""
    return _LIST + count.to_bytes(4, "little") if count > 2 else _ADD * (count - 1)


def _numbers(before: bytes, values: Floats) -> Any:
    """Each number's bytes, in an array of objects."""
    records = np.empty(len(values), dtype=[("tag", f"S{len(before) + 1}"), ("value", "<f8")])
    records["tag"], records["value"] = before + b"n", values
    return records.view(f"V{records.itemsize}").astype(object)
