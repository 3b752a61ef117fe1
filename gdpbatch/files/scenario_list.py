"""A list of scenarios from a CSV file or an xlsx sheet: their names, and some numbers for each.

A scenario may stand on many lines, so the table that holds the demands can list the scenarios too.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gdpbatch.errors import InputError, listed, nearest
from gdpbatch.files.grid import Cell, Grid
from gdpbatch.files.labels import as_key, folded
from gdpbatch.files.layout import TOTALS, text_at
from gdpbatch.files.mistakes import shown
from gdpbatch.files.numbers import NumberReader
from gdpbatch.files.table import TableFiles
from gdpbatch.files.table_file import read_grid, table_file

_NAME_CAPTIONS = ("scenario", "scenarios", "scenario_name", "scenario_id", "name")
_OTHER_CAPTIONS = {"probabilities": "probability", "prob": "probability", "growth_rate": "growth"}
_MOST_TITLE_ROWS = 30


def read_scenarios(
    given: str | Mapping[str, Any], keys: Sequence[str], files: TableFiles
) -> list[dict[str, Any]]:
    """Each scenario's `name`, and those of the `keys` that head a column. Raises InputError at the first mistake."""
    source = table_file(given)
    path = files.folder / Path(source.file).expanduser()
    grid = read_grid(path, source, "scenarios", lambda text: _key(text) in (*_NAME_CAPTIONS, *keys))
    header, body = _header_and_body(grid)
    columns = _columns(grid, header, keys)
    named = columns.pop("name")
    texts = (cell.text for row in body for c, cell in enumerate(row) if c != named and cell.number is None)
    numbers = NumberReader(texts, grid.delimiter, source.decimal)
    scenarios: dict[str, dict[str, Any]] = {}
    scenario: dict[str, Any] | None = None
    for row in body:
        if any(cell.text for cell in row[len(header) :]):
            raise InputError(
                f"{grid.place(row[-1])}: found a cell under no heading; a number with a comma needs quotes."
            )
        # As in a pivot table, a name that is left blank repeats the one above.
        if name := text_at(row, named):
            scenario = scenarios.setdefault(folded(name), {"name": name})
        if scenario is None:
            raise InputError(f"{grid.place(row[0])}: expected the name of a scenario on this line.")
        for key, c in columns.items():
            if (
                text_at(row, c)
                and scenario.setdefault(key, number := _number(grid, row[c], numbers)) != number
            ):
                raise InputError(
                    f"{grid.place(row[c])}: found a second {key} for {shown(scenario['name'])}, {number:g} "
                    f"after {scenario[key]:g}."
                )
    for scenario in scenarios.values():
        for key in columns.keys() - scenario.keys():
            raise InputError(f"{grid.name}: found no {key} for {shown(scenario['name'])}.")
    files.read.append(path)
    files.fields.append("scenarios")
    return list(scenarios.values())


def _key(caption: str) -> str:
    return _OTHER_CAPTIONS.get(as_key(caption), as_key(caption))


def _header_and_body(grid: Grid) -> tuple[list[Cell], list[list[Cell]]]:
    rows = grid.rows
    if grid.delimiter == " " and len(rows[0]) == 1:
        # One column of names such as "draw 1" looks like two columns.
        rows = [[row[0]._replace(text=" ".join(cell.text for cell in row if cell.text))] for row in rows]
    width = max(len(_texts(row)) for row in rows[:_MOST_TITLE_ROWS])
    for k, header in enumerate(rows[:_MOST_TITLE_ROWS]):
        is_title = _key(_texts(header)[0]) == "scenarios" and len(_texts(header)) == 1 < width
        if any(_key(cell.text) in _NAME_CAPTIONS for cell in header) and not is_title:
            return header, [row for row in rows[k + 1 :] if not _is_remark(row, header)]
    first = listed((shown(cell.text) for cell in grid.rows[0]), 6)
    raise InputError(
        f'{grid.name} starts with {first}; expected a column headed "scenario", with a name on each line.'
    )


def _texts(row: list[Cell]) -> list[str]:
    return [cell.text for cell in row if cell.text]


def _is_remark(row: list[Cell], header: list[Cell]) -> bool:
    """The header again, a comment, a total, a line of units, or a footnote that cannot be a scenario."""
    texts = _texts(row)
    if texts == _texts(header) or texts[0].startswith("# ") or folded(texts[0]) in TOTALS:
        return True
    if not any(map(str.isalnum, "".join(texts))) or all(text[0] + text[-1] in ("()", "[]") for text in texts):
        return True
    # A scenario that was dropped by mistake would be missed in the sum of the probabilities.
    is_safe = len(row) < len(header) or any(_key(cell.text) == "probability" for cell in header)
    return is_safe and len(texts) == 1 and len(texts[0].split()) > 2


def _columns(grid: Grid, header: list[Cell], keys: Sequence[str]) -> dict[str, int]:
    """Other columns are passed over, unless one looks like a misspelt key."""
    captions = [_key(cell.text) for cell in header]
    found = {"name": next(captions.index(caption) for caption in _NAME_CAPTIONS if caption in captions)}
    for c, (cell, caption) in enumerate(zip(header, captions, strict=True)):
        if caption in keys and found.setdefault(caption, c) != c:
            raise InputError(f"{grid.place(cell)}: found a second column headed {shown(cell.text)}.")
        meant = (
            "probability" if caption in ("p", "weight", "chance", "likelihood") else nearest(caption, keys)
        )
        if meant and meant not in captions:
            raise InputError(
                f'{grid.place(cell)}: found the heading {shown(cell.text)}. Did you mean "{meant}"?'
            )
        if caption in keys and "%" in cell.text:
            raise InputError(
                f"{grid.place(cell)}: found the heading {shown(cell.text)}. Leave the % out of it, and write "
                "each number as a fraction, such as 0.05, or with its own sign, such as 5%."
            )
    return found


def _number(grid: Grid, cell: Cell, numbers: NumberReader) -> float:
    try:
        return numbers.read(cell.text) if cell.number is None else cell.number
    except ValueError as error:
        raise InputError(f"{grid.place(cell)}: found {shown(cell.text)}, {error}.") from error
