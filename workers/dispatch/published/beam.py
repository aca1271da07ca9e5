"""Filtered beam search over assignment orders (Meersmans 2002, section 4.4)."""

import heapq

from workers.dispatch.published.run import Run
from workers.dispatch.published.tree import Tree


def beam(run: Run) -> None:
    """Pool each level's children, and keep those with the least lower bound and, next, the least upper bound."""
    tree = Tree(run)
    run.use_shared_bound()
    level = [tree.root]
    while level and not run.done:
        pool = [
            (child, parent)
            for parent, node in enumerate(level)
            for child in tree.children(node, run.objective, run.options.filter_width)
        ]
        best = heapq.nsmallest(run.options.beam_width, pool, key=lambda entry: entry[0][:2])
        level = [tree.branch(level[parent], child.load) for child, parent in best if child.lower < run.objective]
