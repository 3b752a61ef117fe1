"""A plug-in of each kind, as written against release 0.1.0."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from reformulations import (
    BigM,
    Builder,
    Highs,
    Hull,
    Method,
    Pass,
    Progress,
    Reformulation,
    ReformulationError,
    Solution,
    Solver,
    Status,
)
from reformulations.arrays import one_per_row


@dataclass(frozen=True)
class LooseBigM(Method):
    slack: float = 1.0

    def apply(self, program, milp):
        rows = program.term_rows.inequalities()
        big_m = np.maximum(program.maxima(rows) - rows.upper, 0) + self.slack
        binary = program.tree.binary[rows.term]
        milp.add_rows(rows.matrix, one_per_row(binary, big_m), upper=rows.upper + big_m, names=rows.names)
        milp.note(f"loose: a slack of {self.slack:g}.")


class SlackColumns(Method):
    """a·x - s <= b and s <= M (1 - y), with a new column s for each row."""

    def apply(self, program, milp):
        rows = program.term_rows.inequalities()
        big_m, ones = np.maximum(program.maxima(rows) - rows.upper, 0), np.ones(len(rows))
        slack = milp.add_columns(len(rows), lower=0, upper=big_m, names=rows.names.suffixed(".slack"))
        milp.add_rows(rows.matrix, one_per_row(slack, -ones), upper=rows.upper, names=rows.names)
        switch = one_per_row(program.tree.binary[rows.term], big_m)
        milp.add_rows(one_per_row(slack, ones), switch, upper=big_m, names=rows.names.suffixed(".off"))


class BySize(Reformulation):
    """Has an `__init__` that does not call its base's."""

    def __init__(self, most_rows=1000):
        self.most_rows = most_rows

    def reformulate(self, program):
        chosen = Hull() if len(program.term_rows) <= self.most_rows else BigM()
        return chosen.reformulate(program.noting(f"by size: {type(chosen).__name__}."))


class Refusing(Reformulation):
    def reformulate(self, program):
        raise ReformulationError(f"{program.tree.names[0]} is not to my taste.")


class RuleOut(Pass):
    def apply(self, program):
        rows = program.term_rows.inequalities()
        least = -program.maxima(rows.divided(np.full(len(rows), -1.0)))
        terms = np.unique(rows.term[least > rows.upper + 1e-6])
        changed = Builder(program)
        changed.set_bounds(program.tree.binary[terms], upper=0)
        changed.note(f"rule_out: {len(terms)} terms are impossible.")
        return changed.build()


class SciPy(Solver):
    def solve(self, problem, settings):
        columns, rows, sign = problem.columns, problem.rows, -1 if problem.maximize else 1
        if settings.progress:
            settings.progress(Progress(None, None, 0, 0.0))
        found = optimize.milp(
            sign * columns.cost,
            integrality=columns.integer,
            bounds=optimize.Bounds(columns.lower, columns.upper),
            constraints=optimize.LinearConstraint(rows.matrix, rows.lower, rows.upper),
            options={"time_limit": settings.time_limit, "mip_rel_gap": settings.gap},
        )
        statuses = [Status.OPTIMAL, Status.TIME_LIMIT, Status.INFEASIBLE, Status.UNBOUNDED]
        status = statuses[found.status] if found.status < 4 else Status.NUMERICAL_TROUBLE
        bound = found.mip_dual_bound if columns.integer.any() else found.fun
        return Solution(status, found.x, None if bound is None else sign * bound + problem.offset)


class Wrapped(Highs):
    def solve(self, problem, settings):
        found = super().solve(problem, settings)
        return Solution(found.status, found.values, found.bound, found.nodes, found.root_bound)
