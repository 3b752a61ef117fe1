"""Times `scenarios` as the scenarios grow in number, beside Pyomo's extensive form and mpi-sppy's L-shaped method.

    python benchmarks/scenarios.py run              the groups plant and prices, in at most twelve minutes
    python benchmarks/scenarios.py run large        the plant with 10,000 scenarios, which needs 8 GB
    python benchmarks/scenarios.py table

Each run goes from a built model to a gap of 1e-6 on HiGHS, with one thread, in a process of its own. It is stored as
it ends, so a command that is given again resumes. To measure a group afresh, delete its file. mpi-sppy takes part if
the extra `peers` is installed; it builds a model for each scenario itself, and that is counted.
"""

import argparse
import gc
import json
import math
import resource
import sys
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from timing import Answer, Instance, header, in_own_process, row

from gdpbatch import load_case
from gdpbatch.models.kind import model_kind
from gdpbatch.models.network.paper import paper
from gdpbatch.runs.baselines import transform_with_pyomo
from reformulations import Algorithm, Auto, Search, solve

# What a run gets beyond its limit before its process is ended.
_GRACE = 5.0
_BYTES_A_UNIT_OF_RSS = 1 if sys.platform == "darwin" else 1024


def by_scenarios(model: Any, data: Any, limit: float) -> Answer:
    result = solve(model, "scenarios", time_limit=limit)
    return Answer(result.status.value, result.objective, result.bound)


def in_one_solve(model: Any, data: Any, limit: float) -> Answer:
    """With the reformulation and the advice that `auto` gives a model that it does not split."""
    result = solve(model, InOnePiece(), time_limit=limit)
    return Answer(result.status.value, result.objective, result.bound)


def extensive_form(model: Any, data: Any, limit: float) -> Answer:
    started = time.perf_counter()
    transform_with_pyomo(model, "pyomo.bigm")
    result = solve(model, "bigm", time_limit=max(0.0, limit - (time.perf_counter() - started)))
    return Answer(result.status.value, result.objective, result.bound)


def l_shaped(model: Any, data: Any, limit: float) -> Answer:
    """For the network, written for mpi-sppy: its published MILP once for each scenario, with the first stage named."""
    from mpisppy.opt.lshaped import LShapedMethod
    from mpisppy.utils.sputils import attach_root_node

    futures = {future.name: future for future in data.scenarios}

    def scenario(name: str) -> Any:
        factors = {name: data.price_factor.part(name).values}
        alone = data.replace(scenarios=[futures[name].replace(probability=1.0)], price_factor=factors)
        milp = paper(alone)
        first = [one for part in milp.process.values() for one in (part.expands, part.added, part.capacity)]
        attach_root_node(milp, -milp.investment, first)
        milp._mpisppy_probability = futures[name].probability
        return milp

    options = {
        "root_solver": "highs",
        "sp_solver": "highs",
        "root_solver_options": {"threads": 1, "mip_rel_gap": 1e-7},
        "sp_solver_options": {"threads": 1},
        "tol": 1e-6,
        "max_iter": 10**6,
        "verbose": False,
    }
    method = LShapedMethod(options, list(futures), scenario)
    method.lshaped_algorithm()
    return Answer("optimal", method._LShaped_bound, method._LShaped_bound)


class InOnePiece(Algorithm):
    def run(self, search: Search) -> None:
        search.solve_whole(Auto())


OURS, ONE, PYOMO, PEER = "`scenarios`", "One solve", "Pyomo's extensive form", "mpi-sppy's L-shaped method"
CONTENDERS: dict[str, Callable[[Any, Any, float], Answer]] = {
    OURS: by_scenarios,
    ONE: in_one_solve,
    PYOMO: extensive_form,
    PEER: l_shaped,
}
# A case, its number of drawn scenarios or 0 for its own, and each contender's limit in seconds.
Line = tuple[str, int, dict[str, float]]
SETTINGS = {"network-random": {"processes": 6, "periods": 4}}
GROUPS: dict[str, list[Line]] = {
    "plant": [
        ("stochastic", 0, {OURS: 40, ONE: 60}),
        ("stochastic", 10, {OURS: 60, PYOMO: 40}),
        ("stochastic", 30, {OURS: 60, PYOMO: 40}),
        ("stochastic", 1000, {OURS: 150}),
    ],
    "prices": [
        ("network-2", 100, {OURS: 20, ONE: 20, PYOMO: 20, PEER: 60}),
        ("network-2", 1000, {OURS: 20, ONE: 60, PYOMO: 60, PEER: 60}),
        ("network-2", 10_000, {OURS: 60}),
        ("network-random", 1000, {OURS: 60, ONE: 150}),
    ],
    "large": [("stochastic", 0, {ONE: 60}), ("stochastic", 10_000, {OURS: 1200})],
}


