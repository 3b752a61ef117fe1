"""Figures in the project's style, in which every label is plain text."""

from collections.abc import Mapping

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.text import Text

from gdpbatch.drawing.svg import inline_svg

INK = "#222222"
MUTED = "#777777"
GRID = "#e4e4e4"

_LEGEND_ROW_INCHES = 0.2
_LEGEND_LETTER_INCHES = 0.075
_LEGEND_KEY_INCHES = 0.6


class _PlainTextFigure(Figure):
    def draw(self, renderer: RendererBase) -> None:
        # Tick labels are made while drawing, so the setting is needed as well as the loop.
        with rc_context({"text.parse_math": False, "text.usetex": False}):
            for text in self.findobj(Text):
                text.set_parse_math(False)
                text.set_usetex(False)
            super().draw(renderer)

    def _repr_svg_(self) -> str:
        """Shows it in a notebook, which otherwise needs pyplot for that."""
        return inline_svg(self, f"figure{id(self)}")


def new_figure(width: float = 10.0, height: float = 4.0) -> Figure:
    """A figure, sized in inches, in which `$` is a dollar. A log axis needs a formatter without mathtext."""
    return _PlainTextFigure(figsize=(width, height), layout="constrained", facecolor="white")


def style_axes(axes: Axes, *, grid: str = "y") -> Axes:
    """Quiet axes, with grid lines at the ticks of "x", "y", or "" for neither."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    axes.tick_params(color=MUTED, labelcolor=INK, labelsize=9)
    axes.set_axisbelow(True)
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        if name in grid:
            axis.grid(visible=True, color=GRID, linewidth=0.8)
    return axes


def shorten(label: str, most: int = 32) -> str:
    """One line of at most `most` letters. The middle goes, since names often differ only at the end."""
    line = " ".join(label.split())
    if len(line) <= most:
        return line
    tail = (most - 1) // 3
    return f"{line[: most - 1 - tail]}…{line[len(line) - tail :]}"


def add_legend(figure: Figure, entries: Mapping[str, Artist]) -> None:
    """A legend beneath the figure, in as many columns as fit. The figure grows to make room for it."""
    if not entries:
        return
    labels = [shorten(label) for label in entries]
    column_inches = _LEGEND_KEY_INCHES + _LEGEND_LETTER_INCHES * max(map(len, labels))
    columns = max(1, min(len(labels), int(figure.get_figwidth() / column_inches)))
    rows = -(-len(labels) // columns)
    figure.set_figheight(figure.get_figheight() + _LEGEND_ROW_INCHES * (rows + 1))
    # Some versions of matplotlib drop a label that starts with an underscore, so the texts go in afterwards.
    legend = figure.legend(
        list(entries.values()),
        ["label"] * len(labels),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=9,
        columnspacing=1.2,
        handleheight=1.1,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
