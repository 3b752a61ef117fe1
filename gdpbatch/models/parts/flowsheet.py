"""The flowsheet of a multiproduct plant. Importing this loads matplotlib."""

from collections.abc import Sequence
from textwrap import wrap
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse, FancyBboxPatch, Patch

from gdpbatch.drawing import INK, MUTED, add_legend, new_figure, shorten
from gdpbatch.models.parts.stations import Station, litres, stage_title

# Lengths in inches, before a plant with very many units is shrunk to the page.
_PAGE_WIDTH, _PAGE_HEIGHT = 11.0, 60.0
_UNIT_WIDTH, _UNIT_HEIGHT = 0.42, 0.52
_SERIES_STEP, _PHASE_STEP, _PARALLEL_STEP = 0.56, 0.47, 0.82
_HEADER, _PIPE, _TANK_WIDTH = 0.2, 0.42, 0.7
_CAPTION_WIDTH, _TEXT_LINE, _LETTERS_AN_INCH = 0.9, 0.16, 13

_FIRST: dict[str, Any] = {"facecolor": "#88CCEE", "edgecolor": INK, "linewidth": 1.0}
_LATER: dict[str, Any] = {"facecolor": "white", "edgecolor": "#882255", "linewidth": 1.2, "linestyle": "--"}
_TANK: dict[str, Any] = {"facecolor": "#DDCC77", "edgecolor": INK, "linewidth": 1.0}
_IN_PHASE: dict[str, Any] = {"facecolor": "#e4e4e4", "edgecolor": MUTED, "linewidth": 0.6}


def flowsheet(stations: Sequence[Station]) -> Figure:
    """Material flows from left to right, on as many lines as it takes. Parallel sets stand above one another."""
    lines = _lines(stations)
    length = max(_PIPE + sum(map(_length, line)) for line in lines)
    height = sum(2 * _reach(line) + _caption_height(line) for line in lines)
    scale = min(1.0, _PAGE_WIDTH / length, _PAGE_HEIGHT / height)
    figure = new_figure(max(length * scale, 6.0) + 0.1, height * scale + 0.2)
    axes = figure.add_subplot(xlim=(-0.02, length + 0.02), ylim=(-height, 0.02), aspect="equal")
    axes.set_axis_off()
    top = 0.0
    for line in lines:
        _draw_line(axes, line, top - _reach(line), scale)
        top -= 2 * _reach(line) + _caption_height(line)
    entries: dict[str, Artist] = {"Batch unit": Patch(**_FIRST)}
    if any(station.in_phase > 1 for station in stations):
        entries["Units that share a batch"] = Patch(**_IN_PHASE)
    if any(max(station.bought) > 1 for station in stations):
        entries["Added in a later period"] = Patch(**_LATER)
    if any(station.tank for station in stations):
        entries["Storage tank"] = Patch(**_TANK)
    add_legend(figure, entries)
    return figure


def _lines(stations: Sequence[Station]) -> list[list[Station]]:
    lines: list[list[Station]] = [[]]
    for station in stations:
        if lines[-1] and _PIPE + sum(map(_length, [*lines[-1], station])) > _PAGE_WIDTH:
            lines.append([])
        lines[-1].append(station)
    return lines


def _step(station: Station) -> float:
    return _SERIES_STEP if station.series > 1 else _PHASE_STEP


def _width(station: Station) -> float:
    return max(_CAPTION_WIDTH, (station.set_size - 1) * _step(station) + _UNIT_WIDTH + 2 * _HEADER)


def _length(station: Station) -> float:
    return _width(station) + _PIPE + (_TANK_WIDTH + _PIPE if station.tank else 0)


def _reach(line: Sequence[Station]) -> float:
    return max(len(station.bought) for station in line) * _PARALLEL_STEP / 2


def _caption(station: Station) -> list[str]:
    letters = int(_LETTERS_AN_INCH * (_width(station) + _PIPE / 2))
    name = wrap(shorten(stage_title(station.name), 2 * letters), letters, max_lines=3, placeholder="…")
    count = f"{station.units} × " if station.units > 1 else ""
    return [*name, f"{count}{litres(station.size, ',')} L", *wrap(station.arrangement(), letters)]


def _caption_height(line: Sequence[Station]) -> float:
    return 0.3 + _TEXT_LINE * max(len(_caption(station)) for station in line)


def _draw_line(axes: Axes, line: Sequence[Station], level: float, scale: float) -> None:
    def caption(middle: float, text: str) -> None:
        _write(axes, middle, level - _reach(line) - 0.08, text, fontsize=9 * scale, color=INK)

    left = _pipe(axes, 0.0, level)
    for station in line:
        _draw_sets(axes, station, left, level, scale)
        caption(left + _width(station) / 2, "\n".join(_caption(station)))
        left = _pipe(axes, left + _width(station), level)
        if station.tank:
            axes.add_patch(Ellipse((left + _TANK_WIDTH / 2, level), _TANK_WIDTH, _UNIT_HEIGHT, **_TANK))
            caption(left + _TANK_WIDTH / 2, f"tank\n{litres(station.tank, ',')} L")
            left = _pipe(axes, left + _TANK_WIDTH, level)


def _pipe(axes: Axes, left: float, level: float) -> float:
    axes.arrow(left, level, _PIPE, 0, head_width=0.07, length_includes_head=True, color=MUTED, linewidth=0.8)
    return left + _PIPE


def _draw_sets(axes: Axes, station: Station, left: float, centre: float, scale: float) -> None:
    right, middle, sets = left + _width(station), left + _width(station) / 2, len(station.bought)
    levels = [centre + ((sets - 1) / 2 - row) * _PARALLEL_STEP for row in range(sets)]
    offsets = [(place - (station.set_size - 1) / 2) * _step(station) for place in range(station.set_size)]
    axes.vlines([left, right], levels[-1], levels[0], color=MUTED, linewidth=1.0)
    axes.hlines(levels, left, right, color=MUTED, linewidth=1.0, zorder=0)
    for level, period in zip(levels, station.bought, strict=True):
        if station.in_phase > 1:
            _box(axes, middle, level, 2 * offsets[-1] + _UNIT_WIDTH + 0.14, _UNIT_HEIGHT + 0.14, _IN_PHASE)
        for offset in offsets:
            _box(axes, middle + offset, level, _UNIT_WIDTH, _UNIT_HEIGHT, _FIRST if period == 1 else _LATER)
        if period > 1:
            below = level - _UNIT_HEIGHT / 2 - 0.04
            _write(axes, middle, below, f"period {period}", fontsize=8 * scale, color=_LATER["edgecolor"])


def _box(axes: Axes, x: float, y: float, width: float, height: float, look: dict[str, Any]) -> None:
    corner = (x - width / 2, y - height / 2)
    axes.add_patch(FancyBboxPatch(corner, width, height, "round,pad=0,rounding_size=0.1", **look))


def _write(axes: Axes, middle: float, top: float, text: str, **look: Any) -> None:
    axes.text(middle, top, text, ha="center", va="top", in_layout=False, **look)


__all__ = ["Station", "flowsheet"]
