"""A table's numbers from a CSV file or an xlsx sheet, matched by label."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field

from gdpbatch.errors import InputError, listed
from gdpbatch.files.grid import Cell, Grid, read_csv
from gdpbatch.files.labels import Axis, as_key
from gdpbatch.files.layout import Layout, LayoutFinder, text_at, unsure_columns
from gdpbatch.files.mistakes import shown
from gdpbatch.files.numbers import NumberReader, readings
from gdpbatch.files.workbook import read_sheet

_FILE_NAME = re.compile(r"(.+?\.(?:csv|tsv|txt|xls[xmb]?|ods))(?:\s*[#!:]\s*(.+))?", re.IGNORECASE)
_BLANKS = ("", "-", "–", "—")


class TableFile(BaseModel):
    """A table kept in another file. The short form is "FILE" or "FILE.xlsx#SHEET"."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    file: str = Field(description="A CSV or xlsx file, relative to the case file.")
    sheet: str | None = Field(None, description="The sheet of a workbook.")
    column: str | None = Field(None, description="The heading of the column of values, if there are several.")
    rows: str | None = Field(None, description="The axis that the first column lists, if labels do not tell.")
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark, if the numbers do not tell."
    )
    encoding: str | None = Field(None, description="A CSV file's encoding, if not Unicode or Windows-1252.")


def names_a_file(given: Any) -> bool:
    name = given.get("file") if isinstance(given, Mapping) else given
    return isinstance(name, str) and _FILE_NAME.fullmatch(name.strip()) is not None


def table_file(given: str | Mapping[str, Any]) -> TableFile:
    options = {"file": given} if isinstance(given, str) else dict(given)
    match = _FILE_NAME.fullmatch(options["file"].strip())
    assert match
    return TableFile.model_validate({"sheet": match[2], **options, "file": match[1].replace("\\", "/")})


@dataclass
class Reading:
    """`values` has length 1 along an axis that the file leaves out. Each mistake is a place and a text."""

    values: NDArray[np.float64]
    mistakes: list[tuple[str, str]] = field(default_factory=list)


def read_grid(path: Path, source: TableFile, key: str, is_label: Callable[[str], bool]) -> Grid:
    if path.suffix.lower() in (".xls", ".xlsb", ".ods"):
        raise InputError(f"{path.name} is in a format that gdpbatch does not read. Save it as .xlsx or CSV.")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        grid = read_sheet(path, source.sheet, key, is_label)
    else:
        grid = read_csv(path, is_label, source.encoding)
    if not grid.rows:
        raise InputError(f"{grid.name} is empty.")
    return grid


def read_table(
    path: Path,
    source: TableFile,
    key: str,
    axes: Sequence[Axis],
    unmet: Callable[[float], str | None],
    missing: float | None,
) -> Reading:
    """`key` is the table's name in the case, `unmet` checks a value, and `missing` stands for an absent one."""
    finder = LayoutFinder(axes, key, source.column, source.rows)
    grid = read_grid(path, source, key, finder.is_label)
    if any(axis.name == "scenarios" for axis in axes):
        grid = _without_scenario_columns(grid, finder.is_label)
    layouts = finder.best(grid.rows)
    if not layouts:
        wanted = "; ".join(f"{axis.name}: {listed(axis.labels, 6)}" for axis in axes)
        first = listed((shown(cell.text) for cell in grid.rows[0]), 6)
        raise InputError(
            f"{grid.name} starts with {first}; expected a table with its labels ({wanted}) "
            f"in the first columns and the header{_encoding_hint(grid, axes)}."
        )
    tried = [_Filler(grid, layout, axes, source, unmet, missing).fill() for layout in layouts]
    right = [reading for reading in tried if not reading.mistakes]
    if any(np.any(right[0].values != other.values) for other in right[1:]):
        names = list(dict.fromkeys(axes[axis].name for each in layouts for axis in each.labels.values()))
        raise InputError(
            f"{grid.name} is ambiguous: its labels fit {' and '.join(names)} in more than one way. Head each "
            f'label column with the name of what it lists, or write {{ file = "{source.file}", rows = "{names[0]}" }}.'
        )
    return min(tried, key=lambda reading: len(reading.mistakes))


def _without_scenario_columns(grid: Grid, is_label: Callable[[str], bool]) -> Grid:
    """The same file may list the scenarios, with numbers that are no part of this table."""
    top = (cell for row in grid.rows[:30] if len(row) > 1 for cell in row)
    theirs = {
        cell.column
        for cell in top
        if as_key(cell.text) in ("probability", "growth") and not is_label(cell.text)
    }
    if not theirs:
        return grid
    rows = ([cell for cell in row if cell.column not in theirs] for row in grid.rows)
    return replace(grid, rows=[row for row in rows if any(cell.text for cell in row)])


def _encoding_hint(grid: Grid, axes: Sequence[Axis]) -> str:
    has_accents = any(not str(label).isascii() for axis in axes for label in axis.labels)
    return ". If accents look wrong, save the file as UTF-8" if grid.delimiter and has_accents else ""


