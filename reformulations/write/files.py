"""Writes a problem as an MPS or LP file, with names that lead back to the Pyomo components."""

import os
import re
import tempfile
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from reformulations.errors import ReformulationError
from reformulations.flat.problem import LinearProblem
from reformulations.flat.scaling import scaled_rows
from reformulations.solvers.highs_api import checked, loaded
from reformulations.solvers.scip_api import Loaded

_BRACKETS = str.maketrans("[]", "()", "'\"")
# The LP format would take these for a number or a section.
_RESERVED = re.compile(
    r"[\d.(),]|e[\d.e]|inf|nan|(e|obj|(min|max)(imi[sz]e|imum)?|st\.?|s\.t\.|subject|such|bounds?|free|end|"
    r"bin(ary|aries)?|gen(erals?)?|int(egers?)?|semis?|sos[12]?|name|rows|columns|rhs|ranges|endata|"
    r"objsense|marker)$",
    re.IGNORECASE,
)
_LONGEST = 240


def write(problem: LinearProblem, path: Path) -> None:
    """An existing file is replaced only once the new one is complete."""
    suffix = path.suffix.lower()
    for name in problem.functions.names:
        raise ReformulationError(f"'{name}' is nonlinear, and cannot be written to '{path}'.")
    if suffix not in (".mps", ".lp"):
        raise ReformulationError(f"Cannot tell the format of '{path}'. End its name with .mps or .lp.")
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".writing-") as folder:
        draft = Path(folder) / f"model{suffix}"
        if problem.indicators:
            _write_with_scip(problem, draft)
        else:
            _write_with_highs(problem, draft)
        os.replace(draft, path)


def _write_with_highs(problem: LinearProblem, path: Path) -> None:
    highs = loaded(replace(problem, rows=scaled_rows(problem.rows, problem.columns)))
    lp = highs.getLp()
    lp.col_names_ = file_names(problem.columns.names)
    lp.row_names_ = file_names(problem.rows.names)
    checked(highs.passModel(lp), "take the names")
    checked(highs.writeModel(str(path)), f"write {path}")


def _write_with_scip(problem: LinearProblem, path: Path) -> None:
    model = Loaded(replace(problem, rows=scaled_rows(problem.rows, problem.columns)), file_names)
    model.scip.writeProblem(str(path), verbose=False)


def file_names(names: Iterable[str]) -> list[str]:
    """Names that both formats accept: x[a,'b c'] becomes x(a,b_c), and a repeat gains #2, #3 and so on."""
    seen: dict[str, int] = {}
    result = []
    for name in names:
        letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
        plain = re.sub(r"[^A-Za-z0-9_.,()]", "_", letters.translate(_BRACKETS))[:_LONGEST]
        plain = f"_{plain}" if not plain or _RESERVED.match(plain) else plain
        seen[plain] = seen.get(plain, 0) + 1
        result.append(plain if seen[plain] == 1 else f"{plain}#{seen[plain]}")
    return result
