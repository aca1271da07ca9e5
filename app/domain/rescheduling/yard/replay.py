"""Works out when each move of the old plan really started, and enters those that have in the ledger."""

from collections import defaultdict

from app.domain.errors import Fault, fault
from app.domain.rescheduling.records import ExecutedStep
from app.domain.rescheduling.reports import NOT_YET, Report
from app.domain.rescheduling.yard.world import LaneWorld
from app.domain.yard.lane import Lane, Stand
from app.domain.yard.obstacles import ClosedBays, last_to_clear
from app.domain.yard.solution import YardSolution, Zone


def replay(world: LaneWorld, solution: YardSolution, reports: dict[str, Report]) -> list[Fault]:
    lane = world.lane
    planned = [lane.stand(lane.place[m.id], lane.rank[m.crane], m.start_at or 0) for m in solution.moves]
    planned.sort(key=lambda stand: stand[:2])
    stands, seen = (
        list(planned),
        {name for name, report in reports.items() if report.times.get("start_at", NOT_YET) < NOT_YET},
    )
    if reports:
        stands = [_as_reported(lane, stand, reports.get(lane.move(stand).id), world.now) for stand in stands]
        # A move reported ahead of its turn holds up those that it has overtaken, which takes a second pass.
        for _ in range(2):
            stands = sorted(_held_up(world, stands, solution.zones, seen), key=lambda stand: stand.start)
    begun = [stand for stand in stands if stand.start < world.now or lane.move(stand).id in seen]
    places = {stand.move for stand in begun}
    world.pending = [stand for stand in planned if stand.move not in places]
    for stand in begun:
        name = lane.move(stand).id
        if detail := _objection(world, stand):
            return [fault(detail, "events", *((reports[name].events["start_at"], "start_at") if name in seen else ()))]
        _enter(world, stand, make_room=name in seen)
    return []


def _as_reported(lane: Lane, stand: Stand, report: Report | None, now: int) -> Stand:
    if report is None or "start_at" not in report.times:
        return stand
    start = report.times["start_at"]
    rank = lane.rank[report.equipment] if report.equipment else stand.rank
    return lane.stand(stand.move, rank, int(max(now, stand.start) if start == NOT_YET else start))


def _held_up(world: LaneWorld, stands: list[Stand], zones: list[Zone], seen: set[str]) -> list[Stand]:
    """Each unreported move waits for its crane, for those in its way, and for the moves that it follows."""
    lane, now = world.lane, world.now
    clearing, closed = last_to_clear(lane), ClosedBays(lane.problem.closures)
    last = {stand.rank: stand for stand in lane.start_stands()}
    zones_of: dict[str, list[Zone]] = defaultdict(list)
    for zone in zones:
        zones_of[zone.crane].append(zone)
    real: dict[str, Stand] = {}
    for stand in stands:
        move = lane.move(stand)
        if move.id not in seen and stand.start < now:
            others = [*clearing.worst(stand.rank, stand.offset), *filter(None, [last.get(stand.rank)])]
            limits = [other.end + lane.gantry_s(stand.offset - other.offset) for other in others]
            start = max([int(stand.start), *limits, *(real[name].end for name in move.after if name in real)])
            start = closed.first_open(move.bay, start, move.handling_s)
            if lane.period(start) != lane.period(stand.start) and not _in_zone(
                zones_of[lane.crane_id(stand)], move.bay, start
            ):
                start = max(start, now)
            stand = lane.stand(stand.move, stand.rank, start)
        real[move.id] = stand
        clearing.add(stand)
        if stand.rank not in last or stand.end >= last[stand.rank].end:
            last[stand.rank] = stand
    return list(real.values())


def _in_zone(zones: list[Zone], bay: int, instant: int) -> bool:
    return any(zone.from_bay <= bay <= zone.to_bay and holds_at(zone, instant) for zone in zones)


def holds_at(zone: Zone, instant: int) -> bool:
    return zone.start_at <= instant and (zone.end_at is None or instant < zone.end_at)


def _objection(world: LaneWorld, stand: Stand) -> str | None:
    lane = world.lane
    move, crane = lane.move(stand), lane.crane_id(stand)
    if move.bay not in lane.reach(stand.rank):
        return f"{crane} cannot reach bay {move.bay} for {move.id}."
    if (last := world.ledger.machines[crane].last) is not None and stand.start < last.start_at:
        return f"{crane} began {last.move} at {last.start_at}, so {move.id} cannot be earlier."
    if waiting := [name for name in move.after if name in world.moves]:
        return f"{move.id} must follow {waiting[0]}, which has not started by {stand.start}. Report {waiting[0]} too."
    return None


def _enter(world: LaneWorld, stand: Stand, make_room: bool) -> None:
    lane, start = world.lane, int(stand.start)
    move, crane = lane.move(stand), lane.crane_id(stand)
    if make_room:
        _end_what_was_in_the_way(world, stand)
    step = ExecutedStep(equipment=crane, action="handle", move=move.id, start_at=start, end_at=stand.end, bay=move.bay)
    world.ledger.begin(step).back_in_service()
    world.ledger.begun[move.id] = {"start_at": start}
    del world.moves[move.id]


def _end_what_was_in_the_way(world: LaneWorld, stand: Stand) -> None:
    """A move that was seen to start shows that the moves in its way went quicker than planned."""
    lane = world.lane
    for name, rank in lane.rank.items():
        machine = world.ledger.machines[name]
        if machine.last is not None and machine.last.bay is not None:
            apart = lane.offset(rank, machine.last.bay) - stand.offset
            if rank == stand.rank or apart * (rank - stand.rank) < 0:
                machine.cut_short(int(stand.start) - lane.gantry_s(apart))
