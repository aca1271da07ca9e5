"""The tree of assignment orders that `branch_and_bound` and `beam` walk (Meersmans 2002, section 4.3.1)."""

from typing import NamedTuple

import numpy as np

from workers.dispatch.model.objective import Term, terms_of
from workers.dispatch.model.tables import NEVER, NONE, Plan, Terminal, in_service
from workers.dispatch.published import nodes
from workers.dispatch.published.nodes import CARRIER, LOAD, Loading
from workers.dispatch.published.run import Run

# Children weighed between two looks at the clock.
_BATCH = 32


class Child(NamedTuple):
    lower: float
    upper: float
    load: int


class Tree:
    def __init__(self, run: Run) -> None:
        self._run = run
        terminal = run.terminal
        equipment, times, self._drops = run.after_opening()
        self._fleet = np.flatnonzero(in_service(terminal))
        vehicles = equipment.vehicles[self._fleet]
        drops = terminal.steps[self._drops]
        way_back, way_out, common = _common_point(terminal, self._drops, vehicles["place"])
        # Theorem 4.3: the tree then holds an optimal schedule.
        self.exact = common and not len(run.opening.order) and len(np.unique(drops[["crane", "rank"]])) == len(drops)

        loads = _loads(terminal, self._drops, way_back, way_out)
        terms = terms_of(terminal)
        tails = np.array([_tails(loads, np.isin(self._drops, term.steps)) for term in terms], np.int64)
        tails = tails.reshape(len(terms), len(loads))
        self._loading = Loading(
            loads=loads,
            travel=terminal.travel,
            to_common_point=way_back,
            by_tail=np.argsort(-_tails(loads, np.ones(len(loads), bool)), kind="stable"),
            vehicles=len(vehicles),
            cranes=len(terminal.cranes),
            shortest_round=int((loads["outward"] + loads["homeward"]).min(initial=NEVER)),
            weights=np.array([term.weight for term in terms], float),
            floors=np.array([_so_far(term, run.opening, times) for term in terms], np.int64),
            tails=tails,
            yard_order=np.argsort(-tails - loads["delivery"], axis=1),
            fleet_order=np.argsort(-tails - loads["outward"], axis=1),
        )

        self.root = np.zeros((nodes.ROWS, max(len(loads), len(vehicles), len(terminal.cranes), 1)), np.int64)
        self.root[CARRIER] = NONE
        self.root[[nodes.VEHICLE_FREE, nodes.PLACE], : len(vehicles)] = vehicles["free"], vehicles["place"]
        self.root[nodes.CRANE_FREE, : len(terminal.cranes)] = equipment.cranes["free"]
        self.root[nodes.NEXT_LOAD] = np.searchsorted(loads["quay"], np.arange(self.root.shape[1]))
        self._scratch = np.stack([self.root, self.root])
        self._offer(self.root.copy())

    def root_bound(self) -> float:
        return nodes.lower_bound(self._loading, self.root, np.inf, self._scratch[1])

    def children(self, node: np.ndarray, cutoff: float, width: int | None = None) -> list[Child]:
        """A child for each of the `width` open loads with the longest tails. A better completion is offered."""
        by_tail = self._loading.by_tail
        loads = by_tail[node[CARRIER, by_tail] == NONE][:width]
        bounds = np.empty((len(loads), 2))
        for first in range(0, len(loads), _BATCH):
            if self._run.done:
                return []
            batch = slice(first, first + _BATCH)
            nodes.weigh(self._loading, node, loads[batch], cutoff, self._scratch, bounds[batch])
        if bounds[:, 1].min(initial=np.inf) < self._run.objective:
            self._offer(self.branch(node, int(loads[np.argmin(bounds[:, 1])])))
        return list(map(Child, *bounds.T.tolist(), loads.tolist()))

    def branch(self, node: np.ndarray, load: int) -> np.ndarray:
        child = node.copy()
        nodes.assign(self._loading, child, load)
        return child

    def _offer(self, node: np.ndarray) -> None:
        nodes.complete(self._loading, node)
        opening = self._run.opening
        count = len(self._drops)
        steps = np.concatenate([self._run.terminal.steps["partner"][self._drops], self._drops])
        order = steps[np.argsort(node[[nodes.PICKUP_TURN, nodes.DROP_TURN], :count], axis=None)]
        vehicle = opening.vehicle.copy()
        vehicle[steps] = np.tile(self._fleet[node[CARRIER, :count]], 2)
        self._run.offer(Plan(np.concatenate([opening.order, order], dtype=np.int32), vehicle))


def compile_tree(run: Run) -> None:
    """Call each kernel once."""
    tree = Tree(run)
    tree.root_bound()
    tree.children(tree.branch(tree.root, 0), np.inf)


def _common_point(terminal: Terminal, drops: np.ndarray, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray, bool]:
    """Split each empty drive into a way back, by place, and a way out, by load. Says whether the two add up to it."""
    stacks, stack_of = np.unique(terminal.steps["place"][terminal.steps["partner"][drops]], return_inverse=True)
    way_back = terminal.travel[:, stacks].min(axis=1, initial=2**30).astype(np.int64)
    origins = np.union1d(starts, terminal.steps["place"][drops])
    rest = terminal.travel[np.ix_(origins, stacks)] - way_back[origins, None]
    way_out = rest.min(axis=0, initial=2**30)
    return way_back, way_out[stack_of], bool((rest == way_out).all())


def _loads(terminal: Terminal, numbers: np.ndarray, way_back: np.ndarray, way_out: np.ndarray) -> np.ndarray:
    drops = terminal.steps[numbers]
    pickups = terminal.steps[drops["partner"]]
    loads = np.zeros(len(numbers), LOAD)
    for side, steps in (("yard", pickups), ("quay", drops)):
        loads[side] = steps["crane"]
        loads[f"{side}_place"] = steps["place"]
        loads[f"{side}_handover"] = steps["handover"]
    loads["ready"] = pickups["ready"]
    loads["fetch"] = pickups["before"]
    loads["stowing"] = drops["after"]
    loads["delivery"] = pickups["handover"] + terminal.travel[pickups["place"], drops["place"]]
    loads["outward"] = way_out + loads["delivery"]
    loads["homeward"] = drops["handover"] + way_back[drops["place"]]
    return loads


def _tails(loads: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """The quay work from each load up to the last one of its crane that is `counted` (4.11)."""
    last = np.full(loads["quay"].max(initial=0) + 1, NONE)
    np.maximum.at(last, loads["quay"][counted], np.flatnonzero(counted))
    done = np.append(0, loads["stowing"].cumsum())
    until = last[loads["quay"]]
    return np.where(np.arange(len(loads)) <= until, done[until + 1] - done[:-1], -NEVER)


def _so_far(term: Term, opening: Plan, times: np.ndarray) -> int:
    done = np.isin(term.steps, opening.order)
    return term._replace(steps=term.steps[done], offsets=term.offsets[done]).at(times)
