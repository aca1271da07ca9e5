"""A terminal with one lane, small enough to time by hand.

Handovers take 10 s. The quay is 50 s from the lane's entry and from its exit, a vehicle passes a bay in 1 s, and a
crane in 2 s. RTG1 starts at bay 10 and RTG2 at bay 30, and they keep 5 bays apart.

move  bay  vehicle  crane  fetch  quay  yard  stand
M1    20   AGV1     RTG1   0      60    140   140 to 250
M2    22   AGV2     RTG2   70     130   256   256 to 366, once RTG1 has had 6 s to get 3 bays clear
M3    5    AGV1     RTG1   160    220   285   285 to 395
"""

from tests.domain.dispatch.terminal import queues, terminal

_TIMES = {"M1": ("AGV1", "RTG1", 60, 140), "M2": ("AGV2", "RTG2", 130, 256), "M3": ("AGV1", "RTG1", 220, 285)}


def lane_terminal(**changes):
    """A change such as `L1={"bays": 50}` goes to the object with that id; any other is a field of the problem."""
    lane = {"id": "L1", "bays": 40, "entry": "IN", "exit": "OUT", "separation_bays": 4, "gantry_s_per_bay": 2}
    problem = terminal(
        lanes=[lane | {"zoning": "free"}],
        yard_cranes=[rtg("RTG1", 10), rtg("RTG2", 30)],
        travel={"points": {"QC1": [0, 0], "IN": [-40, 60], "OUT": [40, 60], "YC1": [0, 100]}, "speed_mps": 2},
        moves=[lane_move("M1", 20), lane_move("M2", 22), lane_move("M3", 5)],
    )
    problem |= {name: changes.pop(name) for name in list(changes) if name.islower()}
    for field in ("lanes", "quay_cranes", "yard_cranes", "vehicles", "moves"):
        for item in problem[field]:
            item |= changes.pop(item["id"], {})
    return problem


def rtg(name, bay):
    return {"id": name, "lane": "L1", "bay": bay, "handover_s": 10}


def lane_move(name, bay, **fields):
    work = {"quay_crane": "QC1", "quay_s": 60, "yard_s": 100}
    return {"id": name, "type": "discharge", "lane": "L1", "bay": bay} | work | fields


def lane_schedule(**changes):
    """A change goes to the move or the work queue of that name; any other is a field of the schedule."""
    moves = [
        {"id": name, "vehicle": vehicle, "yard_crane": crane, "quay_at": quay_at, "yard_at": yard_at}
        | changes.pop(name, {})
        for name, (vehicle, crane, quay_at, yard_at) in _TIMES.items()
    ]
    lines = {name: changes.pop(name) for name in list(changes) if name.isupper()}
    schedule = queues(**{"RTG1": "M1 M3", "RTG2": "M2", "YC1": "", "YC2": ""} | lines)
    schedule["cranes"] = [queue for queue in schedule["cranes"] if queue["moves"] or "steps" in queue]
    return schedule | {"moves": moves} | changes
