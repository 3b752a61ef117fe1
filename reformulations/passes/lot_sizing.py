"""The facility-location form of lot sizing. Where balances of stocks and backlogs carry switched amounts x_a to fixed
demands d_k, a new column z_ak is the part of demand k that comes from a:

    Σ_a z_ak = d_k,      z_ak <= d_k y_a,      x_e >= Σ z_ak over the pairs (a, k) whose every path has e.

Any flow splits into such paths. Source: Krarup and Bilde (1977); for any network, Rardin and Wolsey (1993).

It wins when a run may be far larger than one demand, so that a small fraction of its binary pays for it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import shortest_path

from reformulations.arrays import Flags, Ints, from_entries, one_per_row
from reformulations.deadline import require_time
from reformulations.passes.base import Pass
from reformulations.program.builder import Builder
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.structure.logic import ALWAYS, linear
from reformulations.structure.networks import Flow, Network, find_networks
from reformulations.structure.sides import as_problem

# Beyond these the relaxation is slower by more than it is tighter.
_MOST_NODES = 200
_MOST_PARTS = 20_000


@dataclass(frozen=True)
class LotSizing(Pass):
    """Splits each fixed demand among the runs that could meet it, through stocks and backlogs."""

    def apply(self, program: DisjunctiveProgram) -> DisjunctiveProgram:
        if len(program.functions):
            return program
        networks = [each for each in find_networks(as_problem(program)) if len(each.demand) <= _MOST_NODES]
        if not 0 < sum(len(each.sources) * (each.demand > 0).sum() for each in networks) <= _MOST_PARTS:
            return program
        split = Builder(program)
        for network in networks:
            require_time("splitting demands")
            _split(split, program, network)
        demands = sum((network.demand > 0).sum() for network in networks)
        split.note(f"lot_sizing: split {demands} demands among the runs that could meet them.")
        return split.build()


def _split(rows: Builder, program: DisjunctiveProgram, network: Network) -> None:
    demand, sources, arcs = network.demand, network.sources, network.arcs
    wanted, stocked = np.flatnonzero(demand > 0), np.flatnonzero(demand < 0)
    entry = np.array([*(source.head for source in sources), *stocked])
    origin, served = np.nonzero(_reaches(arcs, len(demand), entry)[:, wanted])
    node = wanted[served]
    parts = rows.add_columns(len(origin), lower=0.0, upper=demand[node], names="part_of_demand")
    rows.add_rows(
        from_entries(len(wanted), served, parts),
        lower=demand[wanted],
        upper=demand[wanted],
        names="demand_met",
    )

    literal = np.array([*(source.literal for source in sources), *[ALWAYS] * len(stocked)])[origin]
    count = (switched := literal != ALWAYS).sum()
    allowed, constant = linear(count, np.arange(count), literal[switched], demand[node][switched])
    rows.add_rows(one_per_row(parts[switched]), -allowed, upper=constant, names="part_if_run")

    from_stock = origin >= len(sources)
    taken = from_entries(len(stocked), origin[from_stock] - len(sources), parts[from_stock])
    rows.add_rows(taken, upper=-demand[stocked], names="part_of_stock")
    carried = [origin == k for k in range(len(sources))]
    carried += [
        ~_reaches(arcs[:k] + arcs[k + 1 :], len(demand), entry)[origin, node] for k in range(len(arcs))
    ]
    used = np.flatnonzero(np.any(carried, axis=1))
    column, size = (
        np.array([getattr(flow, key) for flow in sources + arcs])[used] for key in ("column", "size")
    )
    flow, part = np.nonzero(np.array(carried)[used])
    least = size * program.columns.lower[column]
    rows.add_rows(
        one_per_row(column, size),
        -from_entries(len(used), flow, parts[part]),
        lower=least,
        names="parts_carried",
    )


def _reaches(arcs: list[Flow], count: int, starts: Ints) -> Flags:
    graph = np.zeros((count, count))
    graph[[arc.tail for arc in arcs], [arc.head for arc in arcs]] = 1.0
    return np.asarray(np.isfinite(shortest_path(graph, method="D", unweighted=True, indices=starts)))
