"""When the steps of quay cranes, vehicles and yard cranes start, as the journal is replayed."""

from collections.abc import Iterator
from functools import cached_property

from app.domain.dispatch.holders import vehicle_arc
from app.domain.dispatch.problem import Move
from app.domain.dispatch.solution import DispatchSolution
from app.domain.errors import Fault
from app.domain.rescheduling.dispatch import giving_way
from app.domain.rescheduling.dispatch.in_lanes import InLanes
from app.domain.rescheduling.dispatch.pending import Pending
from app.domain.rescheduling.dispatch.placing import hand_over_load, site_seen
from app.domain.rescheduling.dispatch.recording import Bearing, bearing_for, begin_put_back, begin_step, drive
from app.domain.rescheduling.dispatch.tasks_before import TasksBefore
from app.domain.rescheduling.dispatch.whereabouts import end_of_drive
from app.domain.rescheduling.dispatch.world import DispatchWorld
from app.domain.rescheduling.journal import LISTED, Action, Key, Notice, Step
from app.domain.rescheduling.replay import HASTE, Replay
from app.domain.rescheduling.reports import Report
from app.domain.rescheduling.world import change_of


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
        """The least time from a fetch to its pickup, or from a pickup to its drop."""
        move = self.world.described(name)
        assert isinstance(move, Move)
        return move.work_s("pickup") if action == "fetch" else self.world.sites.least_trip_s(move)

    def correct_in_place(self, name: str, report: Report) -> None:
        super().correct_in_place(name, report)
        if report.site_field is not None:
            hand_over_load(self, name)

    def reassign(self, step: Step) -> None:
        if (site := site_seen(self, step)) is not None and site != step.site:
            step.site = site
            step.arrive_at = step.work_until = 0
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
        return site.crane == name and site.bay == step.bay

    def offer(self, *machines: str | None) -> None:
        if self.lanes.traffic:
            machines += (*self.lanes.waiting_for(machines),)
        if self.tasks_before.tasks:
            machines += (*self.tasks_before.waiting.take(),)
        super().offer(*machines)

    def next_step(self, name: str) -> Step | None:
        """A crane first hands over what it holds, and a vehicle with no room first drops what it has."""
        if (held := self.world.holding.get(name)) is not None:
            return self.expected.get((held, "pickup"))
        head = self.head_of(name)
        if head is None or name != head.vehicle or self._can_stop(name, head.move, head.action):
            return head
        drops = [step for each in self.world.aboard[name] if (step := self.expected.get((each, "drop")))]
        return min(drops, key=lambda step: step.turn, default=None)

    def _can_stop(self, vehicle: str, name: str, action: str) -> bool:
        move = self.world.moves[name]
        return move.on_vehicle == vehicle if action == "drop" else self.has_room(vehicle, move.teu)

    def has_room(self, name: str, teu: int = 0) -> bool:
        """For one more container, or without `teu`, for those that it has."""
        vehicle = self.world.vehicles[name]
        load = [size for each, size in self.world.aboard[name].items() if not self._is_put_aboard_later(each)]
        return len(load) + bool(teu) <= vehicle.max_containers and sum(load) + teu <= vehicle.capacity_teu

    def _is_put_aboard_later(self, name: str) -> bool:
        """Changes to moves are not taken back for a replay, so one may speak of an instant still to come."""
        topics = (LISTED, change_of("on_vehicle"))
        return (name, "pickup") not in self.journal.steps and any(
            self.journal.is_outdated(name, topic, self.clock) for topic in topics
        )

    def ready_at(self, step: Step, earliest: int) -> int | None:
        start = self._holders_ready_at(step, earliest)
        if start is not None and self.tasks_before.tasks:
            start = self.tasks_before.ready_at(step, start)
        return start if start is None or step.bay is None else self.lanes.ready_at(step, start)

    def _holders_ready_at(self, step: Step, earliest: int) -> int | None:
        world = self.world
        if self.next_step(step.crane) is not step or not self.is_for(step, step.crane):
            return None
        start = self.ledger.machines[step.crane].available_at(earliest)
        if step.action in ("pickup", "task") and not self.is_as_ordered(step):
            start = max(start, world.find(step.move).ready_at)
        if step.vehicle is None:
            return start
        if self.next_step(step.vehicle) is not step or not self._can_stop(step.vehicle, step.move, step.action):
            return None
        if step.action == "pickup" and not world.has_begun(step.move, "fetch"):
            return None
        seconds = world.whereabouts.seconds_to(step.vehicle, world.sites.place(step.site))
        # The ledger, and not the last step's planned length, says when it is free: delays and breakdowns count too.
        free_at = self.ledger.machines[step.vehicle].available_at(step.leave_at)
        return max(start, vehicle_arc(step.vehicle, None, free_at, seconds).ready_at)

    def enter(self, step: Step, start: int) -> None:
        machines = [self.ledger.machines[name] for name in (step.crane, step.carrier)]
        start = max([start, *(machine.last.start_at for machine in machines if machine.last)])
        if step.stack or step.bay is not None:
            self._take_site(step, start)
        begin_step(self.world, step, start)
        self.record(step, start)
        self.offer(step.crane, step.vehicle)

    def _take_site(self, step: Step, start: int) -> None:
        if step.action == "drop":  # a change may have given its stack another number
            step.stack = self.world.site_for(step).stack
        elif step.action == "fetch" and (pickup := self.expected.get((step.move, "pickup"))) is not None:
            pickup.site = step.site
        if step.bay is not None:
            self.lanes.traffic[step.crane].make_room(step.crane, step.bay, start)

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
            self.world.whereabouts.next_stop[name] = (bearing.move, bearing.location)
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
        move = self.world.moves.get(bearing.move)
        if move is None or not bearing.action:
            return bearing.move not in self.journal.finished
        if self.journal.is_outdated(move.id, change_of("on_vehicle"), self.clock - 1):
            return True
        taken = bearing.action == "pickup" and move.on_vehicle == vehicle
        return not taken and self._can_stop(vehicle, bearing.move, bearing.action)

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
        if event["type"] == "put_back" and not self.world.has_begun(event["move"], "pickup"):
            begin_put_back(self.world, event["equipment"], event["move"], event["seconds"], event.get("at_bay"))

    def finish(self) -> None:
        giving_way.settle(self)
        self.note_bearings()
        self.lanes.come_to_rest()
        pending = self.pending()
        fetches = {step.move: step.start_at for step in pending if step.action == "fetch"}
        for step in pending:
            if step.action in ("pickup", "drop", "task"):
                planned_at = fetches.get(step.move, step.start_at) if step.action == "pickup" else step.start_at
                stack = self._stack_of(step)
                self.world.pending.append(
                    Pending(
                        step.move, step.action, step.crane, step.vehicle, planned_at, step.start_at, step.bay, stack
                    )
                )

    def _stack_of(self, step: Step) -> int:
        """A change to a move may have given the stack of its drop another number."""
        move = self.world.moves.get(step.move)
        return self.world.site_for(step).stack if move and (step.stack or move.other_stacks) else 0