@dataclass
class _Filler:
    grid: Grid
    layout: Layout
    axes: Sequence[Axis]
    source: TableFile
    unmet: Callable[[float], str | None]
    missing: float | None

    def __post_init__(self) -> None:
        layout = self.layout
        self.used = {*layout.labels.values(), *([] if layout.across is None else [layout.across])}
        shape = [len(axis.labels) if k in self.used else 1 for k, axis in enumerate(self.axes)]
        self.reading = Reading(np.full(shape, np.nan))
        self.seen: dict[tuple[int, ...], Cell] = {}
        self.has_lost_cells = False
        cells = (row[c] for row in layout.body for c in layout.values if c < len(row))
        texts = (cell.text for cell in cells if cell.number is None)
        self.numbers = NumberReader(texts, self.grid.delimiter, self.source.decimal)

    def fill(self) -> Reading:
        heads = self._value_columns()
        above: dict[int, int | None] = {}
        for row in self.layout.body if heads else ():
            if len(row) > max(self.layout.labels):
                above = self._row_labels(row, above)
            if self._has_right_length(row):
                for column, head in heads.items():
                    self._put(row[column], above | head)
        self._fill_absent()
        return self.reading

    def _refuse(self, cell: Cell, expected: str) -> None:
        found = shown(cell.text if cell.number is None else cell.number) if cell.text else "an empty cell"
        self.reading.mistakes.append((self.grid.place(cell), f"found {found}, {expected}"))

    def _lose(self, cell: Cell, text: str) -> None:
        self.has_lost_cells = True
        self.reading.mistakes.append((self.grid.place(cell), text))

    def _position(self, cell: Cell, axis: int) -> int | None:
        position = self.axes[axis].position(cell.text)
        if position is None:
            self.has_lost_cells = True
            hint = (
                "" if cell.text.isascii() and "?" not in cell.text else _encoding_hint(self.grid, self.axes)
            )
            self._refuse(cell, self.axes[axis].expected(cell.text) + hint)
        return position

    def _value_columns(self) -> dict[int, dict[int, int | None]]:
        header, across, columns = self.layout.header or [], self.layout.across, self.layout.values
        captions = [text_at(header, c) for c in columns]
        if self.source.column and as_key(captions[0]) != as_key(self.source.column):
            self._lose(
                (header or self.layout.body[0])[0], f"found no column headed {shown(self.source.column)}"
            )
            return {}
        for c in unsure_columns(self.axes, header, self.layout.body, self.layout.labels):
            axis = self.axes[self.layout.labels[c]]
            self._refuse(
                header[c],
                f'which is ambiguous: head it "{axis.singular}" if it lists {axis.name}, or else name the '
                f'column of values, as in {{ file = "{self.source.file}", column = {shown(captions[0])} }}',
            )
        if across is not None:
            return {c: {across: self._position(header[c], across)} for c in columns}
        if len(columns) == 1:
            return {columns[0]: {}}
        others = [axis.name for k, axis in enumerate(self.axes) if k not in self.used]
        labels = f"labels of {' or '.join(others)}, or " if others else ""
        self._lose(
            header[columns[0]],
            f"found the headings {listed(map(shown, captions), 6)}, expected {labels}one column of values; "
            f'to choose one, write {{ file = "{self.source.file}", column = {shown(captions[0])} }}',
        )
        return {}

    def _has_right_length(self, row: list[Cell]) -> bool:
        header = self.layout.header
        needed = max(*self.layout.values, *self.layout.labels) + 1
        if len(row) < needed:
            self._lose(row[-1], f"found a row of {len(row)} cells, expected {needed}")
            return False
        for c, cell in enumerate(row):
            if header and not text_at(header, c) and c not in self.layout.labels and readings(cell.text):
                hint = "; a number with a comma in it needs quotes" if self.grid.delimiter == "," else ""
                self._lose(cell, f"found {shown(cell.text)} under no heading{hint}")
                return False
        return True

    def _row_labels(self, row: list[Cell], above: dict[int, int | None]) -> dict[int, int | None]:
        """Leading labels that are left blank repeat those above, as in a pivot table."""
        labels: dict[int, int | None] = {}
        is_leading = True
        for count, (column, axis) in enumerate(self.layout.labels.items(), start=1):
            is_leading = is_leading and not row[column].text and count < len(self.layout.labels)
            labels[axis] = above[axis] if is_leading and above else self._position(row[column], axis)
        return labels

    def _put(self, cell: Cell, positions: dict[int, int | None]) -> None:
        at = tuple(position for k in range(len(self.axes)) if (position := positions.get(k, 0)) is not None)
        try:
            if cell.text in _BLANKS and self.missing is not None:
                value = self.missing
            else:
                value = self.numbers.read(cell.text) if cell.number is None else cell.number
                if expected := self.unmet(value):
                    raise ValueError(expected)
        except ValueError as error:
            value = np.nan
            self._refuse(cell, str(error))
        if len(at) < len(self.axes):
            return
        if at in self.seen:
            first = self.grid.place(self.seen[at]).removeprefix(f"{self.grid.name}, ")
            self._refuse(cell, f"a second value for {self._named(at)}; the first is in {first}")
        self.seen.setdefault(at, cell)
        self.reading.values[at] = value

    def _fill_absent(self) -> None:
        values = self.reading.values
        absent = np.ones(values.shape, dtype=bool)
        for at in self.seen:
            absent[at] = False
        if self.missing is not None:
            values[absent] = self.missing
        elif absent.any() and not self.has_lost_cells:
            names = [f"({self._named(tuple(at))})" for at in np.argwhere(absent)[:4].tolist()]
            more = f" and {absent.sum() - 4:,} more" if absent.sum() > 4 else ""
            self.reading.mistakes.append((self.grid.name, f"found no value for {', '.join(names)}{more}"))

    def _named(self, at: tuple[int, ...]) -> str:
        return ", ".join(f"{self.axes[k].singular} {self.axes[k].labels[at[k]]}" for k in sorted(self.used))
