"""A terminal with choices as one without, in which every step has the best of all its choices at once.

Any schedule of the first is one of the second, and no worse there. So the bounds that know nothing of choices hold.
"""

import numpy as np

from workers.dispatch.bounds.chains import Ways, is_multi_load, shortest_ways
from workers.dispatch.model.tables import DROP, HOLDER, NONE, TASK, Terminal

# The bounds take cubic time in the places. Beyond about so many bays, neighbours count as one place, and beyond so many
# sets of stacks, those do too.
_MOST_BAYS = 200
_MOST_SETS = 200

_SPOT = ["place", "lane", "bay", "into_s", "out_s"]


def relaxed(terminal: Terminal) -> tuple[Terminal, Ways]:
    """A step that several cranes may do gets a crane of its own, after the other holders, and meets it without a slot.

    One that the vehicle may do by itself has no crane, and one with several bays has no lane.
    """
    steps = terminal.steps.copy()
    choices = terminal.choices
    in_yard = np.flatnonzero(steps["choice"] != NONE)
    firsts = steps["first_choice"][in_yard]

    def is_open(column: str) -> np.ndarray:
        return np.asarray(np.minimum.reduceat(choices[column], firsts) < np.maximum.reduceat(choices[column], firsts))

    def least(values: np.ndarray) -> np.ndarray:
        return np.asarray(np.minimum.reduceat(values, firsts))

    parted = choices["worker"] != choices["step"]
    by_several = is_open("crane")
    for column in ("ready", "before", "after", "handover"):
        steps[column][choices["worker"][firsts]] = least(choices[column])
    joined = in_yard[by_several]
    steps["pending"][choices["worker"][parted & np.isin(choices["step"], joined)]] = False
    steps["buffer"][joined] = NONE
    steps["ready"][joined] = least(np.where(parted, choices["stop_ready"], choices["ready"]))[by_several]
    steps["handover"][joined] = least(np.where(parted, choices["stop_s"], choices["handover"]))[by_several]
    steps["after"][joined] = least(choices["after"] + parted * choices["stop_s"])[by_several]
    steps["lane"][in_yard[is_open("lane") | is_open("bay")]] = NONE
    steps["stacks"][in_yard] = least(choices["crane"]) == NONE
    steps["crane"][steps["stacks"]] = NONE
    alone = joined[~steps["stacks"][joined]]
    steps["crane"][alone] = terminal.first_vehicle + np.arange(len(alone))

    vehicles = terminal.vehicles.copy()
    travel, distance = _merge_places(terminal, steps, vehicles)
    loose = terminal._replace(
        steps=steps,
        holders=np.concatenate([terminal.cranes, np.zeros(len(alone), HOLDER), vehicles], dtype=HOLDER),
        first_vehicle=terminal.first_vehicle + len(alone),
        travel=np.pad(travel, (0, 1)),
    )
    places = steps["place"][terminal.routes["pickup"]], steps["place"][terminal.routes["drop"]]
    return loose, Ways(distance, distance[places].astype(np.int64) if is_multi_load(terminal) else _trips(terminal))


def _trips(terminal: Terminal) -> np.ndarray:
    """By move, the drive between the quay and its nearest stack."""
    choices = terminal.choices
    steps = terminal.steps[["action", "quay_crane"]][choices["step"]]
    quay = terminal.holders["place"][steps["quay_crane"]]
    there = terminal.travel[quay, choices["place"]] + choices["into_s"]
    back = terminal.travel[choices["place"], quay] + choices["out_s"]
    least = np.full(len(terminal.steps), np.iinfo(np.int64).max)
    np.minimum.at(least, choices["step"], np.where(steps["action"] == DROP, there, back))
    return np.asarray(least[terminal.routes["yard"]])


def _merge_places(terminal: Terminal, steps: np.ndarray, vehicles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the steps and the vehicles new places. Returns the least direct drives between those, and the least ways."""
    choices = terminal.choices[terminal.steps["action"][terminal.choices["step"]] != TASK]
    at_quay = np.flatnonzero(steps["at_quay"])
    # The way by a charger may be a short cut.
    chargers = terminal.holders[terminal.first_charger : terminal.first_slot]
    tables = (choices, steps[at_quay], vehicles, chargers)
    spots, direct = _spots(terminal, np.concatenate([np.column_stack([of[name] for name in _SPOT]) for of in tables]))
    of_choices, of_quay, of_vehicles, _ = np.split(spots, np.cumsum([len(table) for table in tables[:-1]]))
    steps["place"] = 0
    steps["place"][at_quay] = of_quay
    steps["place"][choices["step"]] = of_choices
    vehicles["place"] = of_vehicles

    offered: dict[int, set[int]] = {}
    elsewhere = of_choices != steps["place"][choices["step"]]
    for step, spot in zip(choices["step"][elsewhere].tolist(), of_choices[elsewhere].tolist(), strict=True):
        offered.setdefault(step, {int(steps["place"][step])}).add(spot)
    several = {step: frozenset(own) for step, own in offered.items()}
    if len(set(several.values())) > _MOST_SETS:
        several = dict.fromkeys(several, frozenset().union(*several.values()))
    numbers = {own: number for number, own in enumerate(dict.fromkeys(several.values()), len(direct))}
    steps["place"][list(several)] = [numbers[own] for own in several.values()]

    def with_sets(matrix: np.ndarray) -> np.ndarray:
        for _ in range(2):
            matrix = np.vstack([matrix, *(matrix[list(own)].min(axis=0) for own in numbers)]).T
        return matrix

    return with_sets(direct), with_sets(shortest_ways(direct))


def _spots(terminal: Terminal, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The spot of each row of `_SPOT`, and the least drives between spots: locations, and runs of a lane's bays."""
    _, firsts, index = np.unique(
        rows[:, 0].astype(np.int64) * 2**32 + rows[:, 2], return_index=True, return_inverse=True
    )
    distinct = rows[firsts]
    width = 1 + np.count_nonzero(distinct[:, 1] != NONE) // _MOST_BAYS
    in_place = np.arange(len(distinct)) - np.searchsorted(distinct[:, 0], distinct[:, 0])
    spots = (np.cumsum(in_place % width == 0) - 1)[index]
    least = np.full((spots.max(initial=0) + 1, len(_SPOT)), np.iinfo(np.int32).max)
    np.minimum.at(least, spots, rows)
    place, lane, lowest, into_s, out_s = least.T
    highest = np.zeros_like(lowest)
    np.maximum.at(highest, spots, rows[:, _SPOT.index("bay")])

    by_exit = out_s[:, None] + terminal.travel[np.ix_(place, place)] + into_s
    pace = np.append(terminal.lanes["drive_s_per_bay"], 0)[lane]
    straight_on = np.ceil(np.maximum(lowest - highest[:, None], 0) * pace - 1e-9)
    ahead = (lane != NONE) & (lane[:, None] == lane) & (lowest[:, None] <= highest)
    return spots, np.where(ahead, straight_on, by_exit).astype(np.int32)
