"""The rows that the disjunctive model and the published MILP share. Numbers are the paper's equations."""

import math
from collections import defaultdict
from typing import Any

from pyomo.environ import Block, Constraint, Expression, NonNegativeReals, RangeSet, Set, Var

from gdpbatch.files.table import Table
from gdpbatch.models.network.data import NetworkData
from gdpbatch.models.rules import NOT_GIVEN, places


def operate(block: Block, data: NetworkData) -> None:
    """Runs the capacities of `block.process`, and prices the whole as `block.profit`."""
    block.periods = RangeSet(data.periods)
    block.schemes = Set(initialize=[scheme.name for scheme in data.schemes])
    _trade(block, data)
    _production(block, data)
    _mass_balances(block, data)
    _capital_limits(block, data)
    _net_present_value(block, data)


def _trade(block: Block, data: NetworkData) -> None:
    """(3), as bounds, by market, chemical and period. What cannot be traded gets no variable."""

    def amounts(least: Table, most: Table) -> Var:
        bounds = {at: (least[at], most[at]) for at in places(most, most.values > 0)}
        return Var(Set(initialize=list(bounds), dimen=3), bounds=lambda _, *at: bounds[at])

    block.purchases = amounts(data.least_purchase, data.availability)
    block.sales = amounts(data.least_sales, data.demand)


def _production(block: Block, data: NetworkData) -> None:
    """(10), and (20) or (26). `usage` is θ: capacity × the time allotted to a scheme."""
    rates = {scheme.name: scheme.relative_rate for scheme in data.schemes}
    schemes_of = defaultdict(list)
    for scheme in data.schemes:
        schemes_of[scheme.process].append(scheme.name)
    block.usage = Var(block.schemes, block.periods, domain=NonNegativeReals)
    block.made = Var(block.schemes, block.periods, domain=NonNegativeReals)
    block.at_its_rate = Constraint(
        block.schemes,
        block.periods,
        rule=lambda _, scheme, t: block.made[scheme, t] == rates[scheme] * block.usage[scheme, t],
    )

    def within_capacity(_: Block, process: str, period: int) -> Any:
        usage = sum(block.usage[scheme, period] for scheme in schemes_of[process])
        return usage <= data.available_time[process, period] * block.process[process].usable[period]

    block.within_capacity = Constraint(block.process.index_set(), block.periods, rule=within_capacity)


def _mass_balances(block: Block, data: NetworkData) -> None:
    """(4), with (21) put in: what is bought or made is sold or used."""
    inflows: dict[tuple[str, int], list[Any]] = defaultdict(list)
    for scheme in data.schemes:
        for chemical, amount in scheme.flows.items():
            for period in block.periods:
                inflows[chemical, period].append(amount * block.made[scheme.name, period])
    for sign, trades in ((1, block.purchases), (-1, block.sales)):
        for (_, chemical, period), amount in trades.items():
            inflows[chemical, period].append(sign * amount)
    block.balance = Constraint(
        Set(initialize=list(inflows), dimen=2), rule=lambda _, *at: sum(inflows[at]) == 0
    )


def _capital_limits(block: Block, data: NetworkData) -> None:
    """(19)."""

    def given_or(capital: Table, discounted: Table, *at: Any) -> float:
        return discounted[at] if capital[at] == NOT_GIVEN else capital[at]

    def limit(_: Block, t: int) -> Any:
        if math.isinf(data.capital_limit[t]):
            return Constraint.Skip
        spent = sum(
            given_or(data.fixed_capital, data.fixed_investment, name, t) * process.expands[t]
            + given_or(data.unit_capital, data.unit_investment, name, t) * process.added[t]
            for name, process in block.process.items()
        )
        return spent <= data.capital_limit[t]

    block.capital_limit = Constraint(block.periods, rule=limit)


def _net_present_value(block: Block, data: NetworkData) -> None:
    """(17)."""

    def priced(prices: Table, amounts: Var) -> Expression:
        return Expression(expr=sum(prices[at] * amount for at, amount in amounts.items()))

    block.revenue = priced(data.sale_price, block.sales)
    block.purchase_cost = priced(data.purchase_price, block.purchases)
    block.operating_cost = priced(data.operating_cost, block.made)
    block.investment = Expression(
        expr=sum(cost for process in block.process.values() for cost in process.cost.values())
    )
    block.profit = Expression(
        expr=block.revenue - block.purchase_cost - block.operating_cost - block.investment
    )
