"""A plan's recent past: the steps that have begun, and apart from them, what was reported.

A start that was only assumed is a step with no statement. When news comes late, the terminal is put back to a
checkpoint and the journal is replayed from there, so the cost follows the lateness and not the age of the plan.
"""

from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, Literal, NamedTuple, Self, get_args

from app.domain import limits

Action = Literal["fetch", "put", "pickup", "drop", "take", "task", "handle", "charge"]
Key = tuple[str, Action]

# The topics of statements, beside the actions and the fields that events have changed.
CARRIER = "carrier"
LISTED = "listed"
SITE = "site"
SLOT_FIELDS = ("quay_slot", "yard_slot")
UNDONE = "undone"
# Of a twin: the topics that were only said of the other one, and the steps that reports show it to have made alone.
COPIED = "copied"
PARTED = "parted"

# What LISTED says of work that the TOS has taken away.
REMOVED = "removed"

# Checkpoints thin out with age: going back to one is at most this many times too far.
_SPACING = 4
_LEAST_AGE_S = 30
_MOST_NOTICES = 20_000


def change_of(name: str) -> str:
    """The topic of statements that change this field of a move."""
    return f"change {name}"


class Site(NamedTuple):
    """Where a step is made: at which crane, at which bay if that gantries, and at which of the move's stacks.

    At a `yard_location` there is no crane, and its name is empty.
    """

    crane: str
    bay: int | None = None
    stack: int = 0
    location: str | None = None


@dataclass(slots=True, eq=False)
class Step:
    """A step of a move or a yard task, or a charge, as a plan ordered it. Once it has begun, `start_at` is when.

    At a buffer, a crane makes a `put` or a `take`, and the vehicle's step names a crane that has no part in it.
    A charge has a name of its own in `move`, and its charger in `crane`.
    """

    move: str
    action: Action
    crane: str
    vehicle: str | None
    start_at: int
    # The `now` of the plan that ordered it, and the instant of the replay at which it was found to have begun.
    plan_at: int = 0
    entered_at: int = -1
    # The vehicle sets off no earlier. At an economical pace, neither its drive nor the crane's work ends earlier.
    leave_at: int = 0
    arrive_at: int = 0
    work_until: int = 0
    bay: int | None = None
    # The pin that a pickup has ended.
    pinned_to: str | None = None
    stack: int = 0
    location: str | None = None
    slot: int | None = None
    # The move that shares the step, which has one of its own too.
    twin: str | None = None
    charge_s: int = 0
    # Its place among the steps of one replay.
    turn: int = 0

    @property
    def key(self) -> Key:
        return self.move, self.action

    @property
    def site(self) -> Site:
        return Site(self.crane, self.bay, self.stack, self.location)

    @site.setter
    def site(self, site: Site) -> None:
        self.crane = site.crane
        self.bay = site.bay
        self.stack = site.stack
        self.location = site.location

    @property
    def carrier(self) -> str:
        """The equipment that a plan chose for it."""
        return self.vehicle or self.crane


_STEP_ROW = attrgetter(*(each.name for each in fields(Step) if each.name != "turn"))


class Statement(NamedTuple):
    """The latest word on one topic of one move. For a start, `value` is `None` if it had not yet begun."""

    told_at: int
    value: Any = None
    # The start as it was sent, where its clock was put right.
    stamp: int | None = None

    @property
    def as_sent(self) -> Any:
        return self.value if self.stamp is None else self.stamp


@dataclass(slots=True, eq=False)
class Notice:
    """Something that happened to one machine: an event, or a step that is no part of a move."""

    at: int
    event: dict[str, Any]
    # Where the machine was, or was bound for, by the plan then in force. Later plans no longer show that.
    bearing: list[Any] | None = None


class Checkpoint(NamedTuple):
    """The machines just before an instant, as plain JSON."""

    at: int
    machines: dict[str, Any]
    vessels: dict[str, int]
    places: dict[str, Any]


