"""Which twins still go through the quay as one."""

from collections.abc import Iterable

from app.domain.dispatch.problem import Action, DispatchProblem, Move


def lifted_with(problem: DispatchProblem) -> dict[str, Move]:
    """Each twin's partner, by its own id. Discharges that a vehicle has picked up are ordinary moves again."""
    if not (twins := problem.twins()):
        return {}
    moves = {move.id: move for move in problem.moves if move.type == "load" or move.pickup_to_come}
    return {name: moves[other] for name, other in twins.items() if name in moves and other in moves}


def as_lifts(names: Iterable[str], twins: dict[str, Move]) -> list[str]:
    """A quay crane's moves with each pair of twins once, under one name whichever of them is listed."""
    return list(dict.fromkeys(min(name, twins[name].id) if name in twins else name for name in names))


def as_visits(stops: Iterable[tuple[str, Action]], twins: dict[str, Move]) -> list[tuple[str, Action]]:
    """The same for a vehicle's handovers. Twins share only the one at the quay."""
    return list(
        dict.fromkeys(
            (min(name, twins[name].id) if name in twins and twins[name].at_quay(action) else name, action)
            for name, action in stops
        )
    )
