"""Calls into SCIP, through PySCIPOpt, which is imported only when it is needed."""

import locale
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC

from reformulations.arrays import Flags, Floats, Ints, one_per_row
from reformulations.errors import ReformulationError
from reformulations.flat.algebraic import uncrossed
from reformulations.flat.expressions import defined_everywhere
from reformulations.flat.problem import LinearProblem
from reformulations.flat.scaling import scaled_rows
from reformulations.program.rows import Rows
from reformulations.solvers.scip_nl import encoded


def library() -> Any:
    import pyscipopt

    return pyscipopt


class Loaded:
    """A silent SCIP that holds a problem."""

    def __init__(self, problem: LinearProblem) -> None:
        self.scip = scip = library().Model("model")
        scip.hideOutput()
        self.nonlinear = len(problem.functions) > 0
        self.defined = defined_everywhere(problem.functions.graph, problem.columns)
        self.has_helpers = False
        """Whether the functions needed variables beyond the problem's columns."""
        self.variables: list[Any] = []
        """For each column. It is None for one that SCIP can do without."""
        rows, self.sides, switches = _split(problem)
        plain = uncrossed(replace(problem, rows=rows))
        columns = plain.columns
        self._idle = np.clip(0.0, columns.lower, columns.upper).tolist()
        binary = columns.integer & np.isin(columns.lower, (0, 1)) & np.isin(columns.upper, (0, 1))
        # Each collection would walk the user's whole model.
        with PauseGC():
            if self.nonlinear:
                self._read(plain, binary)
            else:
                self._add(plain, binary)
            self.indicators = [
                scip.addConsIndicator(row, self.variables[switch])
                for row, switch in zip(self._constraints(self.sides), switches.tolist(), strict=True)
            ]
        scip.addObjoffset(problem.offset)
        if problem.maximize:
            scip.setMaximize()

    def values(self, solution: Any) -> Floats:
        pairs = zip(self.variables, self._idle, strict=True)
        return np.array([idle if one is None else solution[one] for one, idle in pairs], dtype=float)

    def _add(self, problem: LinearProblem, binary: Flags) -> None:
        columns = problem.columns
        kinds = np.where(binary, "B", np.where(columns.integer, "I", "C")).tolist()
        self.variables = [
            self.scip.addVar("", kind, _side(low), _side(high), cost)
            for kind, low, high, cost in zip(
                kinds, columns.lower.tolist(), columns.upper.tolist(), columns.cost.tolist(), strict=True
            )
        ]
        for row in self._constraints(problem.rows):
            self.scip.addCons(row)

    def _read(self, problem: LinearProblem, binary: Flags) -> None:
        content, place, helpers = encoded(problem, binary)
        _read_file(self.scip, content)
        # SCIP lists its variables by kind, and numbers them as they were made.
        made = sorted(self.scip.getVars(), key=library().Variable.getIndex)
        self.variables = [made[k] if k >= 0 else None for k in place.tolist()]
        self.has_helpers = helpers > 0
        # The format has no binaries within expressions.
        arguments = problem.functions.graph.leaf_column
        for column in np.unique(arguments[binary[arguments]]).tolist():
            self.scip.chgVarType(self.variables[column], "B")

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


def _read_file(scip: Any, content: bytes) -> None:
    numeric = locale.setlocale(locale.LC_NUMERIC)
    try:
        with tempfile.TemporaryDirectory(prefix="reformulations-") as folder:
            path = Path(folder) / "problem.nl"
            path.write_bytes(content)
            # PySCIPOpt changes the locale while it reads, and cannot change back to some, such as C.UTF-8.
            with suppress(locale.Error):
                scip.readProblem(str(path))
    except OSError as error:
        raise ReformulationError(
            f"A nonlinear model reaches SCIP through a temporary file, and that failed: {error}. "
            "Set TMPDIR to a folder that you can write to, with room in it and an ASCII name."
        ) from error
    finally:
        locale.setlocale(locale.LC_NUMERIC, numeric)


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
