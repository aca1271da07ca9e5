"""One run of the beam, a stop at a time."""

import numpy as np

from workers.dispatch.model.objective import price_of_finishes
from workers.dispatch.model.tables import NONE, Plan
from workers.dispatch.stops.estimate import Guesses
from workers.dispatch.stops.layers import CHOICE, LOADS_AHEAD, Layer, Rivals, carry_out, list_choices
from workers.dispatch.stops.setting import Setting, estimate_tables, scratch_state

# For each place in a layer: how many choices there is room to list, and how many of the best are tried for it.
_LISTED = 16
_TRIED = 4
_INDEX_BITS = 2**22 - 1


class Beam:
    def __init__(
        self, setting: Setting, order: tuple[int, ...], guesses: Guesses, most_width: int, ceiling: float = np.inf
    ) -> None:
        self.setting = setting
        (self.work, self.tables) = estimate_tables(setting, order, guesses, ceiling)
        self.stops = 2 * int(np.count_nonzero(self.work.queues != NONE))
        self.rows = 1
        self.layer, self._spare = (_layer(setting.root, most_width) for _ in range(2))
        self._taken: list[np.ndarray] = []
        fleet = len(setting.fleet)
        quay_cranes = len(self.work.queues)
        self._state = scratch_state(setting)
        self._options = np.zeros(2 * fleet * (LOADS_AHEAD * quay_cranes + 2), CHOICE)
        self._choices = np.zeros(_LISTED * most_width + len(self._options), CHOICE)
        self._scores = np.zeros(len(self._choices))
        times = np.zeros((most_width, fleet + quay_cranes), int)
        heads = np.zeros(2 << most_width.bit_length(), np.int32)
        links = np.zeros(most_width, np.int32)
        self._rivals = Rivals(heads, links, np.zeros(most_width, int), times, np.zeros(fleet, int))

    @property
    def stops_left(self) -> int:
        return self.stops - len(self._taken)

    def advance(self, width: int) -> int:
        """Add a stop to each partial plan, and keep the best `width`. Returns how many choices were weighed."""
        # No vehicle stops for good while there are moves enough for all.
        may_retire = self.stops_left <= 4 * len(self.setting.fleet)
        lists = (self._options, self._choices, self._scores)
        listed = list_choices(self.work, self.tables, self.layer, self.rows, may_retire, self._state, *lists)
        self.follow(self._choices, _best_first(self._scores[:listed], _TRIED * width), width)
        return listed

    def follow(self, choices: np.ndarray, best_first: np.ndarray, width: int) -> None:
        taken = np.zeros(width, CHOICE)
        rivals = self._rivals._replace(heads=self._rivals.heads[: 2 << width.bit_length()])
        rivals.heads[:] = NONE
        self.rows = carry_out(self.work, self.layer, choices, best_first, self._state, rivals, self._spare, taken)
        self.layer, self._spare = self._spare, self.layer
        self._taken.append(taken[: self.rows])

    def path(self) -> np.ndarray:
        """The choices that led to the best finished plan, for `follow` to take one by one."""
        path = np.zeros(len(self._taken), CHOICE)
        row = int(self._objectives().argmin())
        for level in reversed(range(len(path))):
            path[level] = self._taken[level][row]
            row = path[level]["parent"]
        path["parent"] = 0
        return path

    def plan(self) -> Plan:
        path = self.path()
        opening = self.setting.opening
        # Steps are timed in an order that can be followed, which is not the order in which they are chosen.
        layer = _layer(self.setting.root, 1)
        state = self._state._replace(turns=np.zeros((len(self.work.moves) + 1, 2), np.int64))
        rivals = self._rivals._replace(heads=self._rivals.heads[:1])
        for level in range(len(path)):
            rivals.heads[:] = NONE
            carry_out(self.work, layer, path, np.array([level]), state, rivals, layer, np.zeros(1, CHOICE))
        routes = self.setting.terminal.routes[path["move"]]
        steps = np.where(path["drops"], routes["drop"], routes["pickup"])
        turns = state.turns[path["move"], path["drops"].astype(int)]
        plan = Plan(np.append(opening.order, steps[np.argsort(turns)]), opening.vehicle.copy())
        plan.vehicle[steps] = self.setting.fleet[path["vehicle"]]
        return plan

    def _objectives(self) -> np.ndarray:
        """By row, the objective's terms on finishes."""
        terminal = self.setting.terminal
        finishes = np.zeros((terminal.first_vehicle + len(terminal.vessels), self.rows))
        finishes[: terminal.first_vehicle] = self.layer.cranes[: self.rows].T
        working = np.flatnonzero(self.setting.vessels != NONE)
        np.maximum.at(finishes, terminal.first_vehicle + self.setting.vessels[working], finishes[working])
        return price_of_finishes(terminal, finishes)


def _best_first(scores: np.ndarray, count: int) -> np.ndarray:
    """Each score's index takes the place of its last bits: that sorts quickly, and alike on every processor."""
    keys = np.maximum(scores, 0).view(np.int64) & ~_INDEX_BITS | np.arange(len(scores))
    if count < len(keys):
        keys.partition(count)
    return np.sort(keys[:count]) & _INDEX_BITS


def _layer(root: Layer, width: int) -> Layer:
    layer = Layer(*(np.zeros((width, part.shape[1]), part.dtype) for part in root))
    for part, first in zip(layer, root, strict=True):
        part[0] = first[0]
    return layer
