"""Branch and bound over assignment orders (Meersmans 2002, section 4.3). The time limit replaces its node limit."""

import math

from workers.dispatch.published.run import Run
from workers.dispatch.published.tree import Tree

_FIRST_TOLERANCE = 0.25
_TOLERANCE_STEP = 0.01


def branch_and_bound(run: Run) -> None:
    """Search the tree again and again, each time with a tolerance just below the gap that is left (4.3.2)."""
    tree = Tree(run)
    tolerance = _FIRST_TOLERANCE
    if not tree.exact:
        run.use_shared_bound()
    run.prove(tree.root_bound())
    while not run.done:
        bound = _depth_first(tree, run, tolerance)
        run.prove(bound)
        if run.done or not tolerance:
            return
        tolerance = min(tolerance, 1 - run.bound / run.objective) - _TOLERANCE_STEP
        tolerance = tolerance if tolerance >= _TOLERANCE_STEP else 0


def _depth_first(tree: Tree, run: Run, tolerance: float) -> float:
    """Returns the least bound of any node that was fathomed, or 0 if the search was cut short."""
    least = math.inf
    path = [(tree.root, sorted(tree.children(tree.root, run.objective), reverse=True))]
    while path and not run.done:
        node, children = path[-1]
        cutoff = run.objective * (1 - tolerance)
        if children and children[-1].lower < cutoff:
            child = tree.branch(node, children.pop().load)
            path.append((child, sorted(tree.children(child, run.objective), reverse=True)))
        else:
            least = min(least, children[-1].lower if children else math.inf)
            path.pop()
    return 0 if path else min(least, run.objective)
