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
    """A step that several cranes may do gets a crane of its own, after the real ones. With several bays, no lane."""
    steps = terminal.steps.copy()
    choices = terminal.choices
    in_yard = np.flatnonzero(steps["choice"] != NONE)
    firsts = steps["first_choice"][in_yard]

    def is_open(column: str) -> np.ndarray:
        return np.asarray(np.minimum.reduceat(choices[column], firsts) < np.maximum.reduceat(choices[column], firsts))

    for column in ("ready", "before", "after", "handover"):
        steps[column][in_yard] = np.minimum.reduceat(choices[column], firsts)
    steps["lane"][in_yard[is_open("lane") | is_open("bay")]] = NONE
    alone = in_yard[is_open("crane")]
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
    at_quay = np.flatnonzero(steps["choice"] == NONE)
    rows = np.concatenate([np.column_stack([of[name] for name in _SPOT]) for of in (choices, steps[at_quay], vehicles)])
    spots, direct = _spots(terminal, rows)
    of_choices, of_quay, of_vehicles = np.split(spots, [len(choices), len(choices) + len(at_quay)])
    steps["place"] = 0
    steps["place"][at_quay] = of_quay
    steps["place"][choices["step"]] = of_choices
    vehicles["place"] = of_vehicles

    offered: dict[int, set[int]] = {}
    for step, spot in zip(choices["step"].tolist(), of_choices.tolist(), strict=True):
        offered.setdefault(step, set()).add(spot)
    several = {step: frozenset(own) for step, own in offered.items() if len(own) > 1}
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
    distinct, index = np.unique(rows[:, :3], axis=0, return_inverse=True)
    width = 1 + np.count_nonzero(distinct[:, 1] != NONE) // _MOST_BAYS
    in_place = np.arange(len(distinct)) - np.searchsorted(distinct[:, 0], distinct[:, 0])
    spots = (np.cumsum(in_place % width == 0) - 1)[index.ravel()]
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
