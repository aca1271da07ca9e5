"""Two schedules small enough to work out by hand."""

from app.domain.kinds import check
from app.domain.parsing.reading import read_problem, read_solution
from tests.files.sheets import QUAY


def timed(problem, queues):
    problem = read_problem(problem)
    verdict = check(problem, read_solution(problem, queues))
    assert verdict.valid, verdict.violations
    return problem, verdict.timed


def two_discharges(first="M1", **fields):
    """Quay work takes 30 s, a handover there 10 s, and a leg 20 s, so the crane waits 10 s for the one vehicle."""
    names = [first, "M2"]
    move = {"type": "discharge", "quay_crane": "QC1", "yard_crane": "YC1", "quay_s": 30, "yard_s": 5}
    problem = QUAY | {"quay_cranes": [{"id": "QC1", "handover_s": 10}], "moves": [move | {"id": n} for n in names]}
    stops = [{"move": name, "action": action} for name in names for action in ("pickup", "drop")]
    cranes = [{"id": crane, "moves": names} for crane in ("QC1", "YC1")]
    return timed(problem | fields, {"cranes": cranes, "vehicles": [{"id": "AGV1", "stops": stops}]})


def one_truck(crane="RTG1", **fields):
    """The crane gantries 10 bays in 40 s, so the truck that comes at 10 waits 30 s."""
    problem = {
        "kind": "yard",
        "bays": 40,
        "zoning": "fixed",
        "cranes": [{"id": crane, "bay": 5}],
        "moves": [{"id": "M1", "bay": 15, "ready_at": 10}],
    }
    zones = [{"crane": crane, "from_bay": 1, "to_bay": 40}]
    return timed(problem | fields, {"moves": [{"id": "M1", "crane": crane, "start_at": 40}], "zones": zones})
