"""The hull of a nonlinear row. With v a term's copies and y its binary, w = f(x) becomes w = y f(v / y):

    convex x'Qx + c·x + d    v'Qv <= t y,  t >= 0,  w = t + c·v + d y     a rotated cone, exact
    any other quadratic      w y = v'Qv + (c·v) y + d y²                  exact
    anything else            w = s f(b + (v - b y) / s) - ε f(b) (1 - y),    s = (1 - ε) y + ε

The last is exact where y is 0 or 1, and convex where f is. The base b is a point of the term's box at which f is
defined, which is 0 if that will do. Sources: arXiv:2508.16093 for the quadratics; Furman, Sawaya and Grossmann,
Computational Optimization and Applications (2020), for the last.
"""

from dataclasses import replace

import numpy as np

from reformulations.arrays import Floats, Ints, from_entries, one_per_row
from reformulations.bounds.curvature import curvature
from reformulations.bounds.domains import defined_points, magnitude
from reformulations.bounds.intervals import ranges
from reformulations.bounds.propagation import LARGE, propagate
from reformulations.program.builder import Builder
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.program.functions import Functions
from reformulations.program.graph import Graph, GraphBuilder
from reformulations.program.quadratics import Quadratics, quadratics


def add_perspectives(
    program: DisjunctiveProgram, milp: Builder, functions: Functions, term: Ints, copies: Ints, epsilon: float
) -> None:
    """Each function's `column` becomes its perspective in a `term`. `copies` has a column for each leaf."""
    functions = replace(functions, switch=program.tree.binary[term])
    part = quadratics(functions.graph)
    convex, concave = part.definite()
    cone = part.whole & np.where(functions.sense > 0, convex, concave & (functions.sense < 0))
    for chosen, add in ((cone, _add_cones), (part.whole & ~cone, _add_quadratics)):
        if chosen.any():
            some = functions.take(chosen)
            own = part if chosen.all() else quadratics(some.graph)
            add(program, milp, some, own, copies[chosen[functions.graph.leaf_owner]])
    if not part.whole.all():
        chosen = ~part.whole
        _add_general(
            program,
            milp,
            functions.take(chosen),
            term[chosen],
            copies[chosen[functions.graph.leaf_owner]],
            epsilon,
        )


def _add_cones(
    program: DisjunctiveProgram, milp: Builder, functions: Functions, part: Quadratics, copies: Ints
) -> None:
    """A concave function is the negative of a convex one."""
    sign, names = functions.sense.astype(float), functions.names
    rest = milp.add_columns(len(functions), lower=0.0, names=names.suffixed("cone"))
    milp.add_rows(
        one_per_row(functions.column, -1.0),
        one_per_row(rest, sign),
        from_entries(len(functions), functions.graph.leaf_owner, copies, part.linear),
        one_per_row(functions.switch, part.constant),
        lower=0.0,
        upper=0.0,
        names=names.suffixed("perspective"),
    )
    milp.drop_functions(functions.column)
    every, scale = np.arange(len(functions)), sign[functions.graph.leaf_owner[part.first]]
    graph = _quadratic_forms(part, copies, scale, (every, rest, functions.switch, -np.ones(len(every))))
    slack = milp.add_columns(len(functions), upper=0.0, names=names.suffixed("slack"))
    milp.add_functions(Functions.of(names, graph, slack, sense=1, convex=True))


def _add_quadratics(
    program: DisjunctiveProgram, milp: Builder, functions: Functions, part: Quadratics, copies: Ints
) -> None:
    """The product w y says nothing of w at y = 0, so f's range times y bounds it too."""
    binary, names, owner = functions.switch, functions.names, functions.graph.leaf_owner
    every, leaves = np.arange(len(functions)), functions.graph.leaf_column
    lower, upper = ranges(
        functions.graph, program.columns.lower[leaves], program.columns.upper[leaves]
    ).at_roots
    value = one_per_row(functions.column)
    milp.add_rows(value, one_per_row(binary, -lower), lower=0.0, names=names.suffixed("lower"))
    milp.add_rows(value, one_per_row(binary, -upper), upper=0.0, names=names.suffixed("upper"))
    milp.drop_functions(functions.column)
    graph = _quadratic_forms(
        part,
        copies,
        np.ones(len(part.value)),
        (owner, copies, binary[owner], part.linear),
        (every, binary, binary, part.constant),
        (every, functions.column, binary, -np.ones(len(every))),
    )
    sense = functions.sense
    slack = milp.add_columns(
        len(every),
        lower=np.where(sense > 0, -np.inf, 0),
        upper=np.where(sense < 0, np.inf, 0),
        names=names.suffixed("slack"),
    )
    milp.add_functions(Functions.of(names, graph, slack, sense=sense))


