"""gdpbatch draw"""

from pathlib import Path
from typing import Annotated

import typer

from gdpbatch.cli.options import Model, Settings
from gdpbatch.errors import InputError

_METHODS = ("bigm", "mbigm", "hull")
_ENDINGS = ("svg", "pdf", "png")


def draw(
    model: Model,
    x: Annotated[str, typer.Argument(metavar="X", help="The variable along the bottom, such as 'flow[A]'.")],
    y: Annotated[str, typer.Argument(metavar="Y", help="The variable up the side.")],
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            "-m",
            metavar="METHOD",
            help=f"A method, which gets a panel. Repeatable.  [default: {', '.join(_METHODS)}]",
        ),
    ] = None,
    disjunctions: Annotated[
        list[str] | None,
        typer.Option(
            "--disjunction",
            metavar="NAME",
            help="Draw its terms. Repeatable. By default, those that are most nearly about X and Y alone.",
        ),
    ] = None,
    settings: Settings = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="An .svg, .pdf or .png file.")] = Path(
        "relaxations.svg"
    ),
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", min=0, help="For the whole picture.")
    ] = 120.0,
) -> None:
    """Draw the terms' regions and each method's relaxation over two variables."""
    ending = out.suffix.lower().removeprefix(".")
    if ending not in _ENDINGS:
        raise InputError(f"--out {out}: the name must end in .svg, .pdf or .png.")
    from gdpbatch.cli.terminal import prints_to_stderr
    from gdpbatch.drawing import figure_bytes
    from gdpbatch.files.settings import parse_settings
    from gdpbatch.regions import draw_relaxations
    from gdpbatch.runs.failures import as_input_error

    with prints_to_stderr(), as_input_error():
        figure = draw_relaxations(
            model,
            x,
            y,
            methods or _METHODS,
            disjunctions=disjunctions or (),
            settings=parse_settings(settings or []),
            time_limit=time_limit,
        )
    content = figure_bytes(figure, ending, "relaxations")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_bytes(content)
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {error.strerror or error}.") from error
    print(f"Wrote {out}")
