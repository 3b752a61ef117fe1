"""A bound that cuts off a known solution is ranked in no table and drawn in no plot."""

import pytest

from gdpbatch.report.plots import Plot
from gdpbatch.report.results import gather
from gdpbatch.report.table import Table
from gdpbatch.report.write import sections
from tests.bench.helpers import record

SIZE = {"binaries": 2, "integers": 0, "continuous": 5, "rows": 9, "nonzeros": 20}


def suite(fault, wrong="mine"):
    """The optimum is 100. `wrong` is the quickest, and has the fault at n = 1 with one seed."""
    return gather(
        [
            record(
                f"n={n}",
                method,
                0.1 if method == wrong else seconds + seed,
                seed=seed,
                series="sweep",
                settings={"n": n},
                size=SIZE,
                published={"objective": 100},
                **{"relaxation": bound, "root_bound": 95, "nodes": 0 if method == wrong else 10 * seconds}
                | (fault if (method, n, seed) == (wrong, 1, 0) else {}),
            )
            for n in (1, 2)
            for seed in (0, 1)
            for method, seconds, bound in (("bigm", 4, 60), ("hull", 2, 90), ("mine", 3, 70))
        ]
    )


def parts(results):
    """The tables and the plots, each by name."""
    found = [part for section in sections(results, 1.0) for part in section.parts]
    return [{part.name: part for part in found if isinstance(part, kind)} for kind in (Table, Plot)]


@pytest.mark.parametrize(
    "fault",
    [
        {"status": "numerical_trouble", "relaxation": 130},
        {"root_bound": 130},
        {"status": "time_limit", "objective": None, "bound": 130},
    ],
)
def test_tables_and_plots(fault):
    results = suite(fault)
    assert list(results.refuted) == [("n=1", "mine")]
    found, plots = parts(results)
    texts = {name: [[e.text for e in row] for row in p.rows] for name, p in found.items()}
    for name in ("times", "nodes", "gap-closed", "lp-gap", "root-gap"):
        assert (texts[name][0][3], found[name].rows[0][3].best) == ("refuted", False)
    assert [entry.best for entry in found["gap-closed"].rows[0]] == [False, False, True, False]
    assert [row[0] for row in texts["means"]] == ["hull", "bigm", "mine (refuted)"]
    assert [row[5].best for row in found["means"].rows] == [True, False, False]
    assert [row[1] for row in texts["published"] if row[0] == "n=1"] == ["published", "bigm", "hull"]
    assert ["n=1", "mine"] not in [row[:2] for row in texts["seeds"]]
    assert ["n=1", "mine", "refuted"] in [row[:3] for row in texts["failures"]]
    assert [row[:2] for row in texts["runs"] if "refuted" in row[3]] == [["n=1", "mine"]] * 2
    assert texts["optima"][0] == ["n=1", "100.00", "proved", "6", "4", "DISAGREE"]

    def dots(name):
        lines = plots[name].figure.axes[0].lines
        return sum(len(line.get_xdata()) for line in lines if line.get_marker() not in ("", "None"))

    # Of the six pairs of an instance and a method, five are left.
    assert [dots(name) for name in ("tightness", "time-against-size", "sweep-1", "seeds")] == [5, 5, 5, 10]


def test_a_refuted_big_m_is_no_baseline():
    table = parts(suite({"relaxation": 130}, wrong="bigm"))[0]["gap-closed"]
    assert [[entry.value for entry in row[1:]] for row in table.rows] == [
        ["refuted", None, None],
        [0, 75, 25],
    ]
