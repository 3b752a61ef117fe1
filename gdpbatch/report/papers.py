"""The tables that set our runs beside the figures that the papers published."""

import re
from dataclasses import replace
from statistics import median

from gdpbatch.bench.record import Record
from gdpbatch.case import Published
from gdpbatch.report.comparisons import (
    ONLY_A_BOUND,
    REFUTED_ENTRY,
    gap_entry,
    nodes_entry,
    time_entry,
    with_best,
)
from gdpbatch.report.measures import BASELINE, middle, tightness
from gdpbatch.report.results import Results
from gdpbatch.report.table import Entry, Table, amount, number, percent, significant, words
from gdpbatch.runs.run import PAPER

_OTHER_HARDWARE = "Published times are from other hardware and other solvers, and do not compare with ours."


def _published(results: Results, instance: str) -> Published | None:
    return next((run.published for run in results.records_of(instance) if run.published), None)


def _remark(paper: Published) -> Entry:
    return words(". ".join(filter(None, (paper.hardware, paper.note))), muted=True)


def _as_printed(paper: Published) -> Entry:
    return number(paper.objective, ",.14g")


def main_cases(results: Results) -> dict[str, str]:
    """For each paper, its first instance that has published figures or was solved by the paper's own MILP."""
    found: dict[str, str] = {}
    for instance in results.instances:
        records = results.records_of(instance)
        if any(run.published or (run.method == PAPER and run.attempted) for run in records):
            # A source starts with its authors and year, and may go on to a title or a table.
            authors = re.match(r".*?\d{4}\)?|[^,:]*", records[0].source)
            found.setdefault(authors[0] if authors and authors[0] else instance, instance)
    return found


def side_by_side(results: Results) -> Table:
    measured, rows = tightness(results), []
    for paper, instance in main_cases(results).items():
        title = words(instance if paper == instance else f"{paper}: {instance}")
        runs = {method: seeds for method, seeds in results.of(instance).items() if seeds[0].attempted}
        figures = [
            [REFUTED_ENTRY] * 3
            if (instance, method) in results.refuted
            else [gap_entry(measured[instance, method]), nodes_entry(seeds), time_entry(seeds)]
            for method, seeds in runs.items()
        ]
        marked = zip(*(with_best(column, min) for column in zip(*figures, strict=True)), strict=True)
        for (method, seeds), own in zip(runs.items(), marked, strict=True):
            size = next((run.size for run in seeds if run.size), None)
            counts = (number(getattr(size, name, None)) for name in ("binaries", "continuous", "rows"))
            proofs = [run for run in seeds if run.solved]
            objective = replace(amount(middle(run.objective for run in proofs or seeds)), muted=not proofs)
            rows.append([title, words(method), *counts, *own, objective, words("")])
        if given := _published(results, instance):
            counts = (number(each) for each in (given.binaries, given.continuous, given.rows, None, None))
            told = [significant(given.seconds), _as_printed(given), _remark(given)]
            rows.append([title, words("published"), *counts, *told])
    note = (
        f"Each paper's first case. The method {PAPER} is the paper's own MILP, written from its equations and solved "
        "here. The LP gap is the distance from the relaxation to the best known objective. Seconds are to a proof"
        f"{results.over_seeds}, or else the gap that was left. {_OTHER_HARDWARE}"
        + ONLY_A_BOUND
        * any(each.is_bound for each in measured.values())
    )
    columns = [
        "Paper",
        "Method",
        "Binaries",
        "Continuous",
        "Rows",
        "LP gap (%)",
        "Nodes",
        "Seconds",
        "Objective",
    ]
    title_text = "Size, tightness and time beside the published figures"
    return Table("papers", title_text, note, [*columns, "Note"], rows, (0, 1, 9), grouped=True)


def published(results: Results) -> Table:
    rows = []
    for instance in results.instances:
        runs = results.of(instance)
        paper = _published(results, instance)
        if paper is None:
            continue
        rows.append(
            [
                words(instance),
                words("published"),
                *map(number, (paper.binaries, paper.continuous, paper.rows)),
                _as_printed(paper),
                words(""),
                significant(paper.seconds),
                _remark(paper),
            ]
        )
        wrong = {method for method in runs if (instance, method) in results.refuted}
        for method, seeds in _beside_the_paper(runs, wrong).items():
            size = next(run.size for run in seeds if run.size)
            proofs = [run for run in seeds if run.solved]
            objective = middle(run.objective for run in proofs or seeds)
            difference = None
            if objective is not None and paper.objective:
                difference = (objective - paper.objective) / abs(paper.objective)
            rows.append(
                [
                    words(instance, muted=True),
                    words(method),
                    *map(number, (size.binaries, size.continuous, size.rows)),
                    amount(objective),
                    percent(difference, 3),
                    REFUTED_ENTRY if method in wrong else time_entry(seeds),
                    words("" if proofs and method not in wrong else "not proved optimal", muted=True),
                ]
            )
    columns = [
        "Instance",
        "Source",
        "Binaries",
        "Continuous",
        "Rows",
        "Objective",
        "Difference (%)",
        "Seconds",
    ]
    note = (
        f"Beneath each published row: the paper's own MILP, {BASELINE} and the fastest method, as run here. "
        f"{_OTHER_HARDWARE}"
    )
    return Table(
        "published",
        "Every case with published figures",
        note,
        [*columns, "Note"],
        rows,
        (0, 1, 8),
        grouped=True,
        folded=True,
    )


def _beside_the_paper(runs: dict[str, list[Record]], wrong: set[str]) -> dict[str, list[Record]]:
    built = {method: seeds for method, seeds in runs.items() if any(run.size for run in seeds)}

    def effort(method: str) -> tuple[int, float]:
        seeds = built[method]
        if any(run.solved for run in seeds):
            return 0, median(run.charged_time for run in seeds)
        gap = middle(run.gap for run in seeds)
        return (2, 0.0) if gap is None else (1, gap)

    ours = [method for method in built if built[method][0].method != PAPER and method not in wrong]
    fastest = min(ours, key=effort, default=None)
    shown = [method for name in (PAPER, BASELINE) for method in built if built[method][0].method == name]
    return {method: built[method] for method in [*shown, fastest] if method}
