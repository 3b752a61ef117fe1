"""Rewrites the manual's tables and figures from the runs stored in benchmarks/results. Nothing is solved.

A page says what it wants in a comment. What stands between that and the next `<!-- end -->` is replaced.

    <!-- report papers times -->               the table or plot `times` of the report on results/papers
    <!-- report papers times caption -->       the same, with the report's caption
    <!-- report papers overview -->            the sentence that counts the runs and their statuses
    <!-- script against_pyomo.py table jobshop -->   what that script in this folder prints, without headings

The names are those of the files in a report's tables/ and plots/. A plot is saved as docs/images/SUITE-NAME.svg.
"""

import os
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

from gdpbatch.errors import InputError, listed
from gdpbatch.report.plots import Plot
from gdpbatch.report.results import load_results
from gdpbatch.report.table import markdown_rows, markdown_text
from gdpbatch.report.write import Part, overview, sections

_OPENING = re.compile(r"^<!-- (report|script) (.+?) -->$", re.MULTILINE)
_END = "<!-- end -->"


@cache
def report_on(folder: Path) -> tuple[str, dict[str, Part]]:
    results = load_results([folder])
    if results.disagreements:
        raise InputError(
            f"{folder}: the runs disagree on {listed(results.disagreements)}, so none is published."
        )
    for notice in results.notices:
        print(f"Warning: {notice}", file=sys.stderr)
    parts = [part for section in sections(results, 1.0) for part in section.parts]
    # A table and a plot may share a name. The name is then the table's, and NAME.svg the plot's.
    plots = {
        name: part for part in parts if isinstance(part, Plot) for name in (part.name, f"{part.name}.svg")
    }
    return overview(results), plots | {part.name: part for part in parts if not isinstance(part, Plot)}


def from_report(root: Path, page: Path, words: list[str]) -> str:
    if len(words) < 2 or words[2:] not in ([], ["caption"]):
        raise InputError("expected a suite, the name of a table or plot, and perhaps the word caption.")
    suite, name = words[:2]
    sentence, parts = report_on(root / "benchmarks" / "results" / suite)
    if name == "overview":
        return markdown_text(sentence)
    if name not in parts:
        raise InputError(f"the report on {suite} has no {name!r}. It has: {listed(parts, 100)}.")
    part = parts[name]
    if isinstance(part, Plot):
        image = root / "docs" / "images" / f"{suite}-{part.name}.svg"
        image.write_text(part.svg, encoding="utf-8")
        text = f"![{markdown_text(part.title)}]({Path(os.path.relpath(image, page.parent)).as_posix()})"
    else:
        text = markdown_rows(part)
    return f"{text}\n\n{markdown_text(part.note)}" if words[2:] else text


def from_script(root: Path, words: list[str]) -> str:
    command = [sys.executable, str(root / "benchmarks" / Path(words[0]).name), *words[1:]]
    done = subprocess.run(
        command, cwd=root, capture_output=True, encoding="utf-8", env=os.environ | {"PYTHONUTF8": "1"}
    )
    text = re.sub(r"^#.*\n+", "", done.stdout, flags=re.MULTILINE).strip()
    if done.returncode or not text:
        raise InputError(done.stderr.strip() or "it printed no table. Are its runs stored?")
    return text


def rewritten(root: Path, page: Path) -> str:
    start, *blocks = _OPENING.split(page.read_text(encoding="utf-8"))
    pieces = [start]
    for kind, request, rest in zip(blocks[::3], blocks[1::3], blocks[2::3], strict=True):
        opening, words = f"<!-- {kind} {request} -->", request.split()
        try:
            if _END not in rest:
                raise InputError(f"it needs its own {_END}.")
            content = from_report(root, page, words) if kind == "report" else from_script(root, words)
        except InputError as error:
            raise InputError(f"{page.relative_to(root)}, {opening}: {error}") from error
        pieces.append(f"{opening}\n\n{content}\n\n{rest[rest.index(_END) :]}")
    return "".join(pieces)


def main(root: Path) -> None:
    for page in [*root.glob("README.md"), *sorted(root.glob("docs/**/*.md"))]:
        if (text := rewritten(root, page)) != page.read_text(encoding="utf-8"):
            page.write_text(text, encoding="utf-8", newline="\n")
            print(f"Rewrote {page.relative_to(root)}")


if __name__ == "__main__":
    try:
        main(Path(__file__).resolve().parents[1])
    except InputError as problem:
        sys.exit(f"Error: {problem}")
