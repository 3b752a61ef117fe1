"""A problem as the text of an .nl file, in the format that Gay describes in Writing .nl Files (2005).

Texts are kept in arrays of objects, where `+` joins thousands of pairs in one step.
"""

import re
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from reformulations.arrays import Flags, Floats, Ints, Matrix, entry_rows
from reformulations.flat.algebraic import OBJECTIVE, Algebraic, local_start
from reformulations.flat.expressions import Library

Texts = Any
_ATOMS = {"abs": 15, "sin": 41, "log": 43, "exp": 44, "cos": 46}
# The format tells a variable's kind by its place, in this order.
_CURVED, _CURVED_INTEGER, _HELPER, _CONTINUOUS, _BINARY, _INTEGER, _ABSENT = range(7)
HELPER = -1


class NlFile(NamedTuple):
    text: str
    rows: Ints
    """For each of the file's rows the problem's, or HELPER for one that its expressions needed."""
    columns: Ints
    """The same for its variables."""


def nl_file(form: Algebraic, *, with_start: bool = False, perspectives: Flags | None = None) -> NlFile:
    """A start is for a local solver, and has the variables of the nonlinear parts.

    The expressions that are flagged as `perspectives` are written without a division by ε.
    """
    problem = form.linear
    columns, rows = problem.columns, problem.rows
    kind = np.where(columns.binary, _BINARY, np.where(columns.integer, _INTEGER, _CONTINUOUS))
    kind[~form.present], used = _ABSENT, form.graph.leaf_column
    kind[used] = np.where(columns.integer[used], _CURVED_INTEGER, _CURVED)
    curved = np.argsort(kind, kind="stable")[: np.count_nonzero(kind < _HELPER)]
    library = _Prefix(len(curved))
    leaves = {column: f"v{place}\n" for place, column in enumerate(curved.tolist())}
    owners, bodies = library.by_row(form.row, library.expressions(form.graph, leaves, columns, perspectives))
    objective = bodies.pop(0) if OBJECTIVE in owners else ""
    owners, bodies = owners[owners != OBJECTIVE], bodies + library.equations

    kind = np.append(kind, np.full(len(library.bounds), _HELPER))
    order = np.argsort(kind, kind="stable")
    place, order = np.argsort(order), order[: np.count_nonzero(kind != _ABSENT)]
    plain = np.flatnonzero(np.bincount(owners, minlength=len(rows)) == 0)
    listed = np.concatenate([owners, np.full(len(library.equations), HELPER), plain])
    # A helper's row finds the 0 that is appended, and the row without entries.
    lower, upper = np.append(rows.lower, 0.0)[listed], np.append(rows.upper, 0.0)[listed]
    padded = sparse.vstack([rows.matrix, sparse.csr_array((1, len(columns)))], format="csr")
    jacobian = _with_zeros(padded[listed], place, bodies)
    gradient = _with_zeros(sparse.csr_array(columns.cost[None]), place, [objective])
    bounds = np.vstack([np.column_stack([columns.lower, columns.upper]), *library.bounds])[order]

    count = np.bincount(kind, minlength=_ABSENT).tolist()
    ranged = np.count_nonzero((-np.inf < lower) & (lower < upper) & (upper < np.inf))
    header = [
        "g3 1 1 0",
        f"{len(order)} {len(listed)} 1 {ranged} {np.count_nonzero(lower == upper)}",
        f"{len(bodies)} {int(bool(objective))}",
        "0 0",
        *_variable_counts(count, bool(objective)),
        f"{jacobian.nnz} {gradient.nnz}",
        "0 0",
        "0 0 0 0 0\n",
    ]
    running = np.cumsum(np.bincount(jacobian.indices, minlength=len(order)))[:-1]
    parts = [
        "\n".join(header),
        *[f"C{row}\n{body}" for row, body in enumerate(bodies + ["n0\n"] * len(plain))],
        f"O0 {int(problem.maximize)}\n",
        library.sum([1.0], [objective], problem.offset) if objective else f"n{float(problem.offset)!r}\n",
        *_start(bounds[: sum(count[:_CONTINUOUS]) if with_start else 0]),
        "r\n",
        *_ranges(lower, upper),
        "b\n",
        *_ranges(*bounds.T),
        f"k{len(running)}\n",
        *_texts("{}\n", running).tolist(),
        *_linear("J", jacobian),
        *_linear("G", gradient),
    ]
    return NlFile("".join(parts), listed, np.where(order < len(columns), order, HELPER))


def _variable_counts(count: list[int], curved_objective: bool) -> list[str]:
    """Helpers come after the integers, which the format allows if those count as nonlinear in the objective too."""
    integers, own = count[_CURVED_INTEGER], count[_CURVED] + count[_CURVED_INTEGER]
    every, in_both = own + count[_HELPER], curved_objective or count[_HELPER] > 0
    return [
        f"{every} {every * in_both} {own * in_both}",
        "0 0 0 1",
        f"{count[_BINARY]} {count[_INTEGER]} {integers * in_both} {integers * (not in_both)} 0",
    ]


