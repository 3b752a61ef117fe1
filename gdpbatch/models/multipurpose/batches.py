"""The batches that a schedule must hold."""

from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import networkx as nx

from gdpbatch.errors import InputError
from gdpbatch.models.multipurpose.data import ScheduleData
from gdpbatch.models.multipurpose.enumeration import enumerate_lines
from gdpbatch.models.multipurpose.lines import Line
from gdpbatch.models.multipurpose.market import Market
from gdpbatch.models.multipurpose.schedule import Draw, Run

MOST_RUNS = 100_000


@dataclass(frozen=True)
class Batch:
    """One batch to be scheduled, on a line from `enumerate_lines`."""

    line: Line
    suppliers: tuple[int, ...] = ()
    """The places, in the same list, of the batches whose product goes into this one."""

    def run(self, number: int, position: int, units: tuple[str, ...], start: float) -> Run:
        line, operation = self.line, self.line.operations[position]
        return Run(
            batch=number + 1,
            product=line.product,
            line=line.name,
            size=line.batch_size,
            task=operation.task,
            units=units,
            start=start,
            end=start + operation.duration,
            released=start + operation.held,
            draws=tuple(Draw(x.utility, start + x.start, start + x.end, x.rate) for x in operation.loads),
        )


def ordered_lines(data: ScheduleData) -> dict[Line, int]:
    """The number of batches that the orders ask of each line."""
    found = {product: enumerate_lines(data, product) for product in {order.product for order in data.orders}}
    counts: dict[Line, int] = {}
    for order in data.orders:
        lines = found[order.product]
        if order.line > len(lines):
            raise InputError(
                f"orders: {order.product!r} has no line {order.line}, expected 1 to {len(lines)}"
            )
        counts[lines[order.line - 1]] = counts.get(lines[order.line - 1], 0) + order.batches
    return counts


def batches_of(counts: Mapping[Line, int]) -> list[Batch]:
    runs = sum(count * len(line.operations) for line, count in counts.items())
    if runs > MOST_RUNS:
        raise InputError(
            f"one schedule would have {runs:,} tasks, and the limit is {MOST_RUNS:,}; "
            "check the units of the amounts, or schedule a shorter time"
        )
    return [Batch(line) for line, count in counts.items() for _ in range(count)]


def supplied(batches: Iterable[Batch], market: Market, stock: Mapping[str, float]) -> list[Batch]:
    """Gives each batch its intermediates: from the opening stock first, then from the earliest batches."""
    depth = {product: k for k, product in enumerate(nx.topological_sort(market.dependencies()))}
    lots: dict[str, deque[tuple[int | None, float]]] = {p: deque([(None, stock[p])]) for p in market.products}
    result: list[Batch] = []
    for line in sorted((batch.line for batch in batches), key=lambda line: depth[line.product]):
        suppliers: set[int | None] = set()
        for product, waiting in lots.items():
            needed = market.intermediates[line.product, product] * line.batch_size
            while needed > 1e-9 * line.batch_size and waiting:
                supplier, amount = waiting.popleft()
                suppliers.add(supplier)
                if amount > needed:
                    waiting.appendleft((supplier, amount - needed))
                needed -= amount
            if made := (product == line.product) + market.by_products[line.product, product]:
                waiting.append((len(result), made * line.batch_size))
        result.append(Batch(line, tuple(sorted(k for k in suppliers if k is not None))))
    return result
