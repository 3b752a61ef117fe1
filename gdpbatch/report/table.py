"""A table of the report, and its form as Markdown. Whatever a user named stays plain text."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gdpbatch.notebook import data_frame, html_table

NOTHING = "–"


@dataclass(frozen=True)
class Entry:
    """`text` is for reading; `value` goes to CSV, unrounded. `shade`, from -1 to 1, tints it on the page."""

    text: str
    value: str | int | float | None
    best: bool = False
    muted: bool = False
    shade: float = 0.0


@dataclass(frozen=True)
class Table:
    name: str
    """A file stem."""
    title: str
    note: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Entry]]
    worded: Sequence[int] = (0,)
    """The columns that hold words, and so are aligned left."""
    grouped: bool = False
    """Whether the first column heads groups of rows, so that it is shown once for each."""
    folded: bool = False
    """Whether the page shows only its title at first."""

    @property
    def shown_rows(self) -> list[Sequence[Entry]]:
        return [
            [words(""), *row[1:]] if self.grouped and k and row[0].text == self.rows[k - 1][0].text else row
            for k, row in enumerate(self.rows)
        ]

    def to_pandas(self) -> Any:
        return data_frame(self.columns, ([entry.value for entry in row] for row in self.rows))

    def _repr_html_(self) -> str:
        return html_table(
            self.title, self.columns, ((entry.text for entry in row) for row in self.rows), self.note
        )


def words(text: str, *, muted: bool = False) -> Entry:
    return Entry(text, text, muted=muted)


def number(value: float | None, pattern: str = ",.0f") -> Entry:
    if value is None:
        return Entry(NOTHING, None, muted=True)
    return Entry(format(value, f"z{pattern}"), value)


def significant(value: float | None, digits: int = 3) -> Entry:
    """At least `digits` digits, without an exponent at any ordinary size."""
    if value is None or not 1e-4 <= abs(value) < 1e15:
        return number(value, f".{digits}g")
    return number(value, f",.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f")


def amount(value: float | None) -> Entry:
    """An objective or a bound."""
    return number(value, ",.2f") if value is None or 10 <= abs(value) < 1e15 else number(value, ".6g")


def percent(fraction: float | None, decimals: int = 1) -> Entry:
    return number(None if fraction is None else 100 * fraction, f",.{decimals}f")


def one_line(text: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&$~]", r"\\\g<0>", one_line(text))


def markdown(table: Table) -> str:
    return f"### {markdown_text(table.title)}\n\n{markdown_rows(table)}\n\n{markdown_text(table.note)}\n"


def markdown_rows(table: Table) -> str:
    def cell(entry: Entry) -> str:
        return f"**{markdown_text(entry.text)}**" if entry.best else markdown_text(entry.text)

    lines = [
        [markdown_text(column) for column in table.columns],
        [":--" if column in table.worded else "--:" for column in range(len(table.columns))],
        *([cell(entry) for entry in row] for row in table.shown_rows),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
