"""A table of the report as LaTeX that fits the page, whatever its size and whatever its names."""

import textwrap
from collections.abc import Iterator, Sequence

from gdpbatch.report.latex_text import UNICODE_LETTER, latex_text
from gdpbatch.report.table import Entry, Table, one_line

_LINES_A_FLOAT = 36
_LINES_UPRIGHT = 50
_LINES_SIDEWAYS = 30
_COLUMNS_UPRIGHT = 8
_LETTERS_A_LINE = 45
_LETTERS_A_HEADING = 8
# Shrinks a box that is too wide, and then one that is too tall to leave room for the caption.
_FITTED = (
    r"\resizebox*{!}{\ifdim\totalheight>.8\textheight.8\textheight\else\totalheight\fi}{%"
    "\n"
    r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
)

Row = Sequence[Entry]


def latex(table: Table) -> str:
    """A float; or, for a long table, a float for each page, turned sideways if it has many columns."""
    is_long = sum(map(_height, table.shown_rows)) > _LINES_A_FLOAT
    sideways = is_long and len(table.columns) > _COLUMNS_UPRIGHT
    label = f"tab:{table.name}"
    title, caption = latex_text(table.title), latex_text(f"{table.title}. {table.note}")
    top = rf"\caption[{{{title}}}]{{{caption}}}\label{{{label}}}\smallskip"
    lines = []
    for rows in _pages(table.shown_rows, _LINES_SIDEWAYS if sideways else _LINES_UPRIGHT):
        if is_long:
            lines += [r"\begin{table}[p]\centering", top, r"\scriptsize\setlength{\tabcolsep}{3pt}"]
        else:
            lines += [r"\begin{table}\centering", top]
        lines += [_FITTED, *_tabular(table, rows), "}}", r"\end{table}" + r"\clearpage" * is_long]
        top = rf"\tablename~\ref{{{label}}}, continued.\par\medskip"
    text = "\n".join([r"\begin{landscape}", *lines, r"\end{landscape}"] if sideways else lines)
    needs = rf"% Needs \usepackage{{booktabs,graphicx{',lscape' * sideways}}}"
    return "\n".join([needs, *[UNICODE_LETTER] * (not text.isascii()), text]) + "\n"


def _pages(rows: Sequence[Row], most_lines: int) -> list[list[Row]]:
    pages: list[list[Row]] = [[]]
    used = 0
    for row in rows:
        used += _height(row)
        if pages[-1] and used > most_lines:
            pages.append([])
            used = _height(row)
        pages[-1].append(row)
    return pages


def _tabular(table: Table, rows: Sequence[Row]) -> Iterator[str]:
    sides = ["l" if column in table.worded else "r" for column in range(len(table.columns))]
    headings = []
    for column, (heading, side) in enumerate(zip(table.columns, sides, strict=True)):
        width = min(_LETTERS_A_LINE, max([_LETTERS_A_HEADING, *(len(row[column].text) for row in rows)]))
        lines = textwrap.wrap(one_line(heading), width, break_long_words=False, break_on_hyphens=False)
        headings.append(_stacked(lines, side, "b"))
    yield from (
        rf"\begin{{tabular}}{{{''.join(sides)}}}",
        r"\toprule",
        " & ".join(headings) + r" \\",
        r"\midrule",
    )
    yield from (" & ".join(map(_cell, row, sides)) + r" \\" for row in rows)
    yield from (r"\bottomrule", r"\end{tabular}%")


def _cell(entry: Entry, side: str) -> str:
    text = _stacked(_lines(entry), side, "t")
    text = f"$-${text[1:]}" if text.startswith("-") and not isinstance(entry.value, str) else text
    return rf"\textbf{{{text}}}" if entry.best else text


def _stacked(lines: Sequence[str], side: str, anchor: str) -> str:
    text = r" \\ ".join(map(latex_text, lines))
    return (
        rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}" if len(lines) > 1 else text
    )


def _lines(entry: Entry) -> list[str]:
    text = one_line(entry.text)
    return textwrap.wrap(text, _LETTERS_A_LINE) if len(text) > _LETTERS_A_LINE else [text]


def _height(row: Row) -> int:
    return max(len(_lines(entry)) for entry in row)
