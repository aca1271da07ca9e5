"""Judges a lane schedule by the rules alone. It shares no code with the methods' timing or search."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from app.domain.verdict import Verdict, Violation
from app.domain.yard.check_zones import zone_violations
from app.domain.yard.earliest import time_at_earliest
from app.domain.yard.lane import START, Lane, Stand
from app.domain.yard.obstacles import ClosedBays, last_to_clear
from app.domain.yard.problem import LaneMove, YardProblem
from app.domain.yard.solution import YardSolution, Zone


def check_yard(problem: YardProblem, solution: YardSolution) -> Verdict[YardSolution]:
    """Judge a solution of a valid problem. Paths follow from the moves, so they are not judged."""
    lane = Lane(problem)
    if violations := list(_listing(lane, solution)):
        return Verdict(violations)
    if any(planned.start_at is None for planned in solution.moves):
        if violations := list(_untimed(lane, solution)):
            return Verdict(violations)
        timed = time_at_earliest(lane, solution)
        if isinstance(timed, Violation):
            return Verdict([timed])
        solution = timed
    work = lane.work(solution)
    rounds = lane.rounds(work)
    violations = [
        *_assignment(lane, solution),
        *_too_early(lane, work),
        *_gantrying(lane, rounds),
        *_separation(lane, work),
        *_locked(lane, work, rounds),
        *_precedence(lane, work),
        *_closures(lane, work),
        *_breaks(lane, work),
        *zone_violations(lane, work, solution.zones),
    ]
    return Verdict(violations, _objective(lane, work, rounds), solution)


def stand_violations(lane: Lane, work: list[Stand], zones: list[Zone]) -> Iterator[Violation]:
    """The rules that the lane itself sets, for work whose own order and readiness are judged elsewhere."""
    for stand in work:
        if not lane.problem.cranes[stand.rank].out_of_service:
            yield from _out_of_reach(lane, lane.move(stand), stand.rank)
    yield from _separation(lane, work)
    yield from _closures(lane, work)
    yield from zone_violations(lane, work, zones)


def _objective(lane: Lane, work: list[Stand], rounds: list[list[Stand]]) -> float:
    problem = lane.problem
    waits = (problem.weight_of(move := lane.move(stand)) * (stand.start - move.ready_at) for stand in work)
    gantry_s = sum(map(lane.travel_s, rounds))
    finish = max((stand.end for stand in work), default=0)
    return math.fsum(waits) + problem.gantry_weight * gantry_s + problem.makespan_weight * finish


def _broken(lane: Lane, rule: str, detail: str, *stands: Stand) -> Violation:
    return Violation(
        rule=rule,
        detail=detail,
        moves=[lane.move(stand).id for stand in stands if stand.move != START],
        equipment=list(dict.fromkeys(map(lane.crane_id, stands))),
    )


def _listing(lane: Lane, solution: YardSolution) -> Iterator[Violation]:
    listed = Counter(planned.id for planned in solution.moves)
    for name, count in listed.items():
        if name not in lane.place:
            yield Violation(rule="unknown_move", detail=f"The problem has no move {name}.", moves=[name])
        elif count > 1:
            yield Violation(rule="duplicate_move", detail=f"{name} is listed {count} times.", moves=[name])
    for name in lane.place:
        if name not in listed:
            yield Violation(rule="missing_move", detail=f"{name} is not in the schedule.", moves=[name])
    unknown: dict[str, list[str]] = {zone.crane: [] for zone in solution.zones if zone.crane not in lane.rank}
    for planned in solution.moves:
        if planned.crane not in lane.rank:
            unknown.setdefault(planned.crane, []).append(planned.id)
    for name, moves in unknown.items():
        yield Violation(
            rule="unknown_equipment", detail=f"The problem has no crane {name}.", moves=moves, equipment=[name]
        )


def _untimed(lane: Lane, solution: YardSolution) -> Iterator[Violation]:
    untimed = [planned.id for planned in solution.moves if planned.start_at is None]
    if len(untimed) < len(solution.moves):
        detail = f"{untimed[0]} has no `start_at`, though other moves have one. Give all the times or none."
        yield Violation(rule="missing_time", detail=detail, moves=untimed)
    yield from _assignment(lane, solution)


def _assignment(lane: Lane, solution: YardSolution) -> Iterator[Violation]:
    for planned in solution.moves:
        move = lane.problem.moves[lane.place[planned.id]]
        rank = lane.rank[planned.crane]
        broken = {}
        if lane.problem.cranes[rank].out_of_service:
            broken["out_of_service"] = f"{planned.crane} is out of service, and cannot do {move.id}."
        else:
            yield from _out_of_reach(lane, move, rank)
        if move.pinned_to not in (None, planned.crane):
            broken["pinned"] = f"{move.id} is pinned to {move.pinned_to}, but {planned.crane} does it."
        for rule, detail in broken.items():
            yield Violation(rule=rule, detail=detail, moves=[move.id], equipment=[planned.crane])


def _out_of_reach(lane: Lane, move: LaneMove, rank: int) -> Iterator[Violation]:
    if not lane.lowest[rank] <= lane.offset(rank, move.bay) <= lane.highest[rank]:
        crane = lane.problem.cranes[rank].id
        reach = lane.reach(rank)
        detail = (
            f"{move.id} is at bay {move.bay}, but the other cranes leave {crane} "
            f"only bays {reach.start} to {reach.stop - 1}."
        )
        yield Violation(rule="reach", detail=detail, moves=[move.id], equipment=[crane])


def _too_early(lane: Lane, work: list[Stand]) -> Iterator[Violation]:
    for stand in work:
        move = lane.move(stand)
        crane = lane.problem.cranes[stand.rank]
        if stand.start < move.ready_at:
            rule = "ready"
            reason = f"its truck is there at {move.ready_at}"
        elif stand.start < lane.opens_at:
            rule = "now"
            reason = f"new work may start at {lane.opens_at}"
        elif stand.start < move.earliest_at:
            rule = "earliest"
            reason = f"its `earliest_at` of {move.earliest_at}"
        elif stand.start < crane.available_at:
            rule = "available"
            reason = f"{crane.id} is available at {crane.available_at}"
        else:
            continue
        yield _broken(lane, rule, f"{move.id} starts at {stand.start}, before {reason}.", stand)


def _leaving(lane: Lane, stand: Stand) -> str:
    what = "stands" if stand.move == START else f"works on {lane.move(stand).id}"
    return f"{lane.crane_id(stand)} {what} at bay {lane.bay(stand.rank, stand.offset)} until {stand.end}"


def _gantrying(lane: Lane, rounds: list[list[Stand]]) -> Iterator[Violation]:
    for stands in rounds:
        before = stands[0] if stands else None
        for stand in stands[1:]:
            assert before is not None
            move = lane.move(stand)
            needed = lane.gantry_s(stand.offset - before.offset)
            if stand.start < before.end and before.move != START:
                detail = f"{_leaving(lane, before)}, so it cannot start {move.id} at {stand.start}."
                yield _broken(lane, "overlap", detail, before, stand)
            elif before.end <= stand.start < (arrival := lane.arrival(before, stand.offset)):
                paused = f" and pauses for {arrival - before.end - needed} s of break" * (arrival > before.end + needed)
                detail = (
                    f"{_leaving(lane, before)} and needs {needed} s to get to bay {move.bay}{paused}, "
                    f"so it cannot start {move.id} at {stand.start}."
                )
                yield _broken(lane, "gantry", detail, before, stand)
            if stand.end >= before.end:
                before = stand


def _separation(lane: Lane, work: list[Stand]) -> Iterator[Violation]:
    obstacles = last_to_clear(lane)
    for stand in work:
        for other in obstacles.worst(stand.rank, stand.offset):
            if stand.start < other.end + (needed := lane.gantry_s(stand.offset - other.offset)):
                move = lane.move(stand)
                detail = (
                    f"{_leaving(lane, other)} and needs {needed} s to get clear, "
                    f"so {lane.crane_id(stand)} cannot start {move.id} at bay {move.bay} at {stand.start}."
                )
                yield _broken(lane, "separation", detail, other, stand)
        obstacles.add(stand)


def _locked(lane: Lane, work: list[Stand], rounds: list[list[Stand]]) -> Iterator[Violation]:
    stand_of = {stand.move: stand for stand in work}
    for rank, crane in enumerate(lane.problem.cranes):
        if not crane.locked:
            continue
        locked = [stand_of[lane.place[name]] for name in crane.locked]
        for name, stand in zip(crane.locked, locked, strict=True):
            if stand.rank != rank:
                detail = f"{name} is locked to {crane.id}, but {lane.crane_id(stand)} does it."
                yield Violation(rule="locked", detail=detail, moves=[name], equipment=[crane.id, lane.crane_id(stand)])
        exempt = {START, *(stand.move for stand in locked)}
        others = ((locked[-1], stand) for stand in rounds[rank] if stand.move not in exempt)
        for first, second in (*pairwise(locked), *others):
            if second.start < first.end:
                detail = f"{crane.id} must do the locked move {lane.move(first).id} before {lane.move(second).id}."
                yield _broken(lane, "locked", detail, first, second)


def _precedence(lane: Lane, work: list[Stand]) -> Iterator[Violation]:
    stand_of = {stand.move: stand for stand in work}
    for stand in work:
        for name in (move := lane.move(stand)).after:
            if stand.start < (before := stand_of[lane.place[name]]).end:
                detail = f"{move.id} starts at {stand.start}, but must follow {name}, which ends at {before.end}."
                yield _broken(lane, "after", detail, before, stand)


def _closures(lane: Lane, work: list[Stand]) -> Iterator[Violation]:
    closed = ClosedBays(lane.problem.closures)
    for stand in work:
        move = lane.move(stand)
        if closure := closed.hit_by(move.bay, stand.start, stand.end):
            detail = (
                f"{move.id} is worked from {stand.start} to {stand.end}, "
                f"but bay {move.bay} is closed from {closure.start_at} to {closure.end_at}."
            )
            yield _broken(lane, "closure", detail, stand)


def _breaks(lane: Lane, work: list[Stand]) -> Iterator[Violation]:
    for stand in work:
        if (calendar := lane.calendars[stand.rank]) and (hit := calendar.hit_by(int(stand.start), stand.end)):
            detail = (
                f"{lane.move(stand).id} is worked from {stand.start} to {stand.end}, "
                f"but {lane.crane_id(stand)} has a break from {hit.start_at} to {hit.end_at}."
            )
            yield _broken(lane, "break", detail, stand)
