"""A solution as one HTML page that needs no other file."""

from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from gdpbatch.output.facts import facts, heading
from gdpbatch.output.numbers import formatted
from gdpbatch.runs.solution import Solution

MOST_ROWS = 2_000
_FOLDED_ABOVE = 30


def solution_page(solution: Solution) -> str:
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
        pictures=_pictures(solution),
        tables=[
            (sheet, formatted(sheet, MOST_ROWS)) for sheet in solution.sheets() if sheet.rows or sheet.note
        ],
        most_rows=MOST_ROWS,
        folded_above=_FOLDED_ABOVE,
        version=version("gdpbatch"),
    )


def _pictures(solution: Solution) -> list[tuple[str, str]]:
    problem = solution.problem
    if problem.kind is None or solution.answer is None:
        return []
    from gdpbatch.drawing import inline_svg

    pictures = problem.kind.pictures(solution.answer, problem.data)
    return [(picture.title, inline_svg(picture.figure, f"picture{k}")) for k, picture in enumerate(pictures)]
