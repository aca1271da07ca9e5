"""Marks the equipment of a timeline that unscheduled work holds up."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from app.charts.timeline import DispatchTimeline
from app.domain.dispatch.problem import DispatchProblem
from app.domain.rescheduling.records import Unscheduled


def mark_blocked(timeline: DispatchTimeline, problem: DispatchProblem, unscheduled: Sequence[Unscheduled]) -> None:
    at_crane = Counter(entry.quay_crane for entry in unscheduled if entry.blocks_vessel)
    stranding = {entry.on_vehicle for entry in unscheduled if entry.code == "stranded"}
    aboard: dict[str | None, list[str]] = defaultdict(list)
    for entry in unscheduled:
        aboard[entry.on_vehicle].append(entry.id)
    # A posed problem may come without its schedule's entries, and one of the first release has no `full_of`.
    for vehicle in problem.vehicles:
        if vehicle.out_of_service and vehicle.full_of:
            aboard[vehicle.id] = vehicle.full_of
    for line in timeline.equipment:
        held = aboard[line.id]
        if held and line.id not in stranding:
            line.out_of_service = False
        line.blocked_moves = len(held) or at_crane[line.id]
        notes = ["out of service"] if line.out_of_service else []
        if held:
            notes.append(f"holds {', '.join(held)}, which cannot be delivered")
        elif line.blocked_moves:
            notes.append(f"{line.blocked_moves:,} blocked {'move' if line.blocked_moves == 1 else 'moves'}")
        line.note = "; ".join(notes) or None
