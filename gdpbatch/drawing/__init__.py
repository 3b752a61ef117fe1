"""What the pictures of all models share. Importing this loads matplotlib, so do it only to draw."""

from gdpbatch.drawing.charts import cost_breakdown, stacked_bars
from gdpbatch.drawing.figure import GRID, INK, MUTED, add_legend, new_figure, shorten, style_axes
from gdpbatch.drawing.files import figure_bytes
from gdpbatch.drawing.gantt import Bar, Load, gantt
from gdpbatch.drawing.palette import Style, styles
from gdpbatch.drawing.svg import inline_svg

__all__ = [
    "GRID",
    "INK",
    "MUTED",
    "Bar",
    "Load",
    "Style",
    "add_legend",
    "cost_breakdown",
    "figure_bytes",
    "gantt",
    "inline_svg",
    "new_figure",
    "shorten",
    "stacked_bars",
    "style_axes",
    "styles",
]
