"""What unscheduled work means for a schedule's figures, which by themselves cover only the work that was posed."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from app.domain.dispatch.kpis import DispatchKpis, VesselKpis
from app.domain.dispatch.problem import DispatchProblem, Move
from app.domain.kinds import Kpis, Problem
from app.domain.rescheduling.records import Unscheduled


def with_vessels(unscheduled: list[Unscheduled], posed: Problem, carried: dict[str, Any] | None) -> list[Unscheduled]:
    """Give each move its vessel, by the name that it has in `posed`. The moves themselves are only in `carried`."""
    if not unscheduled or not isinstance(posed, DispatchProblem):
        return unscheduled
    berthed = {crane.id: crane.vessel for crane in posed.quay_cranes}
    facts = {
        move.id: {"vessel": move.vessel or berthed[move.quay_crane], "blocks_vessel": move.quay_to_come}
        for move in map(Move.model_validate, (carried or {}).get("moves", ()))
    }
    return [entry.model_copy(update=facts.get(entry.id)) for entry in unscheduled]


def lack_vessels(unscheduled: Iterable[Unscheduled]) -> bool:
    """Whether they may be entries of the first release, which named no vessel."""
    return any(entry.vessel is None and not entry.blocks_vessel for entry in unscheduled)


def blocked_moves(unscheduled: Iterable[Unscheduled]) -> Counter[str | None]:
    """For each vessel that cannot finish, the moves that keep it from that."""
    return Counter(entry.vessel for entry in unscheduled if entry.blocks_vessel)


def vessels_of(kpis: Kpis, unscheduled: Iterable[Unscheduled]) -> list[VesselKpis]:
    """Every vessel with work, posed or not, and its blocked moves. A lane has none."""
    if not isinstance(kpis, DispatchKpis):
        return []
    blocked = blocked_moves(unscheduled)
    finishes = {vessel.id: vessel.finish_at for vessel in kpis.vessels}
    names = dict.fromkeys([*finishes, *blocked])
    return [VesselKpis(id=name, finish_at=finishes.get(name, 0), blocked_moves=blocked[name]) for name in names]


def kpis_with(kpis: Kpis, unscheduled: Iterable[Unscheduled]) -> Kpis:
    if not isinstance(kpis, DispatchKpis):
        return kpis
    return kpis.model_copy(update={"vessels": vessels_of(kpis, unscheduled)})
