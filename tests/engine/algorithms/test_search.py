"""An algorithm offers solutions and proves bounds. The status follows from those alone."""

from dataclasses import dataclass

import numpy as np
import pytest

from reformulations import Algorithm, BigM, Hull, ReformulationError, Tighten, reformulate, solve
from tests.engine.proof.test_proof import shop


@dataclass(frozen=True)
class Scripted(Algorithm):
    """Opens the shop, for a profit of 3, if it is told to."""

    opens: bool = True
    bound: float = -np.inf
    error: type | None = None

    def run(self, search):
        values = np.zeros(len(search.program.columns))
        values[search.program.tree.binary[1]] = 1
        if self.opens:
            search.offer(values)
        search.prove(self.bound)
        if self.error:
            raise self.error


@pytest.mark.parametrize(
    ("algorithm", "answer"),
    [
        (Scripted(bound=-3), ("optimal", 3, 3)),
        (Scripted(bound=np.inf), ("optimal", 3, 3)),
        (Scripted(bound=-4), ("feasible", 3, 4)),
        (Scripted(bound=-2), ("numerical_trouble", 3, None)),
        (Scripted(opens=False), ("unknown", None, None)),
        (Scripted(opens=False, bound=np.inf), ("infeasible", None, None)),
        (Scripted(bound=-4, error=KeyboardInterrupt), ("interrupted", 3, 4)),
    ],
)
def test_the_status_is_derived(algorithm, answer):
    model = shop()
    result = solve(model, algorithm)
    assert (result.status, result.objective, result.bound) == answer
    assert model.sold.value == (8 if algorithm.opens else None)
    assert reformulate(model, algorithm).solve().status == result.status


def test_the_trace_is_in_the_models_own_sense():
    trace = solve(shop(), Scripted(bound=-4)).trace
    assert [(point.objective, point.bound) for point in trace] == [(3, None), (3, 4)]


def test_values_that_are_not_improved_must_hold_as_they_stand():
    class Offers(Algorithm):
        def run(self, search):
            names = list(search.program.columns.names)
            values = np.zeros(len(names))
            values[[search.program.tree.binary[1], names.index("sold")]] = 1, 7
            assert search.offer(values, improve=False) is None
            values[names.index("rent")] = 5
            search.offer(values, improve=False)

    assert solve(shop(), Offers()).objective == 2


class Once(Algorithm):
    def run(self, search):
        search.note(f"{type(search.method).__name__} on a bound of {search.program.columns.upper.max():g}")
        search.solve_whole(search.method or BigM())


def test_what_is_named_before_an_algorithm_reaches_it():
    assert solve(shop(), Hull() + Once()).notes == ("Hull on a bound of 100",)
    result = solve(shop(), Tighten() + Once())
    assert (result.objective, result.notes[0]) == (3, "NoneType on a bound of 8")
    assert solve(shop(), f"tighten+hull+{__file__}:Once").notes[1].startswith("tighten:")
    with pytest.raises(ReformulationError, match="must come last"):
        solve(shop(), f"hull+bigm+{__file__}:Once")
