"""Calls into SCIP, through PySCIPOpt, which is imported only when it is needed."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from reformulations.arrays import Ints, one_per_row
from reformulations.flat.expressions import Library, defined_everywhere
from reformulations.flat.problem import LinearProblem
from reformulations.flat.scaling import scaled_rows
from reformulations.program.rows import Rows


def library() -> Any:
    import pyscipopt

    return pyscipopt


class Loaded:
    """A silent SCIP that holds a problem."""

    def __init__(self, problem: LinearProblem) -> None:
        self.scip = scip = library().Model("model")
        scip.hideOutput()
        self.nonlinear, columns = len(problem.functions) > 0, problem.columns
        rows, self.sides, switches = _split(problem)
        # An integer's bounds must be whole, and a binary's 0 or 1.
        lower = np.where(columns.integer, np.ceil(columns.lower - 1e-9), columns.lower)
        upper = np.where(columns.integer, np.floor(columns.upper + 1e-9), columns.upper)
        binary = columns.integer & np.isin(lower, (0, 1)) & np.isin(upper, (0, 1))
        kinds = np.where(binary, "B", np.where(columns.integer, "I", "C")).tolist()
        self.variables = [
            scip.addVar("", kind, _side(low), _side(high), cost)
            for kind, low, high, cost in zip(
                kinds, lower.tolist(), upper.tolist(), columns.cost.tolist(), strict=True
            )
        ]
        scip.addObjoffset(problem.offset)
        if problem.maximize:
            scip.setMaximize()
        for row in self._constraints(rows):
            scip.addCons(row)
        self.defined = defined_everywhere(problem.functions.graph, columns)
        self.helpers: list[Any] = []
        """The variables that the functions needed beyond the problem's columns."""
        if len(problem.functions):
            self._add_functions(problem)
        self.indicators = [
            scip.addConsIndicator(row, self.variables[switch])
            for row, switch in zip(self._constraints(self.sides), switches.tolist(), strict=True)
        ]

    def _add_functions(self, problem: LinearProblem) -> None:
        functions, columns, api = problem.functions, problem.columns, library().scip
        library_ = _Expressions(self.scip, self.helpers)
        used = np.union1d(functions.graph.leaf_column, functions.column).tolist()
        leaves = {column: api.VarExpr(self.variables[column]) for column in used}
        # A column that nothing else mentions only carries its function's bounds.
        alone = columns.cost == 0
        alone[problem.rows.matrix.indices] = alone[self.sides.matrix.indices] = False
        for body, column, sense in zip(
            library_.expressions(functions.graph, leaves, columns),
            functions.column.tolist(),
            functions.sense.tolist(),
            strict=True,
        ):
            lower, upper = columns.lower[column], columns.upper[column]
            if not alone[column] or (np.isinf(lower) and np.isinf(upper)):
                body = library_.sum([1.0, -1.0], [body, leaves[column]], 0.0)
                lower, upper = -np.inf if sense > 0 else 0.0, np.inf if sense < 0 else 0.0
            self.scip.addCons(api.ExprCons(body, _side(lower), _side(upper)))

    def _constraints(self, rows: Rows) -> Iterator[Any]:
        api = library().scip
        terms = {
            column: api.Term(self.variables[column]) for column in np.unique(rows.matrix.indices).tolist()
        }
        entries = [terms[column] for column in rows.matrix.indices.tolist()]
        values, starts = rows.matrix.data.tolist(), rows.matrix.indptr.tolist()
        for start, stop, lower, upper in zip(
            starts[:-1], starts[1:], rows.lower.tolist(), rows.upper.tolist(), strict=True
        ):
            body = api.Expr(dict(zip(entries[start:stop], values[start:stop], strict=True)))
            yield api.ExprCons(body, _side(lower), _side(upper))


class _Expressions(Library):
    """Makes PySCIPOpt's nodes directly. Its operators would multiply polynomials out, and copy sums."""

    atoms = frozenset(["exp", "log", "abs", "sin", "cos"])

    def __init__(self, scip: Any, helpers: list[Any]) -> None:
        self._scip, self._helpers, self._api = scip, helpers, library().scip

    def atom(self, name: str, argument: Any) -> Any:
        return abs(argument) if name == "abs" else getattr(self._api, name)(argument)

    def variable(self, lower: float, upper: float) -> Any:
        self._helpers.append(
            self._scip.addVar(f"helper{len(self._helpers)}", "C", _side(lower), _side(upper))
        )
        return self._api.VarExpr(self._helpers[-1])

    def equate(self, first: Any, second: Any) -> None:
        self._scip.addCons(self._api.ExprCons(self.sum([1.0, -1.0], [first, second], 0.0), 0.0, 0.0))

    def sum(self, weights: list[float], terms: list[Any], constant: float) -> Any:
        node = self._api.SumExpr()
        node.constant = constant
        node.children = [
            term if w == 1 else self._scaled(w, [term]) for w, term in zip(weights, terms, strict=True)
        ]
        return node

    def product(self, first: Any, second: Any) -> Any:
        return self._scaled(1.0, [first, second])

    def power(self, base: Any, exponent: float) -> Any:
        node = self._api.PowExpr()
        node.children, node.expo = [base], exponent
        return node

    def _scaled(self, constant: float, factors: list[Any]) -> Any:
        node = self._api.ProdExpr()
        node.children, node.constant = factors, constant
        return node


def _split(problem: LinearProblem) -> tuple[Rows, Rows, Ints]:
    """The plain rows, the indicator constraints as matrix @ x <= upper, and the binary of each of those."""
    rows = problem.rows.take(np.isfinite(problem.rows.lower) | np.isfinite(problem.rows.upper))
    if problem.indicators is None:
        return rows, rows.take(np.arange(0)), np.arange(0)
    ranged = scaled_rows(problem.indicators.rows, problem.columns)
    sides = ranged.inequalities()
    count = np.isfinite(ranged.lower).astype(int) + np.isfinite(ranged.upper)
    switches = np.repeat(problem.indicators.binary, count)
    # SCIP's writers get an indicator constraint with no variable wrong. A false one just rules its binary out.
    empty = np.diff(sides.matrix.indptr) == 0
    false = np.flatnonzero(empty & (sides.upper < -1e-9))
    zero = np.zeros(len(false))
    ruled_out = Rows(sides.names.take(false), one_per_row(switches[false]), zero, zero)
    return Rows.join([rows, ruled_out]), sides.take(~empty), switches[~empty]


def _side(value: float) -> float | None:
    return None if abs(value) == np.inf else value
