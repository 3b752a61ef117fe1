"""Times the way from a built model to a solver's input, with a fresh process for each measurement.

python benchmarks/reformulating.py pyomo     beside Pyomo.GDP's transformations; stores what it measures
python benchmarks/reformulating.py table     prints that as Markdown
python benchmarks/reformulating.py growth    on ten times the model
"""

import argparse
import gc
import io
import json
import multiprocessing
import random
import statistics
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import psutil
import pyomo.environ as pyo
import pyscipopt
from pyomo.gdp import Disjunct, Disjunction
from pyomo.repn.plugins.lp_writer import LPWriter
from pyomo.repn.plugins.nl_writer import NLWriter
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from timing import Instance, header, row

from gdpbatch.runs.baselines import BASELINES, transform_with_pyomo
from reformulations import reformulate
from reformulations.solvers.scip_api import Loaded

T = TypeVar("T")


class Cost(NamedTuple):
    seconds: float
    megabytes: float


# 10,350 and 103,500 disjunctions.
LARGE = [Instance("stochastic", {"scenarios": 30}), Instance("jobshop", {"jobs": 46, "machines": 10})]
TENFOLD = [Instance("stochastic", {"scenarios": 300}), Instance("jobshop", {"jobs": 46, "machines": 100})]
# 10,000 nonlinear rows each.
NONLINEAR = [
    Instance("layout-random", {"rectangles": 25, "circles": 100}),
    Instance(f"{__file__}:process_model", {"units": 1000}, "process_model"),
]
# 3,450 and 4,350 linear disjunctions.
BESIDE_PYOMO = [
    Instance("stochastic", {"scenarios": 10}),
    Instance("jobshop", {"jobs": 30, "machines": 10}),
    *NONLINEAR,
]
STORED = Path(__file__).parent / "results" / "reformulating.json"
# A reformulation that has taken this many seconds is not repeated.
LONG_ENOUGH = 10


def in_fresh_process(work: Callable[..., T], *arguments: Any) -> T:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(work, arguments)


def peak_resident() -> int:
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if psutil.MACOS else 1024)


def process_model(units: int) -> Any:
    """Each unit has two modes of five rows, with exponentials, logarithms, products, quotients and roots."""
    model, draw = pyo.ConcreteModel(), random.Random(0).uniform
    model.flow = pyo.Var(range(units), range(3), bounds=(0.5, 10))
    model.mode = Disjunct(range(units), range(2))
    for (unit, _), mode in model.mode.items():
        x, y, z = (model.flow[unit, k] for k in range(3))
        mode.rows = pyo.ConstraintList()
        for relation in (
            pyo.exp(draw(0.1, 0.3) * x) + y <= draw(8, 12),
            z <= draw(2, 4) * pyo.log(1 + x + y),
            x * y + draw(0.5, 2) * z >= draw(2, 6),
            x / (draw(1, 2) + z) + draw(0.1, 0.2) * y**2 <= draw(5, 9),
            pyo.sqrt(x**2 + draw(1, 2) * z**2) <= y + draw(3, 6),
        ):
            mode.rows.add(relation)
    model.choice = Disjunction(range(units), rule=lambda _, unit: [model.mode[unit, k] for k in range(2)])
    model.cost = pyo.Objective(expr=pyo.quicksum(draw(-1, 1) * flow for flow in model.flow.values()))
    return model


