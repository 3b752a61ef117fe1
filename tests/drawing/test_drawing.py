import re
from xml.etree import ElementTree

from gdpbatch.drawing import Bar, Load, cost_breakdown, gantt, inline_svg, shorten, styles

AWKWARD = ["_first", r"$\frac{$", "a $1 and $2", '<b id="x">&', "Émulsion 水"]


def chart():
    bars = [Bar(name, 10 * k, 10 * k + 9, name, label=name) for k, name in enumerate(AWKWARD)]
    cleaning = Bar(AWKWARD[0], 9, 10, "Cleaning", hatched=True)
    return gantt([*bars, cleaning], loads=[Load(r"$\steam$", [0, 9, 49], [3, 1], limit=4)])


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def test_labels_stay_text_on_the_axis_and_in_the_legend():
    shown = texts(inline_svg(chart(), "chart"))
    assert all(shown.count(name) >= 2 for name in AWKWARD)
    assert {"Cleaning", "Limit", r"$\steam$"} <= set(shown)


def test_svg_is_repeatable_and_two_figures_share_no_id():
    first, again, second = (inline_svg(chart(), name) for name in ("a b", "a b", "a_b"))
    assert first == again
    ids = [
        {element.get("id") for element in ElementTree.fromstring(svg).iter()} - {None}
        for svg in (first, second)
    ]
    assert not ids[0] & ids[1]
    assert set(re.findall(r'(?:url\(#|href="#)([^)"]+)', first)) <= ids[0]


def test_fifty_series_all_look_different():
    looks = styles(range(50)).values()
    assert len({(look.color, look.hatch) for look in looks}) == 50
    assert len({(look.color, look.dash, look.marker) for look in looks}) == 50


def test_breakdown_adds_up():
    shown = texts(inline_svg(cost_breakdown({"Sales": 1500, "Stock": -250.5, "Waste": -0.0}), "costs"))
    assert {"1,500.00", "-250.50", "0.00", "1,249.50"} <= set(shown)


def test_an_empty_schedule_is_drawn():
    assert "Time" in texts(inline_svg(gantt([]), "empty"))


def test_long_names_keep_their_ends():
    assert shorten("polyethylene terephthalate grade 17", 16) == "polyethyle…de 17"
