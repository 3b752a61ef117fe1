import pytest

from gdpbatch.runs.disagreements import disagreements
from gdpbatch.runs.run import Run


def run(name, sign, status, objective=None, bound=None, relaxation=None):
    figures = {"objective": objective, "bound": bound, "relaxation": relaxation}
    figures = {key: sign * value for key, value in figures.items() if value is not None}
    return Run(method=name, status=status, sense="minimize" if sign > 0 else "maximize", **figures)


OPTIMUM = ("optimal", 100, 100)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("first", "second", "gap", "count"),
    [
        (OPTIMUM, ("optimal", 100.00005, 100), 1e-6, 0),
        (OPTIMUM, ("optimal", 100.0008, 100.0008), 1e-6, 1),
        (OPTIMUM, ("optimal", 100.9, 99.95), 0.01, 0),
        (OPTIMUM, ("optimal", 100.9, 100.9), 0.01, 1),
        (OPTIMUM, ("optimal", 102), 0.01, 1),
        (OPTIMUM, ("time_limit", 120, 80), 1e-6, 0),
        (OPTIMUM, ("time_limit", 99, 80), 1e-6, 1),
        (OPTIMUM, ("time_limit", None, 101), 1e-6, 1),
        (OPTIMUM, ("interrupted", None, None, 101), 1e-6, 1),
        (OPTIMUM, ("infeasible",), 1e-6, 1),
        (OPTIMUM, ("unbounded",), 1e-6, 1),
        (OPTIMUM, ("refused",), 1e-6, 0),
        (OPTIMUM, ("numerical_trouble", 120, 110), 1e-6, 0),
        (OPTIMUM, ("numerical_trouble", 90), 1e-6, 1),
        (("time_limit", 95, 90), ("time_limit", 120, 96), 1e-6, 1),
        (("infeasible",), ("infeasible",), 1e-6, 0),
        (("infeasible",), ("time_limit", None, 5), 1e-6, 0),
        (("infeasible",), ("unbounded",), 1e-6, 1),
        (("unbounded",), ("feasible", 3), 1e-6, 0),
    ],
)
def test_pairs(first, second, gap, count, sign):
    assert len(disagreements([run("a", sign, *first), run("b", sign, *second)], gap=gap)) == count


def test_against_the_reference():
    runs = [run("hull", 1, *OPTIMUM)]
    assert disagreements(runs, 100.00004) == []
    assert disagreements(runs, 99) == ["hull calls 100 optimal, but the reference value is 99"]
    assert disagreements(runs, 101) == ["the reference value is 101, but hull calls 100 optimal"]
    assert disagreements([run("hull", -1, "time_limit", 120, 80)], -100) == []
