"""What every table needs to show in a notebook and to become a pandas DataFrame."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice
from typing import Any

_MOST_ROWS = 100


def html_table(title: str, columns: Sequence[str], rows: Iterable[Iterable[str]], note: str) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    lines = [line("td", row) for row in islice(rows, _MOST_ROWS + 1)]
    if len(lines) > _MOST_ROWS:
        note = f"These are the first {_MOST_ROWS} rows; to_pandas() has them all. {note}"
    # The two classes stop Jupyter from reading the text between two dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b><table><thead>{line("th", columns)}'
        f"</thead><tbody>{''.join(lines[:_MOST_ROWS])}</tbody></table><small>{escape(note)}</small></div>"
    )


def data_frame(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_pandas() needs pandas; install it with `pip install pandas`.") from error
    return pandas.DataFrame(list(rows), columns=list(columns))
