"""A solution as one HTML page that needs no other file."""

from collections.abc import Sequence
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from gdpbatch.output.facts import facts, heading
from gdpbatch.output.numbers import formatted
from gdpbatch.runs.solution import Solution

MOST_ROWS = 2_000
_FOLDED_ABOVE = 30


def solution_page(solution: Solution, pictures: Sequence[tuple[str, str]]) -> str:
    """`pictures` are titles with their `<svg>` elements."""
    environment = Environment(
        loader=PackageLoader("gdpbatch.output", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    problem = solution.problem
    return environment.get_template("page.html.j2").render(
        heading=heading(problem),
        source=problem.source,
        run=solution.run,
        facts=facts(problem, solution.run),
        disagreements=solution.disagreements(),
        pictures=pictures,
        tables=[
            (sheet, formatted(sheet, MOST_ROWS))
            for sheet in solution.sheets()
            if sheet.shown and (sheet.rows or sheet.note)
        ],
        most_rows=MOST_ROWS,
        folded_above=_FOLDED_ABOVE,
        version=version("gdpbatch"),
    )
