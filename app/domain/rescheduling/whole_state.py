"""A terminal's whole state, as a TOS reports it. Unlike a first problem, it may hold work that cannot be done."""

from typing import Any

from app.domain.dispatch.faults import reference_faults
from app.domain.dispatch.lane_faults import reach_faults
from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.start_faults import start_faults
from app.domain.errors import Fault, InvalidInputError, fault
from app.domain.kinds import Problem
from app.domain.parsing.reading import read_problem
from app.domain.rescheduling.dispatch.pins import pin_faults
from app.domain.rescheduling.editing import revised
from app.domain.rescheduling.journal import Journal
from app.domain.yard.faults import yard_faults
from app.domain.yard.problem import YardProblem


def read_state(data: Any, kind: str) -> Problem:
    state = read_problem(data, _faults)
    if state.kind != kind:
        raise InvalidInputError([fault(f"`kind` must be that of the plan, '{kind}'.", "kind")])
    return state


def carried_into(state: Problem, old: Problem | None, carried: dict[str, Any] | None) -> dict[str, Any]:
    """What a plan still remembers once a state has replaced it: the ids that have left, and the orders given."""
    carried = carried or {}
    journal = Journal.read(carried.get("journal") or {})
    known = [*carried.get("begun", ()), *journal.finished, *_ids(old)]
    known += [work["id"] for work in (*carried.get("moves", ()), *carried.get("yard_tasks", ()))]
    present = set(_ids(state))
    holding = {(crane.holding, crane.id) for crane in getattr(state, "yard_cranes", ())}
    put_back = {name: crane for name, crane in journal.put_back.items() if (name, crane) in holding}
    return {"begun": {name: {} for name in known if name not in present}, "journal": {"put_back": put_back}}


def _ids(problem: Problem | None) -> list[str]:
    return [work.id for work in (*getattr(problem, "moves", ()), *getattr(problem, "yard_tasks", ()))]


def _faults(state: Problem) -> list[Fault]:
    found = _dispatch_faults(state) if isinstance(state, DispatchProblem) else _lane_faults(state)
    return list(dict.fromkeys(found))


def _dispatch_faults(state: DispatchProblem) -> list[Fault]:
    """What is down may be needed, and a crane may hold a container out of turn."""
    sound = _with_equipment(state, out_of_service=False)
    unordered = revised(
        _with_equipment(sound, locked=[]), moves=[revised(move, sequence=0) for move in state.moves], yard_tasks=[]
    )
    empty_handed = revised(
        sound,
        quay_cranes=[revised(crane, holding=None) for crane in state.quay_cranes],
        yard_cranes=[revised(crane, holding=None) for crane in state.yard_cranes],
    )
    return [
        *reference_faults(state),
        *pin_faults(sound),
        *reach_faults(sound),
        *start_faults(unordered),
        *start_faults(empty_handed),
    ]


def _with_equipment(state: DispatchProblem, **changes: Any) -> DispatchProblem:
    lists = ("quay_cranes", "yard_cranes", "vehicles")
    return revised(state, **{name: [revised(each, **changes) for each in getattr(state, name)] for name in lists})


def _lane_faults(state: YardProblem) -> list[Fault]:
    """A crane that is down may cut work off."""
    sound = revised(state, cranes=[revised(crane, out_of_service=False) for crane in state.cranes])
    idle = revised(state, moves=[], cranes=[revised(crane, locked=[], zone=None) for crane in state.cranes])
    return [*yard_faults(sound), *yard_faults(idle)]
