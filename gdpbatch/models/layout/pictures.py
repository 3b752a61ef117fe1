"""A layout to scale: the whole site, and each circle that is used from close by."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gdpbatch.models.kind import Picture
from gdpbatch.models.layout.data import Circle, LayoutData
from gdpbatch.models.layout.results import LayoutResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANELS_ACROSS, _MOST_PANELS, _MOST_LEGEND_ENTRIES = 3, 12, 54
_PANEL_INCHES, _LETTER_INCHES = 3.4, 0.085


def pictures(result: LayoutResult, data: LayoutData) -> list[Picture]:
    held = {item.circle for item in result.placements}
    used = [circle for circle in data.circles if circle.name in held]
    part = f" (the first {_MOST_PANELS} of {len(used)})" if len(used) > _MOST_PANELS else ""
    return [
        Picture("site", "The site and its connections", _site(result, data)),
        Picture("circles", f"Inside the circles{part}", _close_ups(result, used[:_MOST_PANELS])),
    ]


def _site(result: LayoutResult, data: LayoutData) -> Figure:
    from matplotlib.artist import Artist
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    from gdpbatch.drawing import INK, add_legend, new_figure, shorten, styles

    figure = new_figure(9.0, 5.5)
    axes = figure.add_subplot(xlabel="x", ylabel="y", xmargin=0.1, ymargin=0.1)
    _draw(axes, result, list(data.circles))
    for circle in data.circles:
        top = (circle.x, circle.y + circle.radius)
        name = shorten(f"circle {circle.name}")
        axes.annotate(name, top, (0, 3), textcoords="offset points", ha="center", fontsize=9, color=INK)
    at, costs = {item.name: item for item in result.placements}, data.connections
    dearest = max(costs.values(), default=1.0)
    for (a, b), cost in costs.items():
        path = [at[a].x, at[b].x, at[b].x], [at[a].y, at[a].y, at[b].y]
        axes.plot(*path, color=INK, alpha=0.55, linewidth=0.4 + 1.6 * cost / dearest)
    axes.set_adjustable("datalim")
    axes.autoscale_view()
    entries: dict[str, Artist] = {}
    if len(at) <= _MOST_LEGEND_ENTRIES:
        entries |= {name: Patch(**look.area) for name, look in styles(at).items()}
    if costs:
        entries["Connection (thicker if dearer)"] = Line2D([], [], color=INK, alpha=0.55)
    add_legend(figure, entries)
    return figure


def _close_ups(result: LayoutResult, circles: list[Circle]) -> Figure:
    from gdpbatch.drawing import new_figure, shorten, styles

    across = min(len(circles), _PANELS_ACROSS)
    down = -(-len(circles) // across)
    figure = new_figure(across * _PANEL_INCHES + 0.4, down * _PANEL_INCHES + 0.3)
    looks = styles(item.name for item in result.placements)
    for position, circle in enumerate(circles, 1):
        axes = figure.add_subplot(down, across, position)
        _draw(axes, result, [circle])
        reach = 1.04 * circle.radius
        axes.set(xlim=(circle.x - reach, circle.x + reach), ylim=(circle.y - reach, circle.y + reach))
        axes.set_title(shorten(f"circle {circle.name}"), fontsize=10)
        letters_a_unit = 0.85 * _PANEL_INCHES / (2 * reach) / _LETTER_INCHES
        for item in (item for item in result.placements if item.circle == circle.name):
            wide, tall = item.width * letters_a_unit, item.height * letters_a_unit
            if max(wide, tall) >= min(len(item.name), 4) and min(wide, tall) >= 1.2:
                axes.text(
                    item.x,
                    item.y,
                    shorten(item.name, int(max(wide, tall))),
                    ha="center",
                    va="center",
                    rotation=90 if tall > wide and len(item.name) > wide else 0,
                    fontsize=9,
                    color=looks[item.name].text_color,
                )
    return figure


def _draw(axes: Axes, result: LayoutResult, circles: list[Circle]) -> None:
    from matplotlib import patches

    from gdpbatch.drawing import MUTED, style_axes, styles

    style_axes(axes, grid="").set_aspect("equal")
    for one in circles:
        axes.add_patch(patches.Circle((one.x, one.y), one.radius, facecolor="#f2f2f2", edgecolor=MUTED))
    looks, names = styles(item.name for item in result.placements), {one.name for one in circles}
    for item in (item for item in result.placements if item.circle in names):
        corner = (item.x - item.width / 2, item.y - item.height / 2)
        axes.add_patch(patches.Rectangle(corner, item.width, item.height, **looks[item.name].area))
