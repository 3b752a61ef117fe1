"""The view of the papers, the ranking of unfinished runs and the comparison of solvers, against hand calculations."""

import pytest

from gdpbatch.report import comparisons, papers, progress, solvers
from gdpbatch.report.measures import tightness
from gdpbatch.report.plots import method_looks
from gdpbatch.report.results import gather
from gdpbatch.report.statistics import primal_integral
from gdpbatch.report.table import markdown
from tests.bench.helpers import record
from tests.report.test_report import SIZE


def values(table, *columns):
    return [[row[column].value for column in columns] for row in table.rows]


def trace(*points):
    return [{"seconds": at, "objective": found, "bound": bound, "nodes": 0} for at, found, bound in points]


@pytest.mark.parametrize(
    ("solutions", "best", "expected"),
    [
        ([], 100, 10),
        ([(2, 200), (6, 100)], 100, 2 + 4 * 0.5),
        ([(1, -50), (3, 80)], 100, 1 + 2 + 7 * 0.2),
        ([(1, 3), (4, 0)], 0, 4),
        ([(12, 100)], 100, 10),
    ],
)
def test_primal_integral(solutions, best, expected):
    assert primal_integral(solutions, best, 10) == pytest.approx(expected)


def test_unfinished_runs_are_ranked_both_ways():
    limit = {"limits": {"seconds": 10}}
    results = gather(
        [
            record("p", "late", 10, "time_limit", gap=0.1, bound=90, trace=trace((8, 100, 90)), **limit),
            record(
                "p", "early", 10, "time_limit", objective=125.0, gap=0.6, trace=trace((1, 125, 50)), **limit
            ),
            record("p", "none", 10, "time_limit", objective=None, **limit),
            record("solved", "late", 1, trace=trace((1, 100, 100))),
        ]
    )
    assert values(progress.unfinished(results), 1, 4, 5, 6, 7) == [
        ["early", pytest.approx(1 + 9 * 0.2), 1, 60, 2],
        ["late", 8, 2, 10, 1],
        ["none", 10, 3, None, 3],
    ]
    lines = progress.bounds_over_time(results).figure.axes[0].lines
    assert [list(line.get_xydata()[0]) for line in lines] == [[8, 0], [8, -10], [1, 25], [1, -50]]


def on_two_solvers(**times):
    return gather(
        [
            record("p", method, seconds * (1 + seed / 10), solver=solver, seed=seed)
            for method, both in times.items()
            for solver, seconds in zip(("highs", "scip"), both, strict=True)
            for seed in (0, 1, 2)
        ]
    )


def test_the_ranking_is_within_each_solver_and_only_clear_reversals_count():
    results = on_two_solvers(a=(1, 8), b=(4, 2), c=(20, 21), d=(21, 20))
    views = solvers.by_solver(results)
    assert values(comparisons.times(views["scip"]), 1, 2) == [pytest.approx([8.8, 2.2])]
    assert values(solvers.rankings(results, views, 1), 0, 3, 6, 7) == [
        ["a", 1, 2, 1],
        ["b", 2, 1, 1],
        ["c", 3, 4, 1],
        ["d", 4, 3, 1],
    ]
    assert values(solvers.reversals(results, views), 1, 2, 3, 4) == [
        ["a", "b", 1, "a is 4.0 times faster than b on highs, and 4.0 times slower on scip"]
    ]


def test_a_method_with_a_solver_of_its_own_stays_among_the_others():
    results = gather([record("p", "a", 1), record("p", "b", 1), record("p", "c", 1, solver="scip")])
    assert solvers.by_solver(results) == {"": results}
    assert not solvers.rankings(results, {"": results}, 1).rows


def test_each_paper_has_its_first_case_with_every_method():
    def run(instance, source, method, **more):
        return record(instance, method, 2, source=source, size=SIZE, relaxation=75, **more)

    given = {"published": {"rows": 11, "seconds": 3.75}}
    table = papers.side_by_side(
        gather(
            [
                *(run("one", "Ann and Bo 2009, A title", method, **given) for method in ("bigm", "paper")),
                run("two", "Ann and Bo 2009, A title", "bigm", **given),
                run("three", "Cy (2007), Table 2", "paper"),
                run("own", "", "bigm"),
            ]
        )
    )
    assert values(table, 0, 1, 4, 5, 7) == [
        ["Ann and Bo 2009: one", "bigm", 9, 25, 2],
        ["Ann and Bo 2009: one", "paper", 9, 25, 2],
        ["Ann and Bo 2009: one", "published", 11, None, 3.75],
        ["Cy (2007): three", "paper", 9, 25, 2],
    ]
    assert "seeds" not in table.note


def test_a_relaxation_that_is_only_a_bound_is_marked():
    results = gather(
        [
            record("p", "bigm", 1, relaxation=50),
            record("p", "hull", 1, relaxation=75, relaxation_is_bound=True),
        ]
    )
    closed, gaps, _ = map(markdown, comparisons.relaxations(results, tightness(results)))
    assert "| 0.0 | **50.0†** |" in closed
    assert "| 50.00 | **25.00†** |" in gaps
    assert "not proven convex" in gaps


def test_the_users_own_method_stands_out():
    looks = method_looks(
        gather([*(record("p", name, 1) for name in "ab"), record("p", "mine", 1, plugins="1")])
    )
    assert [look["color"] == "#000000" for look in looks.values()] == [False, False, True]
