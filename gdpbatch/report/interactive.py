"""A comparison from Python, as in a notebook: the runs of `gdpbatch compare`, with the report's tables and plots."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from pyomo.environ import ConcreteModel

from gdpbatch.bench.machine import hardware, versions
from gdpbatch.bench.record import Limits, Record
from gdpbatch.errors import InputError
from gdpbatch.models.kind import Answer
from gdpbatch.report.comparisons import ONLY_A_BOUND, gap_entry
from gdpbatch.report.measures import tightness
from gdpbatch.report.plots import Plot
from gdpbatch.report.results import Results, gather
from gdpbatch.report.table import Table, amount, markdown, number, significant, words
from gdpbatch.report.write import sections, write_report
from gdpbatch.runs.disagreements import REFUTED
from gdpbatch.runs.options import DEFAULT_SOLVER, Options
from gdpbatch.runs.problem import Problem, as_problem
from gdpbatch.runs.run import Run, check_method_name, check_solver_name, run_method
from reformulations import Status

_SIZES = ("binaries", "integers", "continuous", "rows")


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` found. A notebook shows it as a table, and `print` gives the table as Markdown."""

    answers: dict[str, Answer]
    """By method, its solution with the last seed that found one. `sheets()` gives an answer's tables."""
    _results: Results

    @property
    def disagreements(self) -> list[str]:
        """A sentence for each pair of claims that cannot both be right. It is empty if all is well."""
        return [sentence for found in self._results.disagreements.values() for sentence in found]

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each run, and unrounded numbers. It needs pandas."""
        return self._table().to_pandas()

    def plots(self) -> dict[str, Figure]:
        """The report's plots as matplotlib figures, by name, such as "bounds", "tightness" and "profile"."""
        parts = (part for section in sections(self._results, 1.0) for part in section.parts)
        return {part.name: part.figure for part in parts if isinstance(part, Plot)}

    def write_report(self, folder: str | PathLike[str]) -> Path:
        """Writes the page, tables and plots of `gdpbatch report`, and returns the page's path."""
        return write_report(self._results, Path(folder))

    def _table(self) -> Table:
        results, rows, remarks = (
            self._results,
            [],
            [f"THE RESULTS DISAGREE: {each}." for each in self.disagreements],
        )
        measured = tightness(results)
        for cell, seeds in results.runs.items():
            for run in seeds:
                gap = gap_entry(measured[cell]) if cell in measured else number(None)
                rows.append(
                    [
                        words(run.method),
                        number(run.seed, ".0f"),
                        *(number(getattr(run.size, name, None)) for name in _SIZES),
                        *(amount(run.relaxation), gap, number(run.nodes), significant(run.time)),
                        words(run.solver_used),
                        words(REFUTED if cell in results.refuted else run.status),
                        *(amount(run.objective), amount(run.bound)),
                    ]
                )
                remarks += [f"{run.method}: {told}" for told in (run.reason, *run.warnings) if told]
        columns = [
            "Method",
            "Seed",
            *map(str.capitalize, _SIZES),
            "LP bound",
            "LP gap (%)",
            "Nodes",
            "Seconds",
        ]
        columns += ["Solver", "Status", "Objective", "Bound"]
        note = " ".join([*dict.fromkeys(remarks), "Seconds are for reformulating and solving."])
        note += ONLY_A_BOUND * any(each.is_bound for each in measured.values())
        return Table("comparison", results.instances[0], note, columns, rows, (0, 10, 11))

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()

    def __repr__(self) -> str:
        return markdown(self._table())


def compare(
    model: ConcreteModel | str | PathLike[str],
    methods: Sequence[str] = ("bigm", "hull", "mbigm", "auto"),
    *,
    settings: Mapping[str, Any] | None = None,
    solver: str | None = None,
    time_limit: float | None = 120.0,
    gap: float = Options.gap,
    seeds: Sequence[int] = (0,),
) -> Comparison:
    """Solves a model by each method with each seed, in this process, and checks that the answers agree.

    `model` is a Pyomo model, which is left as it was, or a MODEL as on the command line with its `settings`.
    `methods` and `solver` are names, as for `--method` and `--solver`. `time_limit` is for each solve. A method
    that refuses the model gets a row that says so. After Ctrl-C, the runs made so far are returned.
    """
    methods = [methods] if isinstance(methods, str) else list(dict.fromkeys(methods))
    if not methods or not seeds or not all(isinstance(name, str) for name in methods):
        raise InputError("Give at least one seed, and at least one method by its name, such as 'hull'.")
    for method in methods:
        check_method_name(method)
    check_solver_name(solver)
    problem = as_problem(model, settings)
    records, answers = [], {}
    for seed, method in product(dict.fromkeys(seeds), methods):
        options = Options(solver, time_limit, gap, seed=seed)
        run, answer = run_method(problem, method, options)
        records.append(record_of(run, problem, options))
        if answer is not None:
            answers[method] = answer
        if run.status == Status.INTERRUPTED:
            break
    return Comparison(answers, gather(records))


def record_of(run: Run, problem: Problem, options: Options) -> Record:
    """A run that was made in this process, as a suite would have stored it."""
    circumstances = {
        "instance": problem.name,
        "solver": options.solver or DEFAULT_SOLVER,
        "seed": options.seed,
        "limits": Limits(seconds=options.time_limit, gap=options.gap),
        "source": problem.source,
        "reference": problem.optimum,
        "published": problem.published,
        "hardware": hardware(),
        "versions": versions(),
    }
    return Record.model_validate(dict(run) | circumstances)
