"""A dispatch terminal at one instant, and what each step does to it."""

from functools import cached_property

from app.domain.dispatch.buffers import InSlot
from app.domain.dispatch.problem import DispatchProblem, Move, QuayCrane, Vehicle, YardTask
from app.domain.dispatch.twins import lifted_with
from app.domain.parsing.reading import canonical
from app.domain.rescheduling.dispatch.containers import Containers
from app.domain.rescheduling.dispatch.levels import Levels
from app.domain.rescheduling.dispatch.routes import FILLING, GIVING, Route, Routes, field_of
from app.domain.rescheduling.dispatch.sites import Sites
from app.domain.rescheduling.dispatch.whereabouts import Whereabouts
from app.domain.rescheduling.editing import refusal, revised
from app.domain.rescheduling.journal import CARRIER, SITE, Action, Checkpoint, Site, Step
from app.domain.rescheduling.state import State
from app.domain.rescheduling.world import with_originals


class DispatchState(State):
    carrier_sort = "vehicle"

    def load(self, problem: DispatchProblem) -> None:
        """Take up the state that a posed problem and what its plan carries describe together."""
        carried = self.carried
        self.problem = problem
        self.plan_at = max(problem.now, 0)
        self.cranes = {crane.id: crane for crane in (*problem.quay_cranes, *problem.yard_cranes)}
        self.chargers = {charger.id: charger for charger in problem.chargers}
        self.moves: dict[str, Move] = with_originals(problem.moves, carried.moves, Move)
        self.yard_tasks: dict[str, YardTask] = with_originals(problem.yard_tasks, carried.yard_tasks, YardTask)
        self.vehicles: dict[str, Vehicle] = with_originals(problem.vehicles, carried.vehicles, Vehicle)
        self.carriers = self.vehicles
        self.set_aside = self.moves.keys() - {move.id for move in problem.moves}
        self.set_aside |= self.yard_tasks.keys() - {task.id for task in problem.yard_tasks}
        self.journal.listed.update(dict.fromkeys(self.moves))
        self.routes = Routes(problem)
        self.buffers = self.routes.buffers
        self.sites = Sites(problem, self.ledger)
        self.containers = Containers(self.moves, carried, self.journal, self.sites)
        self.holding = self.containers.holding
        self.aboard = self.containers.aboard
        self.levels = Levels(self.ledger, self.vehicles, self.chargers, self.aboard)
        self.whereabouts = Whereabouts(problem, self.ledger, self.levels)
        self.locks = {v.id: [(stop.move, stop.action) for stop in v.locked] for v in problem.vehicles if v.locked}
        for crane in self.cranes.values():
            if crane.locked:
                self.locks[crane.id] = [(name, self._action_at(crane.id, name)) for name in crane.locked]
        if self._starts_afresh:
            self._open_ledger()
        self.open_journal()

    def _action_at(self, crane: str, name: str) -> Action:
        if name not in self.moves:
            return "task"
        if self.moves[name].at_quay("pickup") == isinstance(self.cranes[crane], QuayCrane):
            return self.giving_at(crane)
        return "take" if crane in self.buffers else "drop"

    def giving_at(self, crane: str) -> Action:
        """The step by which a crane gets rid of what it holds."""
        return "put" if crane in self.buffers else "pickup"

    def _open_ledger(self) -> None:
        self.ledger.vessels.update((vessel.id, vessel.finished_at) for vessel in self.problem.vessels)
        twins = lifted_with(self.problem)
        for crane in self.cranes.values():
            self.ledger.enrol(crane.id, crane.available_at, crane.out_of_service, crane.finished_at, crane.breaks)
            self.carried.locked[crane.id] = [(name, "") for name in crane.locked]
            if crane.holding is not None:
                twin = twins.get(crane.holding) if isinstance(crane, QuayCrane) else None
                self.containers.set_held(crane.id, [crane.holding, twin.id] if twin else [crane.holding])
            if crane.buffer is not None and crane.buffer.busy:
                self.carried.busy_slots[crane.id] = {busy.slot: busy.until for busy in crane.buffer.busy}
        for charger in self.chargers.values():
            self.ledger.enrol(charger.id, charger.available_at, charger.out_of_service)
        for vehicle in self.vehicles.values():
            self.enrol(vehicle, vehicle.available_at)
            self.carried.locked[vehicle.id] = [(stop.move, stop.action) for stop in vehicle.locked]

    def enrol(self, vehicle: Vehicle, available_at: int) -> None:
        self.ledger.enrol(vehicle.id, available_at, vehicle.out_of_service, breaks=vehicle.breaks)
        self.levels.enrol(vehicle)

    def take_orders(self, planned: list[Step]) -> None:
        if not self.buffers:
            return
        for step in planned:
            if step.action == "drop" and (move := self.moves.get(step.move)) and move.other_stacks:
                self.routes.bound_for[move.id] = step.crane if self.sites.offers(move, step.site) else ""
        for name in self.journal.statements:
            if (said := self.journal.reported(name, SITE)) is not None and name in self.moves:
                self.expect_site(name, *said)
        self.routes.bound_for.update((s.move, s.crane) for s in self.journal.steps.values() if s.action == "drop")

    def expect_site(self, name: str, stack: int | None, crane: str | None) -> None:
        if self.buffers and (sites := self.sites.of(self.described(name), stack, crane)):
            self.routes.bound_for[name] = sites[0].crane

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
        return self.containers.holder_of(move)

    def described(self, name: str) -> Move | YardTask:
        if (data := self.journal.finished.get(name)) is None:
            return self.find(name)
        return (Move if "type" in data else YardTask).model_validate(data)

    def actions_of(self, name: str) -> Route:
        move = self.moves.get(name)
        return self.routes.of(vars(move) if move else self.journal.finished.get(name, {}))

    def taking_step(self, name: str) -> str:
        return field_of(self.actions_of(name), "pickup") or "quay_at"

    def placing_step(self, name: str) -> str:
        route = self.actions_of(name)
        is_discharge = route.get("yard_at") in ("drop", "take")
        return (field_of(route, "drop") if is_discharge else None) or next(iter(route))

    def filling_step(self, name: str, slot_field: str) -> str:
        route = self.actions_of(name)
        cranes_field = "quay_at" if slot_field == "quay_slot" else "yard_at"
        return "drop_at" if route.get(cranes_field) == "take" else cranes_field

    def step_named(self, name: str, sent_field: str) -> str:
        action = {"pickup_at": "pickup", "drop_at": "drop"}.get(sent_field)
        return (action and field_of(self.actions_of(name), action)) or sent_field

    def has_begun(self, name: str, action: Action) -> bool:
        if (move := self.moves.get(name)) is None:
            return name not in self.yard_tasks
        if move.in_slot is not None:
            return action in ("fetch", "put") or (action != "take" and not move.drop_to_come)
        return action in GIVING and (move.on_vehicle is not None or (action == "fetch" and self.is_held(move)))

    def is_awaited(self, step: Step) -> bool:
        if step.action != "charge":
            return super().is_awaited(step)
        vehicle = self.vehicles.get(step.carrier)
        return bool(vehicle and vehicle.battery) and step.crane in self.chargers and step.key not in self.journal.steps

    def parties(self, step: Step) -> tuple[str, ...]:
        if step.vehicle is None:
            return (step.crane,)
        return (step.vehicle,) if not step.crane or step.crane in self.buffers else (step.crane, step.vehicle)

    def is_in_yard(self, step: Step) -> bool:
        if step.action == "charge":
            return False
        move = self.moves.get(step.move)
        return move is None or (move.type == "load") == (step.action in GIVING)

    def is_placing(self, step: Step) -> bool:
        if step.bay is not None:
            return step.action != "pickup"
        return step.action == "drop" and (move := self.moves.get(step.move)) is not None and bool(move.other_stacks)

    def site_for(self, step: Step) -> Site:
        """Where a step is made. That is the site that it has, unless changes to its move have ruled that out."""
        if step.action == "charge":
            return step.site
        name = step.move
        move = self.moves.get(name)
        if move is not None and not self.is_in_yard(step):
            return Site(move.quay_crane)
        if move is not None and move.in_slot is not None and move.in_slot.side == "yard":
            return self.containers.site_of_slot(move)
        if move is not None and step.action in ("put", "pickup") and (holder := self.holder_of(move)) is not None:
            return Site(holder, move.bay)
        return self.sites.still_open(move or self.yard_tasks[name], step.site, self.journal.reported(name, SITE))

    def is_possible_site(self, name: str, stack: int | None, crane: str | None) -> bool:
        return bool(self.sites.of(self.described(name), stack, crane))

    def check_site(self, name: str, stack: int | None, crane: str | None) -> None:
        self.sites.check(self.described(name), stack, crane)

    def check_slot(self, name: str, slot_field: str, number: int) -> None:
        work = self.described(name)
        if not isinstance(work, Move):
            raise refusal(f"{name} is a yard task, which takes no slot.", slot_field)
        in_yard = self.routes.bound_for.get(name) if work.type == "discharge" else None
        crane = work.quay_crane if slot_field == "quay_slot" else work.yard_crane if in_yard is None else in_yard
        if crane not in self.buffers:
            raise refusal(f"{name} meets no buffer there, so it has no `{slot_field}`.", slot_field)
        if number > self.buffers[crane].slots:
            raise refusal(f"The buffer of {crane} has only {self.buffers[crane].slots} slots.", slot_field)

    def given_step(self, name: str, action: Action) -> Step:
        move = self.described(name)
        assert isinstance(move, Move)
        step = Step(name, action, move.quay_crane, None, self.plan_at)
        if action in ("pickup", "drop"):
            step.vehicle = move.on_vehicle or self._likeliest_vehicle(name)
        if (move.type == "load") == (action in GIVING):
            holder = self.holder_of(move)
            site = self.sites.nearest(move, Site(holder or ""), self.sites.of(move, crane=holder))
            if site is None:
                raise refusal(f"{name} cannot be back in the yard: no crane reaches {move.lane_bay}.", "events")
            step.site = site
        else:
            step.twin = self.containers.twins.get(name)
        if step.crane in self.buffers and action != "fetch":
            step.slot = move.in_slot.slot if move.in_slot and action in FILLING else 1
        return step

    def _likeliest_vehicle(self, name: str) -> str:
        """For a container that the plan only ever knew in the slot where it was dropped."""
        if not self.vehicles:
            raise refusal(f"{name} cannot be aboard, as the plan has no vehicle.", "events")
        twin = self.moves.get(self.containers.twins.get(name, ""))
        seen = self.journal.reported(name, CARRIER) or (twin and twin.on_vehicle)
        return seen or min(self.vehicles, key=lambda each: (len(self.aboard[each]), self.ledger.machines[each].down))

    def record(self, step: Step) -> None:
        super().record(step)
        name = step.move
        if step.action == "fetch":
            self.containers.hold(step.crane, name, step.twin)
        elif step.action == "pickup":
            move = self.moves[name]
            step.pinned_to = move.pinned_to
            self.containers.let_go(move)
            self.containers.put(revised(move, on_vehicle=step.vehicle, in_slot=None, pinned_to=None))
        elif step.action in FILLING and step.crane in self.buffers:
            self.containers.let_go(self.moves[name])
            self._lay_in_slot(step)
        elif step.action != "charge":
            work = self.yard_tasks.pop(name, None) or self.containers.take_off(name)
            self.journal.finished[name] = canonical(work)
        if step.action == "drop" and self.buffers:
            self.routes.bound_for[name] = step.crane

    def _lay_in_slot(self, step: Step) -> None:
        side = "quay" if isinstance(self.cranes[step.crane], QuayCrane) else "yard"
        slot = InSlot.model_validate({"side": side, "slot": step.slot or 1})
        self.containers.put(revised(self.moves[step.move], on_vehicle=None, in_slot=slot))

    def undo(self, step: Step) -> None:
        super().undo(step)
        name = step.move
        if step.action == "fetch":
            self.containers.let_go(self.moves[name])
        elif step.action in GIVING:
            self._undo_giving(step)
        elif step.action == "drop" and name in self.moves:
            self.containers.put(revised(self.moves[name], on_vehicle=step.vehicle, in_slot=None))
        elif step.action != "charge":
            work = self.described(name)
            del self.journal.finished[name]
            if isinstance(work, Move):
                self.containers.put(work)
            else:
                self.yard_tasks[name] = work

    def _undo_giving(self, step: Step) -> None:
        move = self.moves[step.move]
        pinned_to = step.pinned_to if step.action == "pickup" else move.pinned_to
        self.containers.put(revised(move, on_vehicle=None, in_slot=None, pinned_to=pinned_to))
        crane = self.site_for(step).crane
        if step.action == "pickup" and crane in self.buffers:
            self._lay_in_slot(step)
        elif crane and self.containers.held_by(crane) in ([], [step.twin]):
            self.containers.hold(crane, move.id, step.twin)

    def hand_to(self, name: str, equipment: str) -> None:
        if (move := self.moves.get(name)) is not None and move.on_vehicle is not None:
            self.containers.put(revised(move, on_vehicle=equipment, pinned_to=None))
            if (pickup := self.journal.steps.get((name, "pickup"))) is not None:
                pickup.vehicle = equipment

    def checkpoint(self) -> Checkpoint:
        return self.ledger.checkpoint(self.whereabouts.places() | self.sites.anchors())

    def go_back_to(self, checkpoint: Checkpoint) -> None:
        self.ledger.go_back_to(checkpoint)
        places = checkpoint.places
        self.whereabouts.go_back_to({name: places[name] for name in places if name not in self.sites.gantries})
        self.sites.go_back_to(places)
