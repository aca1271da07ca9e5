"""The figures of what is used by turns: buffers and chargers."""

from itertools import accumulate
from typing import NamedTuple

from app.domain.dispatch.activity import Activity
from app.domain.dispatch.holders import Holder, turn_arc
from app.domain.dispatch.problem import Crane
from app.domain.dispatch.ratios import ratio
from app.domain.dispatch.timing import Network
from app.domain.fields import Number, Output


class BufferKpis(Output):
    """One buffer's figures. Twins at the quay count as one container."""

    crane: str
    """Its crane."""
    slots: int
    """The slots that it has."""
    most_in_use: int
    """The most that hold a container at one time."""
    utilisation: Number
    """The share of its slots' time that they are taken, from `now` until the last is emptied."""
    mean_stay_s: Number
    """How long a container takes up a slot, handovers included."""
    crane_waiting_s: int
    """The crane's waiting for a free slot."""
    vehicle_waiting_s: int
    """The vehicles' waiting for a free slot."""


class ChargerKpis(Output):
    """One charger's figures."""

    id: str
    """The charger."""
    charges: int
    """The vehicles' stops at it."""
    busy_s: int
    """The length of those stops."""
    utilisation: Number
    """The share of its time, up to the fleet's last stop, that it is taken."""
    vehicle_waiting_s: int
    """The vehicles' waiting for it to be free."""


class Stay(NamedTuple):
    """The time for which a container takes up a slot, with the step that ends it."""

    start_at: int
    end_at: int
    emptying: Activity


def stays_in(slot: Holder) -> list[Stay]:
    """For a timed network. A container that is `in_slot` is there from the start."""
    stays = []
    filled_at = slot.available_at
    for step in slot.steps:
        if step.fills_slot:
            filled_at = step.start
        else:
            stays.append(Stay(filled_at, step.handed_at, step))
    return stays


def buffer_kpis(network: Network) -> list[BufferKpis]:
    problem = network.problem
    return [_of_buffer(network, crane) for crane in (*problem.quay_cranes, *problem.yard_cranes) if crane.buffer]


def charger_kpis(network: Network, end_at: int) -> list[ChargerKpis]:
    return [_of_charger(network.holders[charger.id], end_at) for charger in network.problem.chargers]


def _of_buffer(network: Network, crane: Crane) -> BufferKpis:
    assert crane.buffer is not None
    slots = [slot for number in range(crane.buffer.slots) if (slot := network.slots.get((crane.id, number + 1)))]
    stays = [stay for slot in slots for stay in stays_in(slot)]
    filling = [step for slot in slots for step in slot.steps if step.fills_slot]
    taken_s = sum(stay.end_at - stay.start_at for stay in stays)
    span_s = max((stay.end_at for stay in stays), default=0) - max(0, network.problem.now)
    changes = sorted(change for stay in stays for change in ((stay.start_at, 1), (stay.end_at, -1)))
    return BufferKpis(
        crane=crane.id,
        slots=crane.buffer.slots,
        most_in_use=max(accumulate((change for _, change in changes), initial=0)),
        utilisation=ratio(taken_s, crane.buffer.slots * span_s),
        mean_stay_s=ratio(taken_s, len(stays), 1),
        crane_waiting_s=sum(_turn_wait_s(step) for step in filling if step.crane),
        vehicle_waiting_s=sum(_turn_wait_s(step) for step in filling if step.vehicle),
    )


def _of_charger(charger: Holder, end_at: int) -> ChargerKpis:
    return ChargerKpis(
        id=charger.id,
        charges=len(charger.steps),
        busy_s=charger.charging_s,
        utilisation=ratio(charger.charging_s, end_at - charger.available_at),
        vehicle_waiting_s=sum(map(_turn_wait_s, charger.steps)),
    )


def _turn_wait_s(step: Activity) -> int:
    """From when the step could otherwise start, until its slot or its charger is free."""
    assert step.turn is not None
    own = step.crane_arc if step.crane else step.vehicle_arc
    return max(0, turn_arc(step.turn).ready_at - max(own.ready_at, step.ready_at))
