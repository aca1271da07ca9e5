"""Small random dispatch problems with buffers, straddle carriers, twins, breaks, batteries and missing roads.

Each feature is added to a problem that has a known run, in a way that the run still fits. So each has a schedule.
"""

from functools import partial

from tests.random_problems.dispatch import add_choices, random_with_run, some, some_seconds, teu
from tests.random_problems.dispatch_driving import add_batteries, remove_roads

FEATURES = ("buffers", "yard_locations", "twins", "breaks", "batteries", "missing_roads", "lanes", "other_stacks")
_PLACE = ("yard_crane", "lane", "bay")


def random_terminal(rng, moves=4, features=FEATURES, zoning=None):
    """A problem that can be solved, with those of `FEATURES` that are named and none of the others.

    Pools, pins, locks, yard tasks and containers held or aboard come by chance. So may a named feature fail to.
    """
    assert set(features) <= set(FEATURES)
    pairs = rng.randint(1, max(1, moves // 3)) if "twins" in features and moves > 1 else 0
    problem, queues, run = random_with_run(rng, moves - pairs, partial(_add_twins, rng, pairs))
    add_choices(rng, problem, queues, run, zoning, "lanes" in features, "other_stacks" in features)
    if "yard_locations" in features:
        _add_yard_locations(rng, problem, queues)
    if "buffers" in features:
        _add_buffers(rng, problem, queues)
    if "breaks" in features:
        _add_breaks(rng, problem)
    if "batteries" in features:
        add_batteries(rng, problem, queues)
    if "missing_roads" in features:
        remove_roads(rng, problem, queues)
    return problem


def some_features(rng):
    """Any mix of them."""
    chance = rng.choice([0.25, 0.5, 0.9])
    return [name for name in FEATURES if rng.random() < chance]


def _add_twins(rng, pairs, problem, run):
    moves = problem["moves"]
    for move in moves:
        if "sequence" in move:
            move["sequence"] *= 2  # leaves room for a neighbour
    for move in rng.sample(moves, pairs):
        twin = _twin_of(rng, problem, move)
        moves.insert(moves.index(move) + rng.randint(0, 1), twin)
        _join_run(rng, problem, run, move, twin)
    for vehicle in problem["vehicles"]:
        _make_room(vehicle, moves, run)


def _twin_of(rng, problem, move):
    move["length_ft"] = 20
    twin = {name: value for name, value in move.items() if name != "container"}
    twin["id"] = f"{move['id']}b"
    twin |= some(rng, 0.5, quay_s=some_seconds(rng, 30), yard_s=some_seconds(rng, 50))
    twin |= some(rng, 0.5, yard_crane=rng.choice(problem["yard_cranes"])["id"], due_at=rng.randint(0, 200))
    twin |= some(rng, 0.15, ready_at=rng.randint(0, 100), vessel=rng.choice("ABC"))
    rank = (move["quay_crane"], move.get("sequence"))
    if sum((other["quay_crane"], other.get("sequence")) == rank for other in problem["moves"]) == 1 and rank[1]:
        twin["sequence"] += rng.randint(0, 1)
    for one, other in rng.sample([(move, twin), (twin, move)], rng.randint(1, 2)):
        one["twin_with"] = other["id"]
    return twin


def _join_run(rng, problem, run, move, twin):
    """The twin goes with the move at the quay, and next to it in the yard."""
    own = [step for step in run if step[1] == move["id"]]
    vehicle = next(each for each in problem["vehicles"] if each["id"] == own[0][3])
    pooled = move["quay_crane"] in vehicle.get("quay_cranes", [move["quay_crane"]])
    if move["type"] == "load" and "on_vehicle" in move and pooled and rng.random() < 0.5:
        del twin["on_vehicle"]
        run.insert(run.index(own[0]), (twin["yard_crane"], twin["id"], "pickup", vehicle["id"]))
    for step in own:
        at_quay = step[0] == move["quay_crane"]
        crane = step[0] if at_quay else twin["yard_crane"]
        run.insert(run.index(step) + rng.randint(0, 1), (crane, twin["id"], step[2], step[3]))


def _make_room(vehicle, moves, run):
    size = {move["id"]: teu(move) for move in moves}
    load = {move["id"] for move in moves if move.get("on_vehicle") == vehicle["id"]}
    for change in [set(), *({name} for _, name, _, by in run if by == vehicle["id"])]:
        load ^= change
        if len(load) > vehicle.get("max_containers", 1):
            vehicle["max_containers"] = len(load)
        if sum(size[name] for name in load) > vehicle.get("capacity_teu", 2):
            vehicle["capacity_teu"] = sum(size[name] for name in load)


def _cranes(problem):
    return problem["quay_cranes"] + problem["yard_cranes"]


def _leave_crane(problem, queues, name, side):
    """Takes a move out of the work of the cranes on one side."""
    for crane, queue in zip(_cranes(problem), queues["cranes"], strict=True):
        if crane not in problem[f"{side}_cranes"]:
            continue
        queue["moves"] = [other for other in queue["moves"] if other != name]
        queue["steps"] = [step for step in queue.get("steps", ()) if step["id"] != name]
        if name in crane.get("locked", ()):
            crane["locked"].remove(name)
        if crane.get("holding") == name:
            del crane["holding"]
    for task in problem.get("yard_tasks", ()) if side == "yard" else ():
        if task.get("before") == name:
            del task["before"]


def _add_yard_locations(rng, problem, queues):
    places = problem["travel"].get("locations") or list(problem["travel"]["points"])
    chance = rng.choice([0.4, 0.4, 1])
    surely = rng.choice(problem["moves"])
    for move, planned in zip(problem["moves"], queues["moves"], strict=True):
        for number, stack in enumerate([move, *move.get("other_stacks", ())]):
            if stack is not surely and rng.random() >= chance:
                continue
            for field in _PLACE:
                stack.pop(field, None)
            stack["yard_location"] = rng.choice(places)
            if number == planned["stack"]:
                _leave_crane(problem, queues, move["id"], "yard")
    if chance == 1 and "lanes" not in problem and "yard_tasks" not in problem:
        problem["yard_cranes"] = []
        del queues["cranes"][len(problem["quay_cranes"]) :]


def _add_buffers(rng, problem, queues):
    fixed = [crane for crane in _cranes(problem) if "lane" not in crane]
    surely = rng.choice(fixed)
    under_way = rng.random() < 0.5
    for crane, queue in zip(_cranes(problem), queues["cranes"], strict=True):
        if "lane" in crane or (crane is not surely and rng.random() < 0.4):
            continue
        crane["buffer"] = {"slots": rng.choice([1, 1, 2, 3])} | some(rng, 0.7, vehicle_s=some_seconds(rng, 12))
        if under_way:
            _fill_slots(rng, problem, queues, crane, queue)


def _fill_slots(rng, problem, queues, crane, queue):
    """The run still fits if the slots hold the crane's first lifts, or if one of them stays free."""
    side = "quay" if crane in problem["quay_cranes"] else "yard"
    slots = rng.sample(range(1, crane["buffer"]["slots"] + 1), crane["buffer"]["slots"])
    lifts = _lifts(problem, queue["moves"], side)
    if rng.random() < 0.3:
        lifts = rng.sample(lifts, min(len(lifts), len(slots) - 1))
    for lift in lifts[: rng.randint(0, len(slots))]:
        if not all(_may_lie_in_slot(problem, move, side) for move in lift):
            break
        slot = slots.pop()
        for move in lift:
            _put_in_slot(problem, queues, move, side, slot)
    if busy := [{"slot": slot, "until": rng.randint(-10, 80)} for slot in slots if rng.random() < 0.4]:
        crane["buffer"]["busy"] = busy
    order = [step["id"] for step in queue.get("steps", ())] or queue["moves"]
    first = next((move for move in problem["moves"] if [move["id"]] == order[:1]), None)
    if first and _giving_side(first) == side and rng.random() < 0.3:
        crane["holding"] = first["id"]


def _twins(problem):
    named = {move["id"]: move["twin_with"] for move in problem["moves"] if "twin_with" in move}
    return named | {other: name for name, other in named.items()}


def _lifts(problem, names, side):
    moves = {move["id"]: move for move in problem["moves"]}
    twins = _twins(problem) if side == "quay" else {}
    lifts = []
    for name in names:
        if lifts and twins.get(name) == lifts[-1][0]["id"]:
            lifts[-1].append(moves[name])
        else:
            lifts.append([moves[name]])
    return lifts


def _giving_side(move):
    return "quay" if move["type"] == "discharge" else "yard"


def _may_lie_in_slot(problem, move, side):
    if "in_slot" in move or side == "quay":
        return "in_slot" not in move
    still_paired = move["type"] == "discharge" and move["id"] in _twins(problem) and "on_vehicle" not in move
    return "other_stacks" not in move and not still_paired


def _put_in_slot(problem, queues, move, side, slot):
    move["in_slot"] = {"side": side, "slot": slot}
    _leave_crane(problem, queues, move["id"], _giving_side(move))
    if side == _giving_side(move):
        return
    move.pop("on_vehicle", None)
    move.pop("pinned_to", None)
    for vehicle, queue in zip(problem["vehicles"], queues["vehicles"], strict=True):
        for stops in (vehicle.get("locked", []), queue["stops"]):
            stops[:] = [stop for stop in stops if stop["move"] != move["id"]]


def _add_breaks(rng, problem):
    machines = _cranes(problem) + problem["vehicles"]
    surely = rng.choice(machines)
    for machine in machines:
        if machine is not surely and rng.random() < 0.5:
            continue
        breaks = []
        end = rng.randint(-30, 20)
        for _ in range(rng.randint(1, 3)):
            start = end + some_seconds(rng, 20 * len(problem["moves"]) + 30)
            end = start + rng.randint(1, 60)
            breaks.append({"start_at": start, "end_at": end})
        machine["breaks"] = rng.sample(breaks, len(breaks))


def short_of_vehicles(rng, moves=4, features=FEATURES):
    """The same with one or two vehicles and quick cranes, so that the fleet's workload decides the objective."""
    while len((problem := random_terminal(rng, moves, features))["vehicles"]) > 2:
        pass
    for move in problem["moves"]:
        move["quay_s"] //= rng.choice([1, 10])
        move["yard_s"] //= 10
        move.pop("ready_at", None)
    for each in _cranes(problem) + problem.get("vessels", []):
        each.pop("finished_at", None)
    return problem | {"objective": {rng.choice(["vessel_finish", "makespan", "quay_finish"]): 1}}
