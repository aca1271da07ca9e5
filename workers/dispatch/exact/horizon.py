"""An instant that no step of any plan, timed at its earliest, comes after."""

import math

import numpy as np

from workers.dispatch.bounds.charging import chargers_in_service
from workers.dispatch.exact.ways import Step, Way
from workers.dispatch.model.lanes import gantry_s
from workers.dispatch.model.tables import NO_ROAD_S, NONE, PICKUP, Terminal


def horizon_of(terminal: Terminal, ways: dict[int, list[Way]]) -> int:
    steps = [way.step for own in ways.values() for way in own]
    instants = (terminal.holders["free"], terminal.holders["finished"], terminal.closures, terminal.breaks)
    start = max([*(int(each.max(initial=0)) for each in instants), *(step.ready for step in steps)])
    way_out_s = max([int(terminal.holders["out_s"].max(initial=0)), *(step.out_s for step in steps)])
    way_in_s = terminal.travel.max(axis=0, initial=0, where=terminal.travel < NO_ROAD_S).tolist()
    lanes = terminal.lanes.view(np.recarray)
    charge_s = _longest_charge_s(terminal, way_out_s + max(way_in_s))

    def longest_s(step: Step) -> int:
        seconds = way_out_s + way_in_s[step.place] + step.into_s + step.before + step.after
        if step.lane != NONE:
            lane = lanes[step.lane]
            seconds += gantry_s(lane, lane.last_offset) + int(lane.period)
        return int(seconds) + (charge_s if step.action == PICKUP else 0)

    first_charges_s = charge_s * int(terminal.vehicles["must_charge"].sum())
    return start + first_charges_s + sum(max(longest_s(way.step) for way in own) for own in ways.values())


def _longest_charge_s(terminal: Terminal, drive_s: int) -> int:
    """Between two stops: by all chargers to one and back, and a stay that makes up for that and fills the battery."""
    chargers = terminal.holders[chargers_in_service(terminal)]
    if not (terminal.has_batteries and len(chargers)):
        return 0
    detour_s = 2 * (len(chargers) + 1) * drive_s
    most_kwh = terminal.vehicles["capacity"].max() + detour_s * terminal.vehicles["empty_rate"].max()
    return detour_s + 2 * int(chargers["connect_s"].max()) + math.ceil(most_kwh / chargers["power"].min()) + 1
