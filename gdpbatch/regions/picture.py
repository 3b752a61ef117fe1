"""The picture of a disjunctive program: a panel for each method, with its relaxation around the terms."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon
from matplotlib.ticker import MaxNLocator
from pyomo.environ import ConcreteModel

from gdpbatch.drawing import INK, MUTED, Style, add_legend, new_figure, shorten, style_axes, styles
from gdpbatch.errors import InputError
from gdpbatch.regions.scene import Relaxation, Scene, survey
from gdpbatch.regions.terms import Region
from gdpbatch.runs.problem import as_problem
from gdpbatch.runs.run import check_method_name
from reformulations import Bound

_ACROSS, _PANEL_INCHES = 3, 3.2
_LETTERS_A_TITLE = 33
_RELAXED: dict[str, Any] = {"facecolor": "#ececec", "edgecolor": INK, "linewidth": 1.1}
_OPTIMUM: dict[str, Any] = {"marker": "*", "markersize": 13, "color": INK, "markeredgecolor": "white"}
_RELAXED_OPTIMUM: dict[str, Any] = {
    "marker": "o",
    "markersize": 7,
    "color": "#CC3311",
    "markeredgecolor": "white",
}


def draw_relaxations(
    model: ConcreteModel | str,
    x: Any,
    y: Any,
    methods: Sequence[str] = ("bigm", "mbigm", "hull"),
    *,
    disjunctions: Sequence[str] = (),
    settings: Mapping[str, Any] | None = None,
    time_limit: float = 120.0,
) -> Figure:
    """Draws the terms' regions and each method's continuous relaxation, projected onto two variables.

    `model` is a Pyomo model, which is left as it was, or a MODEL as on the command line with its `settings`.
    `x` and `y` are variables or their names. A term's region is where its own rows and the global rows hold. The
    terms are those of the named `disjunctions`, or else of the ones that are most nearly about `x` and `y` alone.
    A dashed outline encloses a set that is not proven convex, as its convex hull does.
    The result is a matplotlib figure.
    """
    methods = [methods] if isinstance(methods, str) else list(dict.fromkeys(methods))
    if not methods:
        raise InputError("methods is empty; name at least one, such as 'hull'.")
    for method in methods:
        check_method_name(method)
    disjunctions = [disjunctions] if isinstance(disjunctions, str) else list(map(str, disjunctions))
    return _picture(survey(as_problem(model, settings), (str(x), str(y)), methods, disjunctions, time_limit))


def _picture(scene: Scene) -> Figure:
    count = len(scene.relaxations)
    across = 2 if count == 4 else min(count, _ACROSS)
    down = -(-count // across)
    figure = new_figure(max(across * _PANEL_INCHES, 5.0), down * _PANEL_INCHES + 0.1)
    regions = [region for region in scene.regions if len(region.outline.corners)]
    looks = styles(region.name for region in regions)
    for position, relaxation in enumerate(scene.relaxations):
        axes = style_axes(figure.add_subplot(down, across, position + 1), grid="")
        axes.set_title(_title(relaxation), fontsize=10)
        axes.set_xlabel(shorten(scene.names[0]))
        if position % across == 0:
            axes.set_ylabel(shorten(scene.names[1]))
        if len(corners := relaxation.outline.corners):
            axes.add_patch(Polygon(corners, linestyle="-" if relaxation.outline.convex else "--", **_RELAXED))
        # The largest goes first, so that it hides no other.
        for region in sorted(regions, key=lambda region: -region.outline.area):
            _draw_region(axes, region, looks[region.name], scene)
        for optimum, look in ((relaxation.optimum, _RELAXED_OPTIMUM), (scene.optimum, _OPTIMUM)):
            if optimum and optimum.point is not None:
                axes.plot(*optimum.point, zorder=4, **look)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(
                MaxNLocator(6 if abs(scene.window).max() < 1000 else 4, steps=[1, 2, 5, 10])
            )
            axis.set_major_formatter("{x:z,.10g}")
        axes.set(xlim=scene.window[:, 0], ylim=scene.window[:, 1])
    entries: dict[str, Artist] = {
        name: Patch(facecolor=look.color, alpha=0.8) for name, look in looks.items()
    }
    entries["Relaxation"] = Patch(**_RELAXED)
    if not all([*(one.outline.convex for one in scene.relaxations), *(one.exact for one in regions)]):
        entries["Encloses a set not proven convex"] = Line2D([], [], color=MUTED, linestyle="--")
    if any(one.optimum and one.optimum.point is not None for one in scene.relaxations):
        entries["Optimum of the relaxation"] = Line2D([], [], linestyle="", **_RELAXED_OPTIMUM)
    if scene.optimum:
        entries[f"Optimum, {_rounded(scene.optimum.objective)}"] = Line2D([], [], linestyle="", **_OPTIMUM)
    add_legend(figure, entries)
    return figure


def _rounded(objective: float) -> str:
    return f"{objective:,.0f}" if abs(objective) >= 1e4 else f"{round(objective, 6):z,.4g}"


def _title(relaxation: Relaxation) -> str:
    name, optimum = shorten(relaxation.method), relaxation.optimum
    if not len(relaxation.outline.corners):
        return f"{name}: infeasible"
    if optimum is None:
        return name
    what = "a bound of" if isinstance(optimum.objective, Bound) else "relaxed optimum"
    told = f"{what} {_rounded(optimum.objective)}"
    return f"{name}: {told}" if len(name + told) <= _LETTERS_A_TITLE else f"{name}:\n{told}"


def _draw_region(axes: Axes, region: Region, look: Style, scene: Scene) -> None:
    corners = region.outline.corners
    shape = Polygon(corners, facecolor=look.color, edgecolor=look.color, alpha=0.8, linewidth=1.5, zorder=2)
    axes.add_patch(shape)
    if not region.exact:
        axes.add_patch(Polygon(corners, fill=False, edgecolor=MUTED, linestyle="--", zorder=3))
    if region.excess:
        shape.set_visible(False)
        filled = axes.contourf(*region.excess, levels=[-1e31, 0], colors=[look.color], alpha=0.8, zorder=2)
        filled.set_clip_path(shape)
    elif ((corners.max(axis=0) - corners.min(axis=0)) < 0.01 * (scene.window[1] - scene.window[0])).all():
        axes.plot(*corners[0], marker="s", color=look.color, zorder=3)
