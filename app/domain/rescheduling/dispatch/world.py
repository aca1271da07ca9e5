"""A dispatch terminal at `now`, and what each event does to it."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import cached_property
from typing import Any

from app.domain import limits
from app.domain.dispatch.faults import are_apart, reference_faults
from app.domain.dispatch.problem import DispatchProblem, Move, QuayCrane, Vehicle, YardTask
from app.domain.dispatch.start_faults import start_faults
from app.domain.errors import Fault, InvalidInputError
from app.domain.parsing.reading import canonical
from app.domain.rescheduling.dispatch.naming import misplaced_vehicle, unknown_names
from app.domain.rescheduling.dispatch.pending import Pending
from app.domain.rescheduling.dispatch.pins import pin_faults, with_their_holders
from app.domain.rescheduling.dispatch.sequence import Sequences, with_held_first
from app.domain.rescheduling.dispatch.sites import Sites, have_same_stacks
from app.domain.rescheduling.dispatch.unscheduled import find_unscheduled
from app.domain.rescheduling.dispatch.whereabouts import Whereabouts
from app.domain.rescheduling.editing import refusal, revised
from app.domain.rescheduling.events import Position
from app.domain.rescheduling.journal import SITE, Action, Checkpoint, Site, Step
from app.domain.rescheduling.ledger import Carried
from app.domain.rescheduling.records import ExecutedStep, Unscheduled
from app.domain.rescheduling.world import World, with_originals

# What a move cannot change once its container has been fetched, beside the crane that gives it.
_SETTLED_FIELDS = ("type", "on_vehicle")
_ACTIONS: dict[str | None, dict[str, Action]] = {
    "discharge": {"fetch_at": "fetch", "quay_at": "pickup", "yard_at": "drop"},
    "load": {"fetch_at": "fetch", "yard_at": "pickup", "quay_at": "drop"},
    None: {"start_at": "task"},
}


class DispatchWorld(World):
    carrier_sort = "vehicle"

    def __init__(self, problem: DispatchProblem, carried: Carried, now: int) -> None:
        super().__init__(carried, now, problem.origin)
        self.problem = problem
        self.plan_at = max(problem.now, 0)
        self.cranes = {crane.id: crane for crane in (*problem.quay_cranes, *problem.yard_cranes)}
        self.moves: dict[str, Move] = with_originals(problem.moves, carried.moves, Move)
        self.yard_tasks: dict[str, YardTask] = with_originals(problem.yard_tasks, carried.yard_tasks, YardTask)
        self.vehicles: dict[str, Vehicle] = with_originals(problem.vehicles, carried.vehicles, Vehicle)
        self.carriers = self.vehicles
        self.set_aside = self.moves.keys() - {move.id for move in problem.moves}
        self.set_aside |= self.yard_tasks.keys() - {task.id for task in problem.yard_tasks}
        self.holding = carried.holding
        self.aboard: dict[str | None, dict[str, int]] = defaultdict(dict)
        for move in self.moves.values():
            self.journal.listed.setdefault(move.id)
            if move.on_vehicle is not None:
                self.aboard[move.on_vehicle][move.id] = move.teu
        self.locks = {v.id: [(stop.move, stop.action) for stop in v.locked] for v in problem.vehicles if v.locked}
        for crane in self.cranes.values():
            if crane.locked:
                self.locks[crane.id] = [(name, self._action_at(crane.id, name)) for name in crane.locked]
        self.whereabouts = Whereabouts(problem, self.ledger)
        self.sites = Sites(problem, self.ledger)
        self.pending: list[Pending] = []
        # The containers that this revision has a crane put back, and the orders for those that it had no order for yet.
        self.sent_back: set[str] = set()
        self.orders: list[ExecutedStep] = []
        # The yard tasks whose `before` this request gives. If it cannot hold, that is the sender's fault.
        self._told_before: set[str] = set()
        self._unscheduled_without: dict[frozenset[str], Collection[str]] = {}
        if self._starts_afresh:
            self._open_ledger()
        self.open_journal()

    def _action_at(self, crane: str, name: str) -> Action:
        if name not in self.moves:
            return "task"
        return "pickup" if self.moves[name].at_quay("pickup") == isinstance(self.cranes[crane], QuayCrane) else "drop"

    def _open_ledger(self) -> None:
        self.ledger.vessels.update((vessel.id, vessel.finished_at) for vessel in self.problem.vessels)
        for crane in self.cranes.values():
            self.ledger.enrol(crane.id, crane.available_at, crane.out_of_service, crane.finished_at, crane.breaks)
            self.carried.locked[crane.id] = [(name, "") for name in crane.locked]
            if crane.holding is not None:
                self.holding[crane.id] = crane.holding
        for vehicle in self.vehicles.values():
            self.ledger.enrol(vehicle.id, vehicle.available_at, vehicle.out_of_service, breaks=vehicle.breaks)
            self.carried.locked[vehicle.id] = [(stop.move, stop.action) for stop in vehicle.locked]

    @cached_property
    def unnamed_vessel(self) -> str:
        """Only a vessel with a name can carry the work done on it, so the one without gets a name."""
        problem = self.problem
        taken = {crane.vessel for crane in problem.quay_cranes} | {move.vessel for move in problem.moves}
        taken |= {vessel.id for vessel in problem.vessels}
        name = "vessel"
        while name in taken:
            name += "'"
        return name

    def has(self, name: str) -> bool:
        return name in self.moves or name in self.yard_tasks

    def find(self, name: str) -> Move | YardTask:
        return self.yard_tasks.get(name) or super().find(name)

    def is_held(self, move: Move) -> bool:
        return self.holder_of(move) is not None

    def holder_of(self, move: Move) -> str | None:
        if move.lane is None or move.type == "discharge":
            crane = move.crane_for("pickup")
            return crane if self.holding.get(crane) == move.id else None
        return next((name for name in self.sites.lanes[move.lane].anchors if self.holding.get(name) == move.id), None)

    def described(self, name: str) -> Move | YardTask:
        if (data := self.journal.finished.get(name)) is None:
            return self.find(name)
        return (Move if "type" in data else YardTask).model_validate(data)

    def actions_of(self, name: str) -> dict[str, Action]:
        move = self.moves.get(name)
        return _ACTIONS[move.type if move else self.journal.finished.get(name, {}).get("type")]

    def taking_step(self, name: str) -> str:
        return "yard_at" if self.actions_of(name) is _ACTIONS["load"] else "quay_at"

    def placing_step(self, name: str) -> str:
        actions = self.actions_of(name)
        return "fetch_at" if actions is _ACTIONS["load"] else list(actions)[-1]

    def has_begun(self, name: str, action: Action) -> bool:
        if (move := self.moves.get(name)) is None:
            return name not in self.yard_tasks
        return action != "drop" and (move.on_vehicle is not None or (action == "fetch" and self.is_held(move)))

    def is_in_yard(self, step: Step) -> bool:
        move = self.moves.get(step.move)
        return move is None or (move.type == "discharge") == (step.action == "drop")

    def is_placing(self, step: Step) -> bool:
        if step.bay is not None:
            return step.action != "pickup"
        return step.action == "drop" and (move := self.moves.get(step.move)) is not None and bool(move.other_stacks)

    def site_for(self, step: Step) -> Site:
        """Where a step is made. That is the site that it has, unless changes to its move have ruled that out."""
        name = step.move
        move = self.moves.get(name)
        if move is not None and not self.is_in_yard(step):
            return Site(move.quay_crane)
        if move is not None and step.action == "pickup" and (holder := self.holder_of(move)) is not None:
            return Site(holder, move.bay)
        return self.sites.still_open(move or self.yard_tasks[name], step.site, self.journal.reported(name, SITE))

    def is_possible_site(self, name: str, stack: int | None, crane: str | None) -> bool:
        return bool(self.sites.of(self.described(name), stack, crane))

    def check_site(self, name: str, stack: int | None, crane: str | None) -> None:
        self.sites.check(self.described(name), stack, crane)

    def given_step(self, name: str, action: Action) -> Step:
        move = self.described(name)
        assert isinstance(move, Move)
        step = Step(name, action, move.quay_crane, None if action == "fetch" else move.on_vehicle, self.plan_at)
        if move.type == "load":
            holder = self.holder_of(move)
            site = self.sites.nearest(move, Site(holder or ""), self.sites.of(move, crane=holder))
            if site is None:
                raise refusal(f"{name} cannot be back in the yard: no crane reaches {move.lane_bay}.", "events")
            step.site = site
        return step

    def record(self, step: Step) -> None:
        super().record(step)
        name = step.move
        if step.action == "fetch":
            self.holding[step.crane] = name
        elif step.action == "pickup":
            move = self.moves[name]
            step.pinned_to = move.pinned_to
            self._let_go(move)
            self._put(revised(move, on_vehicle=step.vehicle, pinned_to=None))
        else:
            self.journal.finished[name] = canonical(self._take_off(name))

    def undo(self, step: Step) -> None:
        super().undo(step)
        name = step.move
        if step.action == "fetch":
            self._let_go(self.moves[name])
        elif step.action == "pickup":
            self._put(revised(self.moves[name], on_vehicle=None, pinned_to=step.pinned_to))
            self.holding.setdefault(self.site_for(step).crane, name)
        else:
            work = self.described(name)
            del self.journal.finished[name]
            if isinstance(work, Move):
                self._put(work)
            else:
                self.yard_tasks[name] = work

    def hand_to(self, name: str, equipment: str) -> None:
        if (move := self.moves.get(name)) is not None and move.on_vehicle is not None:
            self._put(revised(move, on_vehicle=equipment, pinned_to=None))
            if (pickup := self.journal.steps.get((name, "pickup"))) is not None:
                pickup.vehicle = equipment

    def _put(self, move: Move) -> None:
        if (old := self.moves.get(move.id)) is not None:
            self.aboard[old.on_vehicle].pop(move.id, None)
        self.moves[move.id] = move
        if move.on_vehicle is not None:
            self.aboard[move.on_vehicle][move.id] = move.teu

    def _take_off(self, name: str) -> Move | YardTask:
        if name in self.yard_tasks:
            return self.yard_tasks.pop(name)
        move = self.moves.pop(name)
        self.aboard[move.on_vehicle].pop(name, None)
        return move

    def checkpoint(self) -> Checkpoint:
        return self.ledger.checkpoint(self.whereabouts.places() | self.sites.anchors())

    def go_back_to(self, checkpoint: Checkpoint) -> None:
        self.ledger.go_back_to(checkpoint)
        places = checkpoint.places
        self.whereabouts.go_back_to({name: places[name] for name in places if name not in self.sites.gantries})
        self.sites.go_back_to(places)

    def step_changed(self, old: Move | YardTask, new: Any, at: int) -> Action | None:
        if isinstance(old, YardTask):
            not_ready = new.ready_at > max(at, old.ready_at)
            return "task" if not_ready or not have_same_stacks(old, new) else None
        rerouted = any(getattr(old, each) != getattr(new, each) for each in (*_SETTLED_FIELDS, "quay_crane"))
        return "drop" if rerouted or not have_same_stacks(old, new) else None

    def faults_after_events(self) -> Iterable[Fault]:
        whole = self.as_problem()
        return self.traced(whole, [*reference_faults(whole), *start_faults(whole), *pin_faults(whole)])

    def unscheduled(self, given_up: dict[str, Unscheduled] | None = None) -> dict[str, Unscheduled]:
        whole = self.as_problem()
        cut_off = self._tasks_cut_off() if whole.has_choices else {}
        return find_unscheduled(whole, self.ledger.stopped(), given_up or {}, self.usual_stacks(), cut_off)

    def _tasks_cut_off(self) -> dict[str, str | None]:
        """The yard tasks that a breakdown has stopped for good, each with the move that it must precede."""
        paused = (m.last for m in self.ledger.machines.values() if m.last and m.out_of_service and m.left_s)
        return {step.move: self.journal.finished.get(step.move, {}).get("before") for step in paused}

    def usual_stacks(self) -> dict[str, int]:
        """The work that the old plan still has in the yard, with its stack."""
        if not self.sites.lanes:
            return {}
        return {step.id: step.stack for step in self.pending if not isinstance(self.cranes.get(step.crane), QuayCrane)}

    def as_problem(self) -> DispatchProblem:
        """All the work that is left, with all equipment in service and free of locks and zones."""
        cleared = {"locked": [], "out_of_service": False}
        cranes = {name: revised(c, holding=self.holding.get(name), **cleared) for name, c in self.cranes.items()}
        for name in self.sites.gantries:
            cranes[name] = revised(cranes[name], bay=self.sites.bay_of(name), zone=None)
        holders = {name: crane for crane, name in self.holding.items() if crane in self.sites.gantries}
        return revised(
            self.problem,
            quay_cranes=[cranes[crane.id] for crane in self.problem.quay_cranes],
            yard_cranes=[cranes[crane.id] for crane in self.problem.yard_cranes],
            vehicles=[revised(vehicle, **cleared) for vehicle in self.vehicles.values()],
            moves=with_held_first(with_their_holders(self.in_list_order(), holders), self.holding.values()),
            yard_tasks=[self._with_live_before(task) for task in self.yard_tasks.values()],
        )

    def in_list_order(self) -> list[Move]:
        return [self.moves[name] for name in self.journal.listed if name in self.moves]

    def _with_live_before(self, task: YardTask) -> YardTask:
        """A task no longer precedes a move that has been removed, been sent elsewhere or gone ahead of it."""
        if task.before is None or task.id in self._told_before:
            return task
        move = self.moves.get(task.before)
        if move is None or are_apart(task, move) or (move.type == "load" and self._has_begun(move)):
            task = revised(task, before=None)
            # It keeps its place for as long as the move's start may yet be taken back.
            if move is None and self.yard_tasks[task.id].before not in self.journal.finished:
                self.yard_tasks[task.id] = task
        return task

    def locate(self, event: Position) -> None:
        gantries = self.sites.gantries.get(event.equipment)
        if event.bay is not None and gantries is not None:
            gantries.measure(event.equipment, event.bay, self.can_be_mended)
            return
        if event.bay is not None:
            raise refusal("`bay` is for gantry cranes in a lane. Give `point` or `remaining_s`.", "bay")
        if event.point is not None and event.equipment not in self.vehicles:
            raise refusal("`point` is for vehicles. For a crane, give `remaining_s`.", "point")
        self.whereabouts.measure(event)

    def add_move(self, data: dict[str, Any]) -> None:
        move = self.read_new_work(Move, data, "move", "moves")
        self._put(self._sequences.numbered(move))
        self.journal.listed[move.id] = None

    def check_equipment(self, work: Move | YardTask, field: str) -> None:
        if faults := [each.under(field) for each in unknown_names(self.problem, self.sites, self.vehicles, work)]:
            raise InvalidInputError(faults)

    def add_yard_task(self, data: dict[str, Any]) -> None:
        task = self.read_new_work(YardTask, data, "yard_task", "yard_tasks")
        self.yard_tasks[task.id] = task
        self._told_before.add(task.id)

    def add_vehicle(self, data: dict[str, Any]) -> None:
        vehicle = self.read(Vehicle, data, "vehicle", "vehicles")
        if vehicle.id in self.ledger.machines:
            raise refusal(f"The plan already has {vehicle.id}.", "vehicle", "id")
        if vehicle.locked:
            raise refusal("A vehicle that joins has no locked stops. Pin moves to it instead.", "vehicle", "locked")
        if found := next(misplaced_vehicle(self.problem, vehicle), None):
            raise InvalidInputError([found.under("vehicle")])
        if len(self.vehicles) >= limits.VEHICLES:
            raise refusal(f"The plan would have more than the limit of {limits.VEHICLES:,} vehicles.", "vehicle")
        self.vehicles[vehicle.id] = vehicle
        self.whereabouts.place[vehicle.id] = vehicle.place
        joins_at = max(vehicle.available_at, self._told.at)
        self.ledger.enrol(vehicle.id, joins_at, vehicle.out_of_service, breaks=vehicle.breaks)
        machine = self.ledger.machines[vehicle.id].model_dump(exclude_defaults=True)
        self.journal.enrol(vehicle.id, machine, self.whereabouts.places()[vehicle.id])
        self.note_added(vehicle.id, data)

    def change(self, work: Move | YardTask, changes: dict[str, Any]) -> None:
        if isinstance(work, YardTask):
            self.yard_tasks[work.id] = self.patched(work, changes, "yard_tasks")
            self._forget_site(work, self.yard_tasks[work.id])
            if "before" in changes:
                self._told_before.add(work.id)
            return
        move = self.patched(work, changes, "moves")
        if self._has_begun(work):
            self._change_begun(work, move)
        if move.type == "discharge" or not self._has_begun(work):
            self._forget_site(work, move)
        if move.quay_crane != work.quay_crane:
            self.journal.listed[move.id] = self.journal.listed.pop(move.id)  # it goes last in list order too
            if "sequence" not in changes:
                move = revised(move, sequence=None)
        self._put(self._sequences.numbered(move))

    def _forget_site(self, old: Move | YardTask, new: Move | YardTask) -> None:
        """What was said of its stack or its crane spoke of the places that it had then."""
        if not have_same_stacks(old, new) and self.journal.statement(old.id, SITE) is not None:
            self.journal.state(old.id, SITE, None)

    def _change_begun(self, old: Move, new: Move) -> None:
        giver = ("quay_crane",) if old.type == "discharge" else ("lane", "bay", "yard_crane")
        changed = [name for name in (*_SETTLED_FIELDS, *giver) if getattr(old, name) != getattr(new, name)]
        if changed == ["yard_crane"] and old.lane is not None:
            fetch = self.journal.steps.get((old.id, "fetch"))
            if new.yard_crane in (None, self.holder_of(old), fetch and fetch.crane):
                return  # the pin has gone, or agrees with what has happened
        if not changed:
            return
        if not (self.gives_way(old.id) or self._is_unscheduled(old.id)):
            raise refusal(f"{old.id} has begun, so its `{changed[0]}` can no longer change.", "changes", changed[0])
        # The TOS has recovered the container by its own means, and says where it is now.
        self._let_go(old)
        self.journal.erase(old.id, ("fetch", "pickup"), self._told.at)

    def remove(self, name: str) -> None:
        if self.yard_tasks.pop(name, None):
            return
        move = self.moves[name]
        if self._has_begun(move) and not self._is_unscheduled(name):
            where = f"is aboard {move.on_vehicle}" if move.on_vehicle else f"is with {self.holder_of(move)}"
            if not self.gives_way(name):
                raise refusal(f"{name} {where}. If that is not so, report `null` for its starts.", "move_id")
            self.warn(
                "assumption_corrected", f"{name} is removed, though it was assumed that it {where}.", self._told.place
            )
        self._let_go(move)
        self._take_off(name)

    def _has_begun(self, move: Move) -> bool:
        return move.on_vehicle is not None or self.is_held(move)

    def _is_unscheduled(self, name: str) -> bool:
        if (stopped := self.ledger.stopped()) not in self._unscheduled_without:
            self._unscheduled_without[stopped] = self.unscheduled()
        return name in self.set_aside or name in self._unscheduled_without[stopped]

    @cached_property
    def _sequences(self) -> Sequences:
        return Sequences(self.moves.values())

    def _let_go(self, move: Move) -> None:
        if (holder := self.holder_of(move)) is not None:
            del self.holding[holder]
