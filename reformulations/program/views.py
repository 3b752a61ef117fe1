"""Nested disjunctions seen as flat ones."""

import numpy as np

from reformulations.arrays import Ints, rank_within, spread
from reformulations.program.tree import Tree


class Views:
    """The ways to flatten each outermost disjunction into leaves of which exactly one is in force.

    A view names the inner disjunction to follow at each depth, by its rank within its term. Where it names
    none, or one that a term lacks, the first is followed.
    """

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._rank = rank_within(tree.parent)
        ranks = np.zeros((len(tree), max(1, len(tree.levels))), dtype=np.int64)
        ranks[:, 0] = tree.root
        for depth, level in enumerate(tree.levels[1:], start=1):
            ranks[level] = ranks[tree.disjunction[tree.parent[level]]]
            ranks[level, depth] = self._rank[level]
        self._views, view = np.unique(ranks, axis=0, return_inverse=True)
        self.of_term: Ints = view.ravel()[tree.disjunction]

    def leaves(self, views: Ints) -> tuple[Ints, Ints]:
        """Every pair (k, leaf of views[k]), as two arrays."""
        tree = self._tree
        by_parent = np.argsort(tree.parent, kind="stable")
        first_inner = np.searchsorted(tree.parent[by_parent], np.arange(len(tree.binary) + 1))
        owner, disjunction = np.arange(len(views)), self._views[views, 0]
        owners, leaves = [owner[:0]], [owner[:0]]
        for depth in range(1, len(tree.levels) + 1):
            member, term = spread(tree.start[disjunction], tree.start[disjunction + 1])
            owner, inner_count = owner[member], np.diff(first_inner)[term]
            is_leaf = inner_count == 0
            owners.append(owner[is_leaf])
            leaves.append(term[is_leaf])
            if is_leaf.all():
                break
            owner, term, inner_count = owner[~is_leaf], term[~is_leaf], inner_count[~is_leaf]
            rank = self._views[views[owner], depth]
            disjunction = by_parent[first_inner[term] + np.where(rank < inner_count, rank, 0)]
        return np.concatenate(owners), np.concatenate(leaves)
