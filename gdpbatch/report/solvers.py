"""Methods are compared within each solver, and then the rankings are compared between solvers."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, permutations
from statistics import median

from gdpbatch.bench.record import Record
from gdpbatch.report.results import Results, count
from gdpbatch.report.statistics import SHORTEST_TIME, ranks, shifted_geometric_mean
from gdpbatch.report.table import Entry, Table, number, significant, words

# Below these, the order of two times is chance.
_CLEAR_RATIO, _CLEAR_SECONDS = 1.2, 0.1


def by_solver(results: Results) -> dict[str, Results]:
    """The runs of each solver, under the methods' plain names; or all of them under "", if there is one solver.

    A solver that has only one method, such as one that a method needs, is not compared on its own. That method
    keeps its label and joins the first solver's.
    """
    names: dict[str, dict[str, str]] = defaultdict(dict)
    for (_, label), seeds in results.runs.items():
        names[seeds[0].solver][label] = label.replace(f" [{seeds[0].solver}]", "")
    compared = {solver: labels for solver, labels in names.items() if len(labels) > 1}
    if not any({*a.values()} & {*b.values()} for a, b in combinations(compared.values(), 2)):
        return {"": results}
    alone = {label: label for labels in names.values() if len(labels) == 1 for label in labels}
    next(iter(compared.values())).update(alone)
    return {solver: results.renamed(labels) for solver, labels in compared.items()}


def _common(results: Results, views: dict[str, Results]) -> tuple[list[str], list[str]]:
    """The methods that every solver ran, and the undisputed instances on which all of those were tried."""
    methods = [
        name for name in next(iter(views.values())).methods if all(name in v.methods for v in views.values())
    ]
    instances = [
        instance
        for instance in results.instances
        if instance not in results.disagreements
        and all(_tried(view, instance, method) for view in views.values() for method in methods)
    ]
    return (methods, instances) if len(views) > 1 and len(methods) > 1 and instances else ([], [])


def _tried(view: Results, instance: str, method: str) -> list[Record]:
    return [run for run in view.runs.get((instance, method), []) if run.attempted]


def rankings(results: Results, views: dict[str, Results], shift: float) -> Table:
    methods, instances = _common(results, views)
    wrong = {method for view in views.values() for method in view.wrong_methods}
    methods = [method for method in methods if method not in wrong]
    problems = {(instance, run.seed) for instance in instances for run in results.records_of(instance)}
    for view in views.values():
        for method in methods:
            problems &= {(at, run.seed) for at in instances for run in _tried(view, at, method)}
    cells: dict[str, list[Entry]] = {method: [] for method in methods if problems}
    places: dict[str, list[int]] = defaultdict(list)
    for view in views.values():
        runs = [
            [run for at in instances for run in _tried(view, at, method) if (at, run.seed) in problems]
            for method in cells
        ]
        means = [shifted_geometric_mean([run.charged_time for run in own], shift) for own in runs]
        for method, own, mean, place in zip(cells, runs, means, ranks(means), strict=True):
            solved = number(sum(run.solved for run in own))
            cells[method] += [solved, replace(significant(mean), best=place == 1), number(place)]
            places[method].append(place)
    rows = [
        [words(method), *cells[method], number(max(places[method]) - min(places[method]))]
        for method in sorted(cells, key=places.__getitem__)
    ]
    note = (
        f"Shifted geometric means of the time, with a shift of {shift:g} s, over the {count(len(problems), 'run')} "
        "that each method made on each solver. An unsolved run counts as its time limit. Close means change places "
        "by chance." + " A refuted method is left out." * bool(wrong)
    )
    columns = [f"{solver}: {what}" for solver in views for what in ("solved", "mean (s)", "rank")]
    return Table("solvers", "The ranking on each solver", note, ["Method", *columns, "Places moved"], rows)


def reversals(results: Results, views: dict[str, Results]) -> Table:
    methods, instances = _common(results, views)
    rows = []
    for instance in instances:
        runs = {
            solver: {name: _tried(view, instance, name) for name in methods} for solver, view in views.items()
        }
        found = sorted(_reversed_pairs(runs), reverse=True)
        pairs = len({pair for _, _, pair in found})
        fastest = (words(_fastest(own)) for own in runs.values())
        rows.append([words(instance), *fastest, number(pairs), words(found[0][1] if found else "")])
    every = "every seed of one was" if results.several_seeds else "one was"
    note = (
        f"Two methods are reversed if {every} faster than the other on one solver and slower on another, by at least "
        f"{_CLEAR_RATIO - 1:.0%} and {_CLEAR_SECONDS:g} s. An unsolved run counts as its time limit."
    )
    columns = [
        "Instance",
        *(f"Fastest on {solver}" for solver in views),
        "Pairs reversed",
        "The largest reversal",
    ]
    worded = (*range(len(views) + 1), len(views) + 2)
    return Table("reversals", "Where the ranking changes between solvers", note, columns, rows, worded)


def _typical(seeds: list[Record]) -> float:
    return max(median(run.charged_time for run in seeds), SHORTEST_TIME)


def _fastest(runs: dict[str, list[Record]]) -> str:
    finished = [method for method, seeds in runs.items() if any(run.solved for run in seeds)]
    return min(finished, key=lambda method: _typical(runs[method]), default="none finished")


def _lead(quick: list[Record], slow: list[Record]) -> float:
    """How many times faster, or 0 if that is not clear."""
    most, least = max(run.charged_time for run in quick), min(run.charged_time for run in slow)
    is_clear = all(run.solved for run in quick) and least >= max(_CLEAR_RATIO * most, most + _CLEAR_SECONDS)
    return _typical(slow) / _typical(quick) if is_clear else 0.0


def _reversed_pairs(runs: dict[str, dict[str, list[Record]]]) -> Iterator[tuple[float, str, frozenset[str]]]:
    """The smaller of the two leads, the reversal in words, and the two methods."""
    for (here, ours), (there, theirs) in combinations(runs.items(), 2):
        for a, b in permutations(ours, 2):
            ahead, behind = _lead(ours[a], ours[b]), _lead(theirs[b], theirs[a])
            if ahead and behind:
                told = f"{a} is {ahead:.1f} times faster than {b} on {here}, and {behind:.1f} times slower on {there}"
                yield min(ahead, behind), told, frozenset((a, b))
