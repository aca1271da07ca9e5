"""When the steps of quay cranes, vehicles and yard cranes start, as the journal is replayed."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from app.domain.dispatch.problem import Move
from app.domain.dispatch.solution import DispatchSolution
from app.domain.errors import Fault
from app.domain.rescheduling.dispatch import giving_way
from app.domain.rescheduling.dispatch.in_lanes import InLanes
from app.domain.rescheduling.dispatch.in_slots import InSlots
from app.domain.rescheduling.dispatch.loads import Loads
from app.domain.rescheduling.dispatch.pending import Pending
from app.domain.rescheduling.dispatch.placing import hand_over_load, site_seen
from app.domain.rescheduling.dispatch.readiness import ready_at
from app.domain.rescheduling.dispatch.recording import Bearing, bearing_for, begin_put_back, begin_step, drive
from app.domain.rescheduling.dispatch.routes import EMPTYING
from app.domain.rescheduling.dispatch.settling import settle
from app.domain.rescheduling.dispatch.tasks_before import TasksBefore
from app.domain.rescheduling.dispatch.twins import going_along, part_unsound_twins, twins_step
from app.domain.rescheduling.dispatch.whereabouts import end_of_drive
from app.domain.rescheduling.dispatch.world import DispatchWorld
from app.domain.rescheduling.journal import Action, Key, Notice, Step, change_of
from app.domain.rescheduling.replay import HASTE, Replay
from app.domain.rescheduling.reports import Report


class DispatchReplay(Replay):
    world: DispatchWorld

    def __init__(
        self,
        world: DispatchWorld,
        reports: dict[str, Report],
        faults: list[Fault],
        solution: DispatchSolution | None = None,
    ) -> None:
        """`solution` has the zones and the paths that the cranes in lanes were given."""
        super().__init__(world, reports, faults)
        self.lanes = InLanes(self, solution)
        self.tasks_before = TasksBefore(self)
        self.slots = InSlots(self)
        self.loads = Loads(world)
        # The known steps for which room is being made.
        self.entering: set[Key] = set()
        # Steps at a vehicle or a slot that turned out otherwise after they had been entered.
        self.revised: list[Step] = []

    def known_starts(self, name: str) -> Iterator[tuple[Key, int, bool]]:
        if name not in self.journal.statements:
            return
        actions = list(self.world.actions_of(name).values())
        starts = [self.journal.reported(name, action) for action in actions]
        known: list[tuple[Key, int, bool]] = []
        for place in reversed(range(len(actions))):
            key = (name, actions[place])
            if starts[place] is not None:
                known.append((key, starts[place], True))
            elif known:
                then = known[-1][1]
                earliest = max([self.unbegun_at(key), *(start for start in starts[:place] if start is not None)])
                known.append((key, min(then, max(earliest, then - self.lead_s(*key) // HASTE)), False))
        yield from reversed(known)

    def lead_s(self, name: str, action: Action) -> int:
        """The least time from a move's step to its next."""
        move = self.world.described(name)
        assert isinstance(move, Move)
        if action == "fetch":
            return move.work_s("pickup")
        if action == "put":
            return self.world.cranes[move.crane_for("pickup")].handover_s
        return self.world.sites.least_trip_s(move) if action == "pickup" else 0

    def correct_in_place(self, name: str, report: Report) -> None:
        move = self.world.moves.get(name)
        if move and move.on_vehicle is not None and report.equipment not in (None, move.on_vehicle):
            detail = f"{name} was taken to be aboard {move.on_vehicle}. It is aboard {report.equipment}."
            self.warn("assumption_corrected", detail, (name, "pickup"))
        super().correct_in_place(name, report)
        self.slots.correct_in_place(name)
        if report.site_field is not None:
            hand_over_load(self, name)

    def reassign(self, step: Step) -> None:
        if (site := site_seen(self, step)) is not None and site != step.site:
            step.site = site
            step.arrive_at = step.work_until = 0
        if self.world.buffers or step.slot is not None:
            self.slots.assign(step)
        carrier = None
        if step.action == "pickup":
            carrier = self.carrier_seen(step)
        elif step.action == "drop" and (move := self.world.moves.get(step.move)) is not None:
            pickup = self.expected.get((step.move, "pickup"))
            carrier = move.on_vehicle or (pickup.vehicle if pickup else None)
        if carrier in self.world.vehicles and carrier != step.vehicle:
            step.vehicle = carrier
            step.leave_at = step.arrive_at = 0
        if (bearing := self._earlier_bearings.get((step.vehicle, *step.key))) is not None:
            step.leave_at = bearing.leave_at
            step.arrive_at = bearing.arrive_at

    @cached_property
    def _earlier_bearings(self) -> dict[tuple[str | None, str, str], Bearing]:
        """A vehicle that had set off for a stop did not wait for the plan that ordered it again."""
        noted = ((each.event["equipment"], each.bearing) for each in self.journal.notices)
        bearings = [(name, Bearing.read(row)) for name, row in noted if row and name in self.world.vehicles]
        return {(name, bearing.move, bearing.action): bearing for name, bearing in reversed(bearings)}

    def is_for(self, step: Step, name: str) -> bool:
        if name != step.crane:
            return name == step.vehicle
        site = self.world.site_for(step)
        return site.crane == name and site.bay == step.bay and site.location == step.location

    def offer(self, *machines: str | None) -> None:
        if self.lanes.traffic:
            machines += (*self.lanes.waiting_for(machines),)
        if self.world.buffers:
            machines += (*self.slots.waiting_for(machines),)
        if self.tasks_before.tasks:
            machines += (*self.tasks_before.waiting.take(),)
        super().offer(*machines)

    def next_step(self, name: str) -> Step | None:
        """A crane first hands over what it holds, and a vehicle with no room first drops what it has."""
        if (held := self.world.holding.get(name)) is not None:
            return self.expected.get((held, self.world.giving_at(name)))
        head = self.head_of(name)
        if head is None or name != head.vehicle or self.loads.allow(head):
            return head
        drops = [step for each in self.world.aboard[name] if (step := self.expected.get((each, "drop")))]
        return min(drops, key=lambda step: step.turn, default=None)

    def ready_at(self, step: Step, earliest: int) -> int | None:
        return ready_at(self, step, earliest)

    def enter(self, step: Step, start: int) -> None:
        world = self.world
        machines = [self.ledger.machines[name] for name in world.parties(step)]
        start = max([start, *(machine.last.start_at for machine in machines if machine.last)])
        charger = machines[-1].partner if machines[-1].partner in world.chargers else None
        step.twin = going_along(world, step)
        if step.stack or step.bay is not None:
            self._take_site(step, start)
        if step.action in EMPTYING and step.crane in world.buffers:
            step.slot = world.containers.slot_of.get(step.move, ("", step.slot))[1]
        begin_step(world, step, start)
        self.record(step, start)
        if step.twin is not None:
            self.record(replace(step, move=step.twin, twin=step.move), start)
        self.offer(step.crane, step.vehicle, charger)

    def _take_site(self, step: Step, start: int) -> None:
        if step.action in ("drop", "take"):  # a change may have given its stack another number
            step.stack = self.world.site_for(step).stack
        elif step.action == "fetch" and (pickup := self.expected.get((step.move, "pickup"))) is not None:
            pickup.site = step.site
        if step.bay is not None:
            self.lanes.traffic[step.crane].make_room(step.crane, step.bay, start)

    def withdraw(self, step: Step) -> None:
        for each in filter(None, (twins_step(self.world, step), step)):
            if each.vehicle is not None or each.slot is not None:
                self.revised.append(replace(each))
            super().withdraw(each)
            self.slots.expect_again(each)

    def enter_known(self, key: Key, start: int, reported: bool) -> None:
        giving_way.enter_known(self, key, start, reported)

    def take_bearing(self, notice: Notice) -> None:
        name = notice.event["equipment"]
        if name in self.lanes.traffic:
            self.lanes.take_bearing(notice)
        if name not in self.world.vehicles:
            return
        bearing = self._bearing(name, notice.bearing)
        notice.bearing = bearing.as_json() if bearing else []
        self.world.whereabouts.next_stop.pop(name, None)
        if bearing is not None:
            self.world.whereabouts.next_stop[name] = (bearing.goal, bearing.location)
            drive(self.world, name, bearing)

    def _bearing(self, name: str, noted: list | None) -> Bearing | None:
        """By the plan in force at this instant. The vehicle's queue may begin with a stop of a later one."""
        head = self.next_step(name)
        last = self.ledger.machines[name].last
        if head is None or head.plan_at >= self.clock:
            if noted == []:
                return None
            if noted and self._is_still_bound(name, Bearing.read(noted)):
                return Bearing.read(noted)
            if not noted and self.clock < self.world.plan_at and last and (place := end_of_drive(last)):
                return Bearing(last.move, "", place)
        return None if head is None else bearing_for(self.world, head)

    def _is_still_bound(self, vehicle: str, bearing: Bearing) -> bool:
        """False where later reports show that it had made this stop, or could not."""
        if bearing.action == "charge":
            return not self.world.aboard[vehicle] and (bearing.move, "charge") not in self.journal.steps
        move = self.world.moves.get(bearing.move)
        if move is None or not bearing.action:
            return bearing.move not in self.journal.finished
        if self.journal.is_outdated(move.id, change_of("on_vehicle"), self.clock - 1):
            return True
        if bearing.action == "drop":
            return move.on_vehicle == vehicle
        return move.on_vehicle != vehicle and move.drop_to_come and self.loads.has_room(vehicle, [move.id])

    def note_bearings(self) -> None:
        whereabouts = self.world.whereabouts
        for name in self.world.vehicles:
            before = (whereabouts.place[name], name in whereabouts.set_off)
            notice = Notice(self.clock, {"type": "set_off", "equipment": name})
            self.ledger.machines[name].recover(self.clock)
            self.take_bearing(notice)
            if before != (whereabouts.place[name], name in whereabouts.set_off):
                self.journal.notices.append(notice)

    def repeat(self, notice: Notice) -> None:
        event = notice.event
        if event["type"] == "put_back" and not self.world.has_begun(event["move"], "put"):
            begin_put_back(self.world, event["equipment"], event["move"], event["seconds"], event.get("at_bay"))

    def finish(self) -> None:
        settle(self)
        if self.revised:
            self._enter_afresh()
        part_unsound_twins(self.world)
        self.note_bearings()
        self.lanes.come_to_rest()
        pending = self.pending()
        fetches = {step.move: step.start_at for step in pending if step.action == "fetch"}
        self.world.pending = [self._as_pending(step, fetches) for step in pending if step.action != "fetch"]

    def _enter_afresh(self) -> None:
        """Enter the journal once more, so that the machines have done just what is left in it."""
        containers = self.world.containers
        settled = list(self.world.moves.values())
        held = {crane: containers.held_by(crane) for crane in self.world.cranes}
        checkpoint = self.journal.checkpoint_for(min(self.since, *(step.entered_at for step in self.revised)))
        DispatchReplay(self.world, {}, []).repeat_journal(checkpoint)
        self.since = checkpoint.at
        # A past that is untidy need not lead to the same state twice.
        for move in settled:
            if self.world.moves.get(move.id) is not move:
                containers.put(move)
        for crane, names in held.items():
            containers.set_held(crane, names)

    def _as_pending(self, step: Step, fetches: dict[str, int]) -> Pending:
        gives = step.action == "put" or (step.action == "pickup" and step.slot is None)
        planned_at = fetches.get(step.move, step.start_at) if gives else step.start_at
        place = (step.bay, self._stack_of(step), step.location, step.slot)
        action: Any = step.action
        return Pending(step.move, action, step.crane, step.vehicle, planned_at, step.start_at, *place, step.charge_s)

    def _stack_of(self, step: Step) -> int:
        """A change to a move may have given its stack another number. In a slot there, it is posed with no other."""
        move = self.world.moves.get(step.move)
        return (
            self.world.site_for(step).stack if move and move.drop_to_come and (step.stack or move.other_stacks) else 0
        )