def _with_zeros(matrix: Matrix, place: Ints, bodies: list[str]) -> Matrix:
    """Over the file's variables, and with an entry for each one in the nonlinear `bodies` of the first rows."""
    named = np.fromiter(map(int, re.findall(r"v(\d+)", "".join(bodies))), np.int64)
    body = np.repeat(np.arange(len(bodies)), [body.count("v") for body in bodies])
    entries = np.append(entry_rows(matrix), body), np.append(place[matrix.indices], named)
    values = np.append(matrix.data, np.zeros(len(named)))
    return sparse.csr_array((values, entries), shape=(matrix.shape[0], len(place)))


def _texts(pattern: str, values: Floats | Ints) -> Texts:
    """Each distinct value is formatted once, with all the digits that it takes to read it back exactly."""
    distinct, which = np.unique(values, return_inverse=True)
    return np.array(list(map(pattern.format, distinct.tolist())), dtype=object)[which]


def _start(bounds: Floats) -> list[str]:
    lines = [f"{k} {value}\n" for k, value in enumerate(local_start(*bounds.T).tolist())]
    return [f"x{len(lines)}\n", *lines] if lines else []


def _ranges(lower: Floats, upper: Floats) -> list[str]:
    lines = np.full(len(lower), "3\n", dtype=object)
    below, above, equal = lower > -np.inf, upper < np.inf, lower == upper
    for chosen, code, side in ((above & ~below, 1, upper), (below & ~above, 2, lower), (equal, 4, lower)):
        lines[chosen] = _texts(f"{code} {{}}\n", side[chosen])
    both = below & above & ~equal
    lines[both] = _texts("0 {} ", lower[both]) + _texts("{}\n", upper[both])
    return list(lines.tolist())


def _linear(segment: str, matrix: Matrix) -> list[str]:
    """A segment for each row that has entries."""
    count = np.diff(matrix.indptr)
    filled, parts = np.flatnonzero(count), np.full((matrix.nnz, 4), "", dtype=object)
    parts[matrix.indptr[filled], 0] = _texts(segment + "{} ", filled)
    parts[matrix.indptr[filled], 1] = _texts("{}\n", count[filled])
    parts[:, 2], parts[:, 3] = _texts("{} ", matrix.indices), _texts("{}\n", matrix.data)
    return ["".join(parts.ravel().tolist())]


class _Prefix(Library):
    """An expression is its text: an operator, and then its operands."""

    atoms = frozenset(_ATOMS)

    def __init__(self, first_helper: int) -> None:
        self._first_helper = first_helper
        self.bounds: list[tuple[float, float]] = []
        self.equations: list[str] = []
        """Expressions that must be 0."""

    def by_row(self, row: Ints, expressions: list[str]) -> tuple[Ints, list[str]]:
        """The rows that have any, in order, and the sum of each one's expressions."""
        rows, count = np.unique(row, return_counts=True)
        terms = [expressions[k] for k in np.argsort(row, kind="stable").tolist()]
        return rows, self.sums(np.ones(len(row)), terms, np.cumsum(count).tolist(), np.zeros(len(rows)))

    def atom(self, name: str, argument: str) -> str:
        return f"o{_ATOMS[name]}\n{argument}"

    def variable(self, lower: float, upper: float) -> str:
        self.bounds.append((lower, upper))
        return f"v{self._first_helper + len(self.bounds) - 1}\n"

    def equate(self, first: str, second: str) -> None:
        self.equations.append(f"o1\n{first}{second}")

    def sum(self, weights: list[float], terms: list[str], constant: float) -> str:
        return self.sums(np.array(weights), terms, [len(terms)], np.array([constant]))[0]

    def sums(self, weights: Floats, terms: list[str], ends: list[int], constants: Floats) -> list[str]:
        scaled, count = np.flatnonzero(weights != 1), np.diff(np.array([0, *ends]))
        parts = np.array(terms, dtype=object)
        parts[scaled] = _texts("o2\nn{}\n", weights[scaled]) + parts[scaled]
        shifted = (constants != 0) | (count == 0)
        # The operator of a list is for three terms or more.
        heads = _texts("o54\n{}\n", count + shifted)
        heads[count + shifted == 1], heads[count + shifted == 2] = "", "o0\n"
        heads[shifted] += _texts("n{}\n", constants[shifted])
        terms, join = parts.tolist(), "".join
        return [
            head + join(terms[start:end])
            for head, start, end in zip(heads.tolist(), [0, *ends], ends, strict=False)
        ]

    def product(self, first: str, second: str) -> str:
        return f"o2\n{first}{second}"

    def power(self, base: str, exponent: float) -> str:
        return f"o5\n{base}n{exponent}\n"
