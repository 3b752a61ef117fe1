"""The terms that a point comes nearest to meeting."""

import numpy as np

from reformulations.arrays import Floats, max_by
from reformulations.program.disjunctive import DisjunctiveProgram


def term_violations(program: DisjunctiveProgram, values: Floats) -> Floats:
    """How far each term is from holding; infinite for one whose bounds make it false."""
    tree, sides = program.tree, program.term_rows.inequalities().normalized()
    violation = max_by(sides.term, np.minimum(program.excess(sides, values), 1e30), len(tree.binary), 0.0)
    return np.where(program.columns.upper[tree.binary] < 0.5, np.inf, violation)


def with_nearest_terms(program: DisjunctiveProgram, values: Floats) -> Floats:
    """With the least violated term of each disjunction true. Among equals, the binaries' own values decide."""
    tree, nearest = program.tree, values.copy()
    order = np.lexsort((-values[tree.binary], term_violations(program, values).round(7), tree.disjunction))
    nearest[tree.binary] = 0.0
    for level in tree.levels:
        in_force = (tree.parent[level] < 0) | (nearest[tree.parent_binary[level]] == 1)
        nearest[tree.binary[order[tree.start[level]]]] = in_force
    return nearest