class Run(NamedTuple):
    case: str
    scenarios: int
    contender: str
    limit: float
    seconds: float
    status: str
    objective: float | None
    bound: float | None
    gigabytes: float | None
    """The most memory that the process held, the Pyomo model included."""

    def __str__(self) -> str:
        if self.status == "time_limit" and self.objective and self.bound is not None:
            return f"> {self.limit:g} (gap {100 * abs(self.bound / self.objective - 1):.3g} %)"
        shown = {"optimal": f"{self.seconds:.3g}", "time_limit": f"> {self.limit:g}"}
        return shown.get(self.status, self.status.replace("_", " "))


def measured(name: str, scenarios: int, contender: str, limit: float) -> Run:
    def build() -> tuple[Any, Any]:
        case = load_case(name, SETTINGS.get(name, {}) | ({"scenarios": scenarios} if scenarios else {}))
        model = model_kind(case.header.kind).model(case.data)
        gc.collect()
        return model, case.data

    def run(built: tuple[Any, Any]) -> Run:
        # mpi-sppy prints, and the tables are what this script's output is.
        sys.stdout = sys.stderr
        started = time.perf_counter()
        answer = CONTENDERS[contender](*built, limit)
        seconds = round(time.perf_counter() - started, 3)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _BYTES_A_UNIT_OF_RSS
        return Run(name, scenarios, contender, limit, seconds, *answer[:3], round(peak / 1e9, 2))

    def failed(status: str) -> Run:
        return Run(name, scenarios, contender, limit, limit, status, None, None, None)

    return in_own_process(build, run, limit + _GRACE, failed)


def stored(path: Path) -> list[Run]:
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    return [Run(**json.loads(line)) for line in lines]


def measure(lines: list[Line], path: Path) -> None:
    known = {run[:3] for run in stored(path)}
    for name, scenarios, limits in lines:
        for contender, limit in limits.items():
            if (name, scenarios, contender) not in known and (contender != PEER or find_spec("mpisppy")):
                run = measured(name, scenarios, contender, limit)
                with path.open("a", encoding="utf-8") as file:
                    file.write(json.dumps(run._asdict()) + "\n")


def print_table(runs: list[Run]) -> None:
    """Seconds. The ratio is to one solve of the case with its own scenarios if that was timed, or else of the same."""
    contenders = [title for title in CONTENDERS if any(run.contender == title for run in runs)]
    unit = next((run for run in runs if (run.scenarios, run.contender) == (0, ONE)), None)
    ratio = "Multiple of one solve of the three scenarios" if unit else "Times faster than one solve"
    header("Case", "Scenarios", *(f"{title}, s" for title in contenders), ratio, "Memory, GB")
    disputed = []
    for name, scenarios in dict.fromkeys(run[:2] for run in runs):
        own = {run.contender: run for run in runs if run[:2] == (name, scenarios)}
        ours, other, figure = own.get(OURS), unit or own.get(ONE), ""
        if ours and other and ours.status == "optimal" and other.status in ("optimal", "time_limit"):
            times = ours.seconds / min(other.seconds, other.limit)
            mark = "" if other.status == "optimal" else "≤ " if unit else "≥ "
            figure = f"{mark}{times if unit else 1 / times:.1f}"
        count = scenarios or len(load_case(name).data.scenarios)
        memory = ours.gigabytes if ours and ours.gigabytes else ""
        row(
            Instance(name, SETTINGS.get(name, {})),
            f"{count:,}",
            *(own.get(title, "") for title in contenders),
            figure,
            memory,
        )
        optima = [
            run.objective for run in own.values() if run.status == "optimal" and run.objective is not None
        ]
        if optima and not math.isclose(min(optima), max(optima), rel_tol=1e-5):
            disputed.append(
                f"The optima with {count:,} scenarios disagree: {min(optima):.10g} and {max(optima):.10g}."
            )
    print("", *disputed, sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("action", nargs="?", choices=["run", "table"], default="run")
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"of {', '.join(GROUPS)}")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "results" / "scenarios")
    options = parser.parse_args()
    for name in options.groups or (["plant", "prices"] if options.action == "run" else GROUPS):
        if name not in GROUPS:
            parser.error(f"there is no group '{name}'; choose from {', '.join(GROUPS)}")
        path = options.out / f"{name}.jsonl"
        if options.action == "run":
            options.out.mkdir(parents=True, exist_ok=True)
            measure(GROUPS[name], path)
        if runs := stored(path):
            print(f"### {name}\n")
            print_table(runs)


if __name__ == "__main__":
    main()