@dataclass
class Journal:
    # Oldest first. What happened before the first can be undone, but no longer timed again.
    checkpoints: list[Checkpoint] = field(default_factory=list)
    # In the order in which they were entered.
    steps: dict[Key, Step] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    # By move and topic. The rows are shared with the stored document, so they are replaced and never changed.
    statements: dict[str, dict[str, Any]] = field(default_factory=dict)
    # The moves and yard tasks whose last step has begun, as the TOS knows them.
    finished: dict[str, dict[str, Any]] = field(default_factory=dict)
    # The TOS's list order, which is the sequence of a quay crane whose moves have no numbers.
    listed: dict[str, None] = field(default_factory=dict)
    # For work that was about to start, the equipment that it had in each plan, with the instant that plan ended.
    carriers: dict[str, list[Any]] = field(default_factory=dict)
    # The same for its stack and yard crane, where a plan chooses those.
    sites: dict[str, list[Any]] = field(default_factory=dict)
    # The containers that a crane has been told to put back, and that no plan has called for since.
    put_back: dict[str, str] = field(default_factory=dict)
    # When the TOS last gave the terminal's whole state. That outweighs all older reports.
    stated_at: int = 0

    @classmethod
    def read(cls, data: dict[str, Any]) -> Self:
        steps = (Step(*row) for row in data.get("steps", ()))
        return cls(
            checkpoints=[Checkpoint(*row) for row in data.get("checkpoints", ())],
            steps={(step.move, step.action): step for step in steps},
            notices=[Notice(*row) for row in data.get("notices", ())],
            statements=dict(data.get("statements", ())),
            finished=dict(data.get("finished", ())),
            listed=dict.fromkeys(data.get("listed", ())),
            carriers=dict(data.get("carriers", ())),
            sites=dict(data.get("sites", ())),
            put_back=dict(data.get("put_back", ())),
            stated_at=data.get("stated_at", 0),
        )

    def as_json(self) -> dict[str, Any]:
        """It is stored with schedules, so fields and the columns of rows may be added but not changed."""
        return vars(self) | {
            "checkpoints": list(map(list, self.checkpoints)),
            "steps": [list(_STEP_ROW(step)) for step in self.steps.values()],
            "notices": [[notice.at, notice.event, notice.bearing] for notice in self.notices],
            "listed": list(self.listed),
        }

    def statement(self, name: str, topic: str) -> Statement | None:
        row = self.statements.get(name, {}).get(topic)
        return None if row is None else Statement(*row)

    def state(self, name: str, topic: str, statement: Statement | None) -> None:
        topics = dict(self.statements.get(name, ()))
        if statement is None:
            topics.pop(topic, None)
        else:
            topics[topic] = list(statement if statement.stamp is not None else statement[:2])
        self.statements[name] = topics

    def is_outdated(self, name: str, topic: str, told_at: int) -> bool:
        """The later `now` wins, and of two equal ones, the later arrival."""
        known = self.statement(name, topic)
        return known is not None and known.told_at > told_at

    def reported(self, name: str, topic: str) -> Any:
        row = self.statements.get(name, {}).get(topic)
        return None if row is None else row[1]

    def unbegun_at(self, name: str, action: str) -> int:
        """The latest instant at which a step was reported not to have begun; -1 if it never was."""
        row = self.statements.get(name, {}).get(action)
        return row[0] if row is not None and row[1] is None else -1

    def erase(self, name: str, actions: tuple[Action, ...], at: int, stamp: int | None = None) -> None:
        """These steps were undone in the terminal. Reports of their starts up to `at` no longer count.

        `stamp` is the first one's start as it was sent, by which a repeat of that report is known.
        """
        for action in actions:
            self.steps.pop((name, action), None)
            self.state(name, action, None)
        for topic in (CARRIER, SITE, *SLOT_FIELDS):
            self.state(name, topic, None)
        self.state(name, UNDONE, Statement(at, list(actions), stamp))

    def drop(self, name: str) -> None:
        for action in get_args(Action):
            self.steps.pop((name, action), None)
        for by_move in (self.statements, self.finished, self.listed, self.carriers, self.sites, self.put_back):
            by_move.pop(name, None)

    def checkpoint_for(self, instant: int) -> Checkpoint:
        return next((each for each in reversed(self.checkpoints) if each.at <= instant), self.checkpoints[0])

    def drop_checkpoints_after(self, instant: int) -> None:
        self.checkpoints = self.checkpoints[:1] + [each for each in self.checkpoints[1:] if each.at <= instant]

    def enrol(self, name: str, machine: dict[str, Any], place: Any) -> None:
        """A machine that joins must be there whichever checkpoint a replay starts from."""
        self.checkpoints = [
            each._replace(machines=each.machines | {name: machine}, places=each.places | {name: place})
            for each in self.checkpoints
        ]

    def forget(self, now: int, since: int) -> list[str]:
        """Keep the journal to its limits, but for work finished from `since` on. Returns the ids that it drops."""
        last_step = {step.move: step.entered_at for step in self.steps.values()}
        oldest = list(self.finished)[: -limits.REMEMBERED_MOVES]
        dropped = [name for name in oldest if last_step.get(name, -1) < since]
        horizon = max((last_step.get(name, -1) for name in dropped), default=-1)
        if len(self.notices) > _MOST_NOTICES:
            horizon = max(horizon, self.notices[-_MOST_NOTICES].at)
        self.checkpoints = _thinned(
            [each for each in self.checkpoints[:-1] if each.at > horizon] + self.checkpoints[-1:], now
        )
        self.notices = [notice for notice in self.notices if notice.at >= self.checkpoints[0].at]
        for name in dropped:
            self.drop(name)
        for key in [key for key in self.steps if key[1] == "charge" and last_step[key[0]] < self.checkpoints[0].at]:
            del self.steps[key]
        return dropped


def _thinned(checkpoints: list[Checkpoint], now: int) -> list[Checkpoint]:
    kept = checkpoints[-1:]
    for place in range(len(checkpoints) - 2, -1, -1):
        if place == 0 or now - checkpoints[place - 1].at > _SPACING * max(now - kept[-1].at, _LEAST_AGE_S):
            kept.append(checkpoints[place])
    return kept[::-1]
