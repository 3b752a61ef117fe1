"""Times this project beside Pyomo.GDP, in one run and one process at a time, and prints Markdown tables.

    python benchmarks/against_pyomo.py reformulate    from a built model to a MILP that a solver can take
    python benchmarks/against_pyomo.py growth         ten times the model
    python benchmarks/against_pyomo.py solve [MODEL]  from a built model to a proven optimum

Every measurement has a fresh process. Both sides solve with the same HiGHS, gap, thread, seeds and check.
`auto` also advises HiGHS on its search, so it is timed both with and without that.
"""

import argparse
import gc
import io
import math
import multiprocessing
import statistics
import time
import tracemalloc
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import psutil
from pyomo.repn.plugins.lp_writer import LPWriter
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from gdpbatch.runs.baselines import transform_with_pyomo
from gdpbatch.runs.problem import load_problem
from gdpbatch.runs.run import milp_for
from reformulations import ReformulationError, Status, reformulate

T = TypeVar("T")


class Instance(NamedTuple):
    model: str
    settings: Mapping[str, Any] = {}

    def build(self) -> Any:
        model = load_problem(self.model, self.settings).build()
        gc.collect()
        return model

    def __str__(self) -> str:
        settings = ", ".join(f"{key}={value}" for key, value in self.settings.items())
        return f"`{self.model}`" + (f" ({settings})" if settings else "")


class Cost(NamedTuple):
    seconds: float
    megabytes: float


# 10,350 and 103,500 disjunctions.
LARGE = [Instance("stochastic", {"scenarios": 30}), Instance("jobshop", {"jobs": 46, "machines": 10})]
TENFOLD = [Instance("stochastic", {"scenarios": 300}), Instance("jobshop", {"jobs": 46, "machines": 100})]
TO_SOLVE = [
    Instance("multiperiod-1-unlimited"),
    Instance("stochastic-printed"),
    Instance("network-1"),
    Instance("single-stage-4w"),
    Instance("multipurpose-schedule"),
    Instance("jobshop", {"jobs": 8, "machines": 8}),
    Instance("strip", {"rectangles": 9}),
]
OURS = ["auto", "auto(hints=false)"]
BASELINES = ["pyomo.bigm", "pyomo.hull", "pyomo.mbigm"]
# A reformulation that has taken this many seconds is not repeated.
LONG_ENOUGH = 60


def in_fresh_process(work: Callable[..., T], *arguments: Any, limit: float | None = None) -> T:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply_async(work, arguments).get(limit)


def peak_resident() -> int:
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if psutil.MACOS else 1024)


def reformulation_cost(instance: Instance, method: str) -> Cost:
    """The memory is the peak beyond the built model. Pyomo is charged for the quicker of its two writers."""
    model = instance.build()
    resident, started = psutil.Process().memory_info().rss, time.perf_counter()
    if method not in BASELINES:
        reformulate(model, method)
        return Cost(time.perf_counter() - started, (peak_resident() - resident) / 1e6)
    transform_with_pyomo(model, method)
    transformed = time.perf_counter()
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


def time_to_optimum(instance: Instance, method: str, seed: int, limit: float) -> tuple[float, float | None]:
    """Seconds, infinite at the limit and NaN if the method refuses the model, and the optimum."""
    model, started = instance.build(), time.perf_counter()
    try:
        milp = milp_for(model, method)
    except ReformulationError:
        return math.nan, None
    result = milp.solve(time_limit=max(0.0, limit - (time.perf_counter() - started)), seed=seed)
    if result.status != Status.OPTIMAL:
        return math.inf, None
    return time.perf_counter() - started, result.objective


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*titles: str) -> None:
    row(*titles)
    row(*["---"] * len(titles))


def compare_reformulation(repeats: int) -> None:
    header("Model", "Method", "Ours, s", "Pyomo, s", "Times faster", "Ours, MB", "Pyomo, MB")
    for instance in LARGE:
        for method in ("bigm", "hull"):
            runs: dict[str, list[Cost]] = {method: [], f"pyomo.{method}": []}
            for _ in range(repeats):
                for name, costs in runs.items():
                    if sum(cost.seconds for cost in costs) < LONG_ENOUGH:
                        costs.append(in_fresh_process(reformulation_cost, instance, name))
            ours, pyomo = (Cost(*map(statistics.median, zip(*costs, strict=True))) for costs in runs.values())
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


def median_time(instance: Instance, method: str, seeds: int, limit: float, optima: list[float]) -> float:
    times: list[float] = []
    for seed in range(seeds):
        try:
            seconds, optimum = in_fresh_process(
                time_to_optimum, instance, method, seed, limit, limit=limit + 10
            )
        except multiprocessing.TimeoutError:
            # Still transforming, which no other seed would change.
            return math.inf
        times.append(seconds)
        optima += [] if optimum is None else [optimum]
        if math.isnan(seconds) or times.count(math.inf) > seeds / 2:
            return seconds
    return statistics.median(times)


def compare_solving(instances: Sequence[Instance], seeds: int, limit: float) -> None:
    """A baseline is stopped once it is slower than the best baseline so far."""
    names = (f"`{name}`, s" for name in [*OURS, *BASELINES])
    header("Model", *names, "Times faster", "Without hints")
    for instance in instances:
        optima: list[float] = []
        ours = [median_time(instance, method, seeds, limit, optima) for method in OURS]
        best, cells = limit, [f"{seconds:.3g}" for seconds in ours]
        for baseline in BASELINES:
            allowed = max(best, 1.0)
            seconds = median_time(instance, baseline, seeds, allowed, optima)
            cells.append(
                "refused"
                if math.isnan(seconds)
                else f"> {allowed:.3g}"
                if seconds > allowed
                else f"{seconds:.3g}"
            )
            best = min(best, seconds)
        if not math.isclose(min(optima, default=0), max(optima, default=0), rel_tol=2e-6, abs_tol=1e-6):
            raise SystemExit(f"The optima of {instance} disagree: {optima}")
        row(instance, *cells, *(f"{'> ' * (best == limit)}{best / seconds:.1f}" for seconds in ours))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=["reformulate", "growth", "solve"])
    parser.add_argument("models", nargs="*", metavar="MODEL", help="to solve in place of the usual ones")
    parser.add_argument(
        "--repeats", type=int, default=3, help="runs of each measurement, or seeds of each solve"
    )
    parser.add_argument("--time-limit", type=float, default=600.0, help="seconds for one solve")
    options = parser.parse_args()
    if options.part == "reformulate":
        compare_reformulation(options.repeats)
    elif options.part == "growth":
        compare_growth(options.repeats)
    else:
        compare_solving(
            [Instance(name) for name in options.models] or TO_SOLVE, options.repeats, options.time_limit
        )


if __name__ == "__main__":
    main()
