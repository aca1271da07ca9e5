"""What is reported of one twin at the quay holds for the other too, unless the reports show that they went apart."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import permutations
from typing import Any

from app.domain.dispatch.problem import Move
from app.domain.rescheduling.dispatch.routes import GIVING, Route
from app.domain.rescheduling.dispatch.state import DispatchState
from app.domain.rescheduling.journal import CARRIER, COPIED, PARTED, Action, Statement
from app.domain.rescheduling.replay import HASTE
from app.domain.rescheduling.reports import NOT_YET, Report


@contextmanager
def shared_by_twins(state: DispatchState, names: set[str], reports: dict[str, Report]) -> Iterator[None]:
    """While reports of these moves are read, each twin has only what was said of itself."""
    twins = state.containers.twins
    named = {tuple(sorted((name, twins[name]))) for name in names if name in twins}
    pairs = [_Pair(state, each) for each in sorted(named) if all(map(state.knows, each))]
    for pair in pairs:
        pair.drop_copies()
    yield
    for pair in pairs:
        pair.share(reports)


class _Pair:
    def __init__(self, state: DispatchState, names: tuple[str, ...]) -> None:
        self._state = state
        self._journal = state.journal
        self._names = names
        self._moves: list[Any] = [state.described(name) for name in names]
        self._before = {name: state.journal.statements.get(name, {}) for name in names}

    def drop_copies(self) -> None:
        for name in self._names:
            for topic in (*(self._journal.reported(name, COPIED) or ()), COPIED):
                self._journal.state(name, topic, None)

    def share(self, reports: dict[str, Report]) -> None:
        steps = self._steps_at_quay()
        actions = list(steps.values())
        together = actions[: self._parting(actions)]
        self._note_parting(reports, steps, actions[len(together) :])
        for step_field, action in steps.items():
            if action in together:
                self._share_start(reports, step_field, action)
        # Loads are picked up one by one, so only their drop shows that one vehicle had both.
        if "pickup" in together or ("drop" in together and self._start(self._names[0], "drop", or_later=True)):
            self._share_choice(reports, CARRIER)
        if "put" in together or ("drop" in together and "take" in actions):
            self._share_choice(reports, "quay_slot")

    def _steps_at_quay(self) -> Route:
        one, other = self._moves
        if not all(isinstance(move, Move) for move in self._moves):
            return {}
        if (one.type, one.quay_crane) != (other.type, other.quay_crane):
            return {}
        route = self._state.actions_of(one.id)
        return {name: action for name, action in route.items() if (action in GIVING) == (one.type == "discharge")}

    def _parting(self, actions: list[Action]) -> int:
        """The place of the first step that they did not share."""
        place = next((i for i, action in enumerate(actions) if self._went_apart(action, actions)), len(actions))
        both_fetched = all(self._start(name, "fetch") for name in self._names)
        return 0 if place == 1 and actions[0] == "fetch" and not both_fetched else place

    def _went_apart(self, action: Action, actions: list[Action]) -> bool:
        if action in ("pickup", "drop") and (carriers := self._said(CARRIER)):
            vehicle = self._state.vehicles[carriers[0]]
            if carriers[1:] or min(vehicle.max_containers, vehicle.capacity_teu) < 2:
                return True
        if (action == "put" or (action == "drop" and "take" in actions)) and self._said("quay_slot")[1:]:
            return True
        return any(self._went_alone(name, other, action) for name, other in permutations(self._names))

    def _went_alone(self, name: str, other: str, action: Action) -> bool:
        """Whether what is known of the other rules out that it made this step when the first did."""
        if (shown := self._start(name, action, or_later=True)) is None:
            return False
        route = list(self._state.actions_of(other).values())
        place = route.index(action)
        if any(self._journal.unbegun_at(other, each) >= shown.told_at for each in route[: place + 1]):
            return True
        if (own := self._start(name, action)) is None:
            return False
        # Two lifts cannot be nearer to each other than this.
        crane = self._state.cranes[self._moves[0].quay_crane]
        cycle_s = max(1, crane.handover_s + min(move.quay_s for move in self._moves))
        for other_place, each in enumerate(route):
            later_s = start.value - own.value if (start := self._start(other, each)) else 0
            if (other_place <= place and HASTE * later_s >= cycle_s) or (other_place > place and later_s < 0):
                return True
        return False

    def _start(self, name: str, action: Action, or_later: bool = False) -> Statement | None:
        route = list(self._state.actions_of(name).values())
        actions = route[route.index(action) :] if or_later else [action]
        said = (self._journal.statement(name, each) for each in actions)
        return next((each for each in said if each is not None and each.value is not None), None)

    def _said(self, topic: str) -> list[Any]:
        values = (self._journal.reported(name, topic) for name in self._names)
        return list(dict.fromkeys(value for value in values if value is not None))

    def _note_parting(self, reports: dict[str, Report], steps: Route, apart: list[Action]) -> None:
        before = self._before[self._names[0]].get(PARTED, [0, []])[1]
        if apart == before:
            return
        for name in self._names:
            self._journal.state(name, PARTED, Statement(self._state.now, apart))
            reports.setdefault(name, Report()).doubted.update(steps)
        if not before:
            places = [place for name in self._names for place in reports[name].events.values()]
            detail = f"{' and '.join(self._names)} are twins, but were not handled as one."
            self._state.warn("twins_parted", detail, *sorted(places)[-1:])

    def _share_start(self, reports: dict[str, Report], step_field: str, action: Action) -> None:
        for name, statement in self._copies(action):
            if self._before[name].get(action) != self._journal.statements[name][action]:
                times = reports.setdefault(name, Report()).times
                times[step_field] = NOT_YET if statement.value is None else statement.value

    def _share_choice(self, reports: dict[str, Report], topic: str) -> None:
        for name, statement in self._copies(topic):
            if statement.value in (None, self._before[name].get(topic, [0, None])[1]):
                continue
            report = reports.setdefault(name, Report())
            if topic == CARRIER:
                report.equipment = statement.value
            else:
                report.doubted.add(self._state.filling_step(name, topic))

    def _copies(self, topic: str) -> Iterator[tuple[str, Statement]]:
        """Give a twin the other's statement, unless its own says as much. A `null` says less than anything else."""
        journal = self._journal
        for name, other in permutations(self._names):
            own = journal.statement(name, topic)
            said = journal.statement(other, topic)
            if said is None or (own is not None and own.value is not None):
                continue
            if own is None or said.value is not None or said.told_at > own.told_at:
                journal.state(name, topic, said)
                journal.state(name, COPIED, Statement(said.told_at, [*(journal.reported(name, COPIED) or ()), topic]))
                yield name, said
