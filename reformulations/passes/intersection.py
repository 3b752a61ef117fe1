"""Turns groups of disjunctions into one each, with a term for every combination of theirs."""

from dataclasses import replace

import numpy as np

from reformulations.arrays import Ints, equal_rows, from_entries, matches, one_per_row, rank_within, spread
from reformulations.program.builder import Builder
from reformulations.program.disjunctive import DisjunctiveProgram
from reformulations.program.names import Names
from reformulations.program.rows import TermRows
from reformulations.program.tree import Tree


def term_counts(tree: Tree) -> Ints:
    """For each disjunction, its terms and, if it is nested, "the parent is false"."""
    return np.diff(tree.start) + (tree.parent >= 0)


def intersected(program: DisjunctiveProgram, group: Ints, member: Ints) -> DisjunctiveProgram:
    """Adds an outermost disjunction for each group; `group` is sorted, and says whose each `member` is.

    The members stay in the tree, with their binaries. They give up their rows, unless they are part of a
    nesting, whose hull would be weaker without them.
    """
    tree, old = program.tree, program.term_rows
    owner, combination, term = _combinations(tree, group, member)
    names = _joined(tree.names, group, member, group[-1] + 1)
    term_names = _joined(tree.term_names, combination, term, len(owner))

    tied = Builder(program)
    binary = tied.add_columns(len(owner), lower=0.0, upper=1.0, integer=True, names=term_names)
    _, first, tie = np.unique(
        owner[combination] * len(tree.binary) + term, return_index=True, return_inverse=True
    )
    tied.add_rows(
        from_entries(len(first), tie, binary[combination]),
        one_per_row(tree.binary[term[first]], -1.0),
        lower=0.0,
        upper=0.0,
        names=tree.term_names.take(term[first]).suffixed("tie"),
    )
    program = tied.build()

    pair, row = matches(term, old.term)
    rows = old.take(row)
    rows = replace(
        rows,
        names=rows.names.suffixed(term_names.take(combination[pair])),
        term=combination[pair] + len(tree.binary),
        # A copy's term can be false while the row holds, which a negative M would forbid.
        m_below=np.maximum(rows.m_below, 0),
        m_above=np.maximum(rows.m_above, 0),
    )
    _, sides = np.unique(np.column_stack([rows.lower, rows.upper]), axis=0, return_inverse=True)
    _, distinct = equal_rows(rows.matrix, rows.term, sides.ravel())

    emptied = np.isin(np.arange(len(tree)), member) & (np.bincount(tree.root)[tree.root] == 1)
    kept = program.term_rows.take(~emptied[tree.disjunction[old.term]])
    return replace(
        program,
        tree=tree.followed_by(Tree(names, np.full(len(names), -1), term_names, owner, binary)),
        term_rows=TermRows.join([kept, rows.take(distinct)]),
    )


def _combinations(tree: Tree, group: Ints, member: Ints) -> tuple[Ints, Ints, Ints]:
    """The group of each combination, and every pair (combination, term in it), as two arrays."""
    counts, rank = term_counts(tree)[member], rank_within(group)
    # A combination is a number with a digit for each member.
    total, place = np.ones(group[-1] + 1, dtype=np.int64), np.ones(len(member), dtype=np.int64)
    for position in range(rank.max(), -1, -1):
        these = rank == position
        place[these] = total[group[these]]
        total[group[these]] *= counts[these]
    owner, number = spread(np.zeros_like(total), total)
    combination, which = matches(owner, group)
    term = tree.start[member[which]] + number[combination] // place[which] % counts[which]
    real = term < tree.start[member[which] + 1]
    return owner, combination[real], term[real]


def _joined(names: Names, owner: Ints, part: Ints, count: int) -> Names:
    """For each owner, the names of its parts with & between them. `owner` is sorted."""
    start = np.searchsorted(owner, np.arange(count + 1))
    return Names(count, lambda k: "&".join(names.take(part[start[k] : start[k + 1]])) or "neither")
