"""What the vehicles have room for, as the journal is replayed."""

from collections.abc import Collection

from app.domain.rescheduling.dispatch.state import DispatchState
from app.domain.rescheduling.dispatch.twins import lift_of
from app.domain.rescheduling.journal import LISTED, Step, change_of


class Loads:
    def __init__(self, state: DispatchState) -> None:
        self._state = state

    def allow(self, step: Step) -> bool:
        """Whether its vehicle can make a stop with what it has aboard."""
        state = self._state
        if step.action == "charge":
            return all(
                name in state.set_aside or self._is_put_aboard_later(name) for name in state.aboard[step.carrier]
            )
        if step.action == "drop":
            return state.moves[step.move].on_vehicle == step.vehicle
        return self.has_room(step.carrier, lift_of(state, step))

    def has_room(self, name: str, moves: Collection[str] = ()) -> bool:
        """For what it has, and these as well."""
        vehicle = self._state.vehicles[name]
        load = [*self._aboard(name), *(self._state.moves[each].teu for each in moves)]
        return len(load) <= vehicle.max_containers and sum(load) <= vehicle.capacity_teu

    def roomiest(self, moves: Collection[str]) -> str | None:
        """The vehicle that is likeliest to have taken these, where no plan or report names one."""
        machines = self._state.ledger.machines
        roomy = [each for each in self._state.vehicles if self.has_room(each, moves)]
        return min(roomy, key=lambda each: (machines[each].down, machines[each].available_at(0)), default=None)

    def _aboard(self, name: str) -> list[int]:
        return [teu for each, teu in self._state.aboard[name].items() if not self._is_put_aboard_later(each)]

    def _is_put_aboard_later(self, name: str) -> bool:
        """Changes to moves are not taken back for a replay, so one may speak of an instant still to come."""
        journal = self._state.journal
        topics = (LISTED, change_of("on_vehicle"))
        return (name, "pickup") not in journal.steps and any(
            journal.is_outdated(name, topic, self._state.ledger.now) for topic in topics
        )
