"""What the simulated quay and the simulated lane have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
import simpy

from workers.risk.noise import Purpose, Streams
from workers.simulation.conditions import Conditions, Run
from workers.simulation.machine import Machine, Process

# Sources of chance, after those of `Streams`.
_BREAKDOWNS = 3
LANDSIDE = 4
CHARGING = 5


class Site(ABC):
    """The terminal as it really is. Its times are whole seconds."""

    def __init__(self, conditions: Conditions, seed: tuple[int, ...], start_at: int) -> None:
        self.conditions = conditions
        self.env = simpy.Environment(start_at)
        self.streams = Streams(Purpose.SIMULATION, *seed)
        self._seed = seed
        self.machines: dict[str, Machine] = {}
        # When each step began, by move or yard task and by its field in a `progress` event.
        self.began: dict[str, dict[str, int]] = {}
        # While the controller solves, no step begins.
        self.held = False
        self.finished = self.env.event()
        self.disturbed = self.env.event()
        self._alarms: set[tuple[int, Callable[[], None]]] = set()

    @property
    def now(self) -> int:
        return int(self.env.now)

    def chance(self, source: int, number: int) -> np.random.Generator:
        return np.random.default_rng([Purpose.SIMULATION, source, number, *self._seed])

    def enrol(self, machine: Machine, available_at: int) -> None:
        if machine.in_service:
            self.env.process(self._serve(machine, available_at, len(self.machines)))
        self.machines[machine.id] = machine

    def _serve(self, machine: Machine, available_at: int, number: int) -> Process:
        yield self.env.timeout(max(available_at - self.now, 0))
        machine.on_duty = True
        self.wake(machine)
        if an_hour := self.conditions.breakdowns:
            rng = self.chance(_BREAKDOWNS, number)
            yield from machine.keep_failing(rng, an_hour, self.conditions.repair_s, self._disturb)

    def _disturb(self) -> None:
        if not self.disturbed.triggered:
            self.disturbed.succeed()
        self.wake_all()

    def alarm(self, at: int, ring: Callable[[], None]) -> None:
        def go_off(_: simpy.Event) -> None:
            self._alarms.remove((at, ring))
            ring()

        if (at, ring) not in self._alarms:
            self._alarms.add((at, ring))
            self.env.timeout(max(at - self.now, 0)).callbacks.append(go_off)

    def run(self) -> Run:
        self.finish_if_done()
        self.env.run(until=self.finished)
        return self.result()

    def finish_if_done(self) -> None:
        if self.done and not self.finished.triggered:
            self.finished.succeed()

    @property
    def breakdowns(self) -> int:
        return sum(machine.breakdowns for machine in self.machines.values())

    @property
    @abstractmethod
    def done(self) -> bool: ...

    @abstractmethod
    def wake(self, machine: Machine) -> None:
        """Begin whatever a change to this machine makes possible."""

    @abstractmethod
    def wake_all(self) -> None: ...

    @abstractmethod
    def result(self) -> Run: ...
