"""A terminal small enough to time by hand. Handovers take 10 s, and each yard crane is 50 s from the quay.

move  vehicle  fetch  quay  yard  yard crane free
M1    AGV1     0      60    120   230 (YC1)
M2    AGV2     70     130   190   300 (YC2)
M3    AGV1     140    200   260   370 (YC1)

AGV1 is back at the quay at 180, and the vessel is finished at 210.
"""


def terminal(**changes):
    """A change such as `M1={"ready_at": 5}` goes to the object with that id; any other is a field of the problem."""
    problem = {
        "kind": "dispatch",
        "quay_cranes": [{"id": "QC1", "vessel": "V1", "handover_s": 10}],
        "yard_cranes": [{"id": "YC1", "handover_s": 10}, {"id": "YC2", "handover_s": 10}],
        "vehicles": [{"id": "AGV1", "location": "QC1"}, {"id": "AGV2", "location": "QC1"}],
        "travel": {"points": {"QC1": [0, 0], "YC1": [0, 100], "YC2": [100, 0]}, "speed_mps": 2},
        "moves": [move("M1", "YC1"), move("M2", "YC2"), move("M3", "YC1")],
    }
    for field in ("quay_cranes", "yard_cranes", "vehicles", "moves"):
        for item in problem[field]:
            item |= changes.pop(item["id"], {})
    return problem | changes


def move(name, yard_crane, **fields):
    cranes = {"quay_crane": "QC1", "yard_crane": yard_crane}
    return {"id": name, "type": "discharge", "quay_s": 60, "yard_s": 100} | cranes | fields


def stops(text):
    """Reads "+M1 -M1" as the pickup and the drop of M1."""
    return [{"move": word[1:], "action": "pickup" if word[0] == "+" else "drop"} for word in text.split()]


def queues(**changes):
    lines = {"QC1": "M1 M2 M3", "YC1": "M1 M3", "YC2": "M2", "AGV1": "+M1 -M1 +M3 -M3", "AGV2": "+M2 -M2"} | changes
    return {
        "cranes": [_crane_queue(name, line.split()) for name, line in lines.items() if not name.startswith("AGV")],
        "vehicles": [{"id": name, "stops": stops(line)} for name, line in lines.items() if name.startswith("AGV")],
    }


def _crane_queue(crane, names):
    steps = [{"type": "yard_task" if name.startswith("T") else "move", "id": name} for name in names]
    moves = [name for name in names if not name.startswith("T")]
    return {"id": crane, "moves": moves} | ({} if moves == names else {"steps": steps})
