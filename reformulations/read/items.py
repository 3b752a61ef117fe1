"""The items that reading has made -> a graph, all at once."""

from collections.abc import Sequence
from itertools import chain
from operator import itemgetter

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from reformulations.arrays import Ints, spread
from reformulations.program.atoms import COLUMN
from reformulations.program.graph import Graph
from reformulations.read.algebra import Item


def as_graph(items: list[Item], roots: Sequence[int]) -> Graph:
    """An expression for each root, of what that one needs. No two roots are from one row, and they are in order."""
    ops, parameters, children, weights = (list(map(itemgetter(part), items)) for part in range(4))
    start = np.append(0, np.cumsum(np.fromiter(map(len, children), np.int64, len(items))))
    key = np.fromiter(chain.from_iterable(children), np.int64, start[-1])
    weight = np.fromiter(chain.from_iterable(weights), float, start[-1])
    root = np.array(roots)
    inner = _needed(start, key, root)
    member, edges = spread(start[inner], start[inner + 1])
    key, owner = key[edges], np.searchsorted(root, inner)

    # Each expression has one leaf for each of its columns, and these come before its other nodes.
    to_leaf, width = key >= 0, key.max() + 1
    leaves, leaf = np.unique(owner[member[to_leaf]] * width + key[to_leaf], return_inverse=True)
    leaf_owner, column = np.divmod(leaves, width)
    leaf_node = np.arange(len(leaves)) + np.searchsorted(owner, leaf_owner)
    node = np.zeros(len(items), dtype=np.int64)
    node[inner] = np.arange(len(inner)) + np.searchsorted(leaf_owner, owner, side="right")
    child = node[np.where(to_leaf, 0, ~key)]
    child[to_leaf] = leaf_node[leaf]

    size = len(leaves) + len(inner)
    op, parameter, owners = np.full(size, COLUMN), np.zeros(size), np.zeros(size, dtype=np.int64)
    parameter[leaf_node], owners[leaf_node] = column, leaf_owner
    op[node[inner]], owners[node[inner]] = np.fromiter(ops, np.int64)[inner], owner
    parameter[node[inner]] = np.fromiter(parameters, float)[inner]
    parent = node[inner][member]
    first_edge = np.append(0, np.cumsum(np.bincount(parent, minlength=size)))
    depth = _depths(parent, child, size)
    return Graph(op, parameter, owners, depth, first_edge, child, weight[edges], node[root])


def _needed(start: Ints, key: Ints, root: Ints) -> Ints:
    """The items that are reached from a root. A last vertex leads to the roots, and stands for every column."""
    top = len(start) - 1
    targets = np.append(np.where(key < 0, ~key, top), root)
    arrays = np.ones(len(targets)), targets.astype(np.int32), np.append(start, len(targets)).astype(np.int32)
    links = sparse.csr_array(arrays, shape=(top + 1, top + 1))
    return np.sort(breadth_first_order(links, top, return_predecessors=False)[1:]).astype(np.int64)


def _depths(parent: Ints, child: Ints, size: int) -> Ints:
    """The longest way from each node down to a leaf."""
    above = parent[np.argsort(child, kind="stable")]
    first = np.append(0, np.cumsum(np.bincount(child, minlength=size)))
    waiting, depth = np.bincount(parent, minlength=size), np.zeros(size, dtype=np.int64)
    ready, level = np.flatnonzero(waiting == 0), 0
    while len(ready):
        depth[ready], level = level, level + 1
        reached, count = np.unique(above[spread(first[ready], first[ready + 1])[1]], return_counts=True)
        waiting[reached] -= count
        ready = reached[waiting[reached] == 0]
    return depth