def reformulation_cost(instance: Instance, method: str) -> Cost:
    """The memory is the peak beyond the built model. Pyomo is charged for the quicker of its two linear writers.

    A nonlinear model is timed until SCIP holds it, which for Pyomo is through an .nl file.
    """
    model = instance.build()
    resident, started = psutil.Process().memory_info().rss, time.perf_counter()
    if method not in BASELINES:
        problem = reformulate(model, method).problem
        _held = Loaded(problem) if instance in NONLINEAR else None
        return Cost(time.perf_counter() - started, (peak_resident() - resident) / 1e6)
    transform_with_pyomo(model, method)
    transformed = time.perf_counter()
    if instance in NONLINEAR:
        with tempfile.TemporaryDirectory() as folder, (Path(folder) / "model.nl").open("w") as file:
            NLWriter().write(model, file)
            file.flush()
            scip = pyscipopt.Model()
            scip.hideOutput()
            scip.readProblem(file.name)
            return Cost(time.perf_counter() - started, (peak_resident() - resident) / 1e6)
    LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    compiled, peak = time.perf_counter(), peak_resident()
    LPWriter().write(model, io.StringIO())
    writer = min(compiled - transformed, time.perf_counter() - compiled)
    return Cost(transformed - started + writer, (peak - resident) / 1e6)


def growth_costs(instance: Instance, methods: Sequence[str], repeats: int) -> list[Cost]:
    """The mean time of several runs, and the peak of allocated memory, which unlike resident memory is exact."""
    model, costs = instance.build(), []
    for method in methods:
        seconds = []
        for _ in range(repeats):
            started = time.perf_counter()
            reformulate(model, method)
            seconds.append(time.perf_counter() - started)
            gc.collect()
        tracemalloc.start()
        reformulate(model, method)
        costs.append(Cost(statistics.mean(seconds), tracemalloc.get_traced_memory()[1] / 1e6))
        tracemalloc.stop()
    return costs


def compare_reformulation(repeats: int) -> None:
    measured = []
    for instance in BESIDE_PYOMO:
        for method in ("bigm", "hull"):
            runs: dict[str, list[Cost]] = {method: [], f"pyomo.{method}": []}
            for _ in range(repeats):
                for name, costs in runs.items():
                    if sum(cost.seconds for cost in costs) < LONG_ENOUGH:
                        costs.append(in_fresh_process(reformulation_cost, instance, name))
            ours, pyomo = (Cost(*map(statistics.median, zip(*costs, strict=True))) for costs in runs.values())
            measured.append([str(instance), method, ours, pyomo])
    STORED.write_text(json.dumps(measured) + "\n", encoding="utf-8")
    print_stored(repeats)


def print_stored(_: int) -> None:
    header("Model", "Method", "Ours, s", "Pyomo, s", "Times faster", "Ours, MB", "Pyomo, MB")
    for instance, method, *costs in json.loads(STORED.read_text(encoding="utf-8")):
        ours, pyomo = (Cost(*cost) for cost in costs)
        times = f"{ours.seconds:.2f}", f"{pyomo.seconds:.2f}", f"{pyomo.seconds / ours.seconds:.1f}"
        row(instance, f"`{method}`", *times, f"{ours.megabytes:.0f}", f"{pyomo.megabytes:.0f}")


def compare_growth(repeats: int) -> None:
    header("Ten times", "Method", "Seconds", "Ratio", "MB", "Ratio")
    methods = ("bigm", "hull")
    for pair in zip(LARGE, TENFOLD, strict=True):
        # Timed for equally long, so that a noisy machine weighs on both sizes alike.
        runs = zip(pair, (10 * repeats, repeats), strict=True)
        costs = [in_fresh_process(growth_costs, instance, methods, count) for instance, count in runs]
        for method, small, large in zip(methods, *costs, strict=True):
            seconds = f"{small.seconds:.2f} to {large.seconds:.2f}", f"{large.seconds / small.seconds:.1f}"
            memory = (
                f"{small.megabytes:.0f} to {large.megabytes:.0f}",
                f"{large.megabytes / small.megabytes:.1f}",
            )
            row(pair[0], f"`{method}`", *seconds, *memory)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parts = {"pyomo": compare_reformulation, "table": print_stored, "growth": compare_growth}
    parser.add_argument("part", choices=parts)
    parser.add_argument("--repeats", type=int, default=3, help="runs of each measurement")
    options = parser.parse_args()
    parts[options.part](options.repeats)


if __name__ == "__main__":
    main()