def _quadratic_forms(
    part: Quadratics, copies: Ints, scale: Floats, *more: tuple[Ints, Ints, Ints, Floats]
) -> Graph:
    """v'Qv, and `more` products, each given as (function, column, column, weight)."""
    own = part.graph.leaf_owner[part.first], copies[part.first], copies[part.second], scale * part.value
    owner, first, second, weight = (np.concatenate(arrays) for arrays in zip(own, *more, strict=True))
    owner, first, second, weight = (array[weight != 0] for array in (owner, first, second, weight))
    nodes, width = GraphBuilder(), max(first.max(), second.max()) + 1
    keys, key = np.unique(np.tile(owner, 2) * width + np.append(first, second), return_inverse=True)
    left, right = nodes.columns(*np.divmod(keys, width))[key].reshape(2, -1)
    product, square = np.zeros(len(owner), dtype=np.int64), left == right
    product[square], product[~square] = (
        nodes.powers(left[square], 2.0),
        nodes.products(left[~square], right[~square]),
    )
    return nodes.build(nodes.sums(np.arange(len(part.graph)), owner, product, weight))


def _add_general(
    program: DisjunctiveProgram, milp: Builder, functions: Functions, term: Ints, copies: Ints, epsilon: float
) -> None:
    graph, binary, owner = functions.graph, functions.switch, functions.graph.leaf_owner
    lower, upper = _box(program, milp, functions, term, copies)
    base, at_base = defined_points(functions, lower, upper)
    nodes = GraphBuilder()
    y = nodes.columns(np.arange(len(functions)), binary)
    s = nodes.combination((1 - epsilon, y), constant=epsilon)
    shifted, moved = nodes.columns(owner, copies), np.flatnonzero(base)
    shifted[moved] = nodes.combination((1.0, shifted[moved]), (-base[moved], y[owner[moved]]))
    argument = nodes.products(shifted, nodes.powers(s, -1.0)[owner])
    argument[moved] = nodes.combination((1.0, argument[moved]), constant=base[moved])
    scaled = nodes.products(s, nodes.graft(graph, argument))
    every, shift = np.arange(len(functions)), np.flatnonzero(at_base)
    weights = np.append(np.ones(len(every)), epsilon * at_base[shift])
    roots = nodes.sums(
        every, np.append(every, shift), np.append(scaled, y[shift]), weights, -epsilon * at_base
    )
    convex = curvature(graph, lower, upper).suits(functions)
    milp.add_functions(
        Functions.of(
            functions.names,
            nodes.build(roots),
            functions.column,
            sense=functions.sense,
            convex=convex,
            fragile=True,
        )
    )


def _box(
    program: DisjunctiveProgram, milp: Builder, functions: Functions, term: Ints, copies: Ints
) -> tuple[Floats, Floats]:
    """The leaves' bounds. Where f is undefined or huge within them, v / y is held to the term's own box."""
    graph = functions.graph
    lower, upper = program.columns.lower[graph.leaf_column], program.columns.upper[graph.leaf_column]
    wild = (magnitude(ranges(graph, lower, upper)) >= LARGE)[graph.leaf_owner]
    if wild.any():
        least, most = propagate(program, globally=True).within(term[graph.leaf_owner], graph.leaf_column)
        names = functions.names.take(graph.leaf_owner).suffixed(program.columns.names.take(graph.leaf_column))
        for old, new, sign in ((lower, least, -1.0), (upper, most, 1.0)):
            tighter = np.flatnonzero(wild & (sign * new < sign * old))
            switch = one_per_row(functions.switch[graph.leaf_owner[tighter]], -sign * new[tighter])
            milp.add_rows(one_per_row(copies[tighter], sign), switch, upper=0.0, names=names.take(tighter))
            old[tighter] = new[tighter]
    return lower, upper
