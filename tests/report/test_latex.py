"""LaTeX that compiles and fits. Only the last test needs TeX, and `make reproduce` runs it."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gdpbatch.report.latex import latex
from gdpbatch.report.latex_text import UNICODE_LETTER, latex_text
from gdpbatch.report.results import load_results
from gdpbatch.report.table import Table, number, words
from gdpbatch.report.write import sections


@pytest.mark.parametrize(
    ("text", "spelt"),
    [
        ("λ-cut", r"\ensuremath{\lambda}-cut"),
        ("µ≤Ω", r"\ensuremath{\mu}\ensuremath{\leq}\ensuremath{\Omega}"),
        ("de\u0301coupe, Erdős, Łódź", r"d\'{e}coupe, Erd\H{o}s, \L{}\'{o}d\'{z}"),
        ("m³ CO₂", r"m\textsuperscript{3} CO\textsubscript{2}"),
        ("５％", r"5\%"),
        ("ж🙂", r"\unicodeletter{ж}{0436}\unicodeletter{🙂}{1F642}"),
    ],
)
def test_letters(text, spelt):
    assert latex_text(text) == spelt


def wide(names):
    rows = [[words(name), *(number(1e6 + k) for k in range(13))] for name in names]
    return Table("wide", "Wide", names[0], [*names[:1] * 2, *["Presolved nonzeros"] * 12], rows)


def test_a_letter_with_no_command_brings_its_macro():
    assert UNICODE_LETTER in latex(wide(["切"]))
    assert latex(wide(["λ-cut"])).isascii()


def test_a_long_table_has_every_row_once_and_each_page_is_fitted():
    text = latex(wide([f"row {k}" for k in range(100)]))
    assert re.findall(r"^row (\d+) & 1,000,000", text, re.MULTILINE) == [str(k) for k in range(100)]
    assert text.count(r"\begin{table}") == text.count(r"\resizebox{\ifdim\width>\linewidth") == 4
    assert (text.count(r"\begin{landscape}"), text.count(r"\label"), text.count("continued")) == (1, 1, 3)


@pytest.mark.reproduce
@pytest.mark.parametrize("engine", ["pdflatex", "xelatex", "lualatex"])
def test_tex_finds_nothing_wrong_or_too_large(engine, tmp_path):
    if not shutil.which(engine):
        pytest.skip(f"{engine} is not installed")
    papers = load_results([Path(__file__).parents[2] / "benchmarks" / "results" / "papers"])
    tables = [part for section in sections(papers, 1.0) for part in section.parts if isinstance(part, Table)]
    letters = "".join(filter(str.isprintable, map(chr, [*range(0x3100), *range(0x3100, sys.maxunicode, 97)])))
    tables.append(wide(["λ-cut ж 切", *(letters[k : k + 20] for k in range(0, len(letters), 20))]))
    tables += [wide(["λ-cut", "a long name " * 300, "W" * 300]), wide(["short"] * 36)]
    (tmp_path / "all.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,graphicx,lscape}\begin{document}\listoftables"
        + "\n".join(f"\n{latex(table)}\\clearpage" for table in tables)
        + r"\end{document}",
        encoding="utf-8",
    )
    for _ in range(2):
        command = [engine, "-interaction=batchmode", "all.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=600)
    log = (tmp_path / "all.log").read_text(errors="replace")
    assert not re.findall(r"^!.*|^Overfull.*|Float too large.*|Missing character.*", log, re.MULTILINE)
    assert done.returncode == 0
