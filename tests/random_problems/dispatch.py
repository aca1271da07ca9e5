"""Small random dispatch problems that use every optional field.

Held containers, locks and pins are read off a random run, so each problem has at least that schedule. Lanes and
other stacks are added to such a problem afterwards, in a way that the run still fits.
"""

from itertools import pairwise

TERMS = ["vessel_finish", "makespan", "quay_finish", "yard_finish", "completion", "empty_travel", "lateness"]


def random_dispatch(rng, moves=4):
    return random_dispatch_with_queues(rng, moves)[0]


def random_with_choices(rng, moves=4, zoning=None, lanes=True, other_stacks=True):
    """A problem with lanes beside fixed yard cranes and other stacks, and valid work queues for it without times.

    The queues' `moves` and `yard_tasks` name the crane and the stack of each.
    """
    problem, queues, run = random_with_run(rng, moves)
    add_choices(rng, problem, queues, run, zoning, lanes, other_stacks)
    return problem, queues


def add_choices(rng, problem, queues, run, zoning, lanes, other_stacks):
    tasks = problem.get("yard_tasks", [])
    queues["moves"] = [{"id": move["id"], "yard_crane": move["yard_crane"], "stack": 0} for move in problem["moves"]]
    queues["yard_tasks"] = [{"id": task["id"], "yard_crane": task["yard_crane"]} for task in tasks]
    bays = _add_lanes(rng, problem, zoning) if lanes else {}
    cranes = {crane["id"]: crane for crane in problem["yard_cranes"]}
    for work in problem["moves"] + tasks:
        work |= _stack_of(rng, cranes[work.pop("yard_crane")], bays)
    _precede_across_cranes(rng, problem, run)
    if other_stacks:
        _add_other_stacks(rng, problem, queues, bays)


def random_dispatch_with_queues(rng, moves=4):
    """A problem, and valid work queues for it without times."""
    return random_with_run(rng, moves)[:2]


def random_with_run(rng, moves, amend=None):
    """`amend` may change the problem and its run before anything is read off them."""
    while True:
        problem = _terminal(rng, moves)
        if (run := _random_run(rng, problem)) is not None:
            if amend:
                amend(problem, run)
            queues = _queues(problem, run)
            _commit_to(rng, problem, queues)
            return problem, queues, run


def some(rng, chance, **fields):
    return {name: value for name, value in fields.items() if rng.random() < chance}


def some_seconds(rng, most):
    return 0 if rng.random() < 0.15 else rng.randint(1, most)


def _terminal(rng, count):
    most = 2 + count // 8
    quay = [_crane(rng, f"QC{i}") | some(rng, 0.6, vessel=rng.choice("AB")) for i in range(rng.randint(1, most))]
    yard = [_crane(rng, f"YC{i}") for i in range(rng.randint(1, most + 1))]
    places = sorted({crane.get("location", crane["id"]) for crane in quay + yard} | {"park"})
    fleet = [_vehicle(rng, f"AGV{i}", places, quay) for i in range(rng.randint(1, most + 1))]
    numbered = {crane["id"] for crane in quay if rng.random() < 0.5}
    moves = [_move(rng, f"M{i}", count, quay, yard, numbered) for i in range(count)]
    _put_aboard(rng, moves, fleet)
    problem = {"kind": "dispatch", "quay_cranes": quay, "yard_cranes": yard, "vehicles": fleet, "moves": moves}
    problem["travel"] = _travel(rng, places)
    if rng.random() < 0.4:
        problem["yard_tasks"] = [_task(rng, f"T{i}", yard, moves) for i in range(rng.randint(1, most))]
    vessels = [
        {"id": name} | some(rng, 0.5, weight=rng.choice([0, 0.5, 2, 3]), finished_at=rng.randint(0, 150))
        for name in rng.sample("ABC", rng.randint(1, 3))
    ]
    objective = {term: rng.choice([1, 1, 2, 0.25]) for term in rng.sample(TERMS, rng.choice([1, 1, 2, 3, 7]))}
    return problem | some(rng, 0.7, objective=objective) | some(rng, 0.3, vessels=vessels, now=rng.randint(0, 40))


def _crane(rng, name):
    optional = some(rng, 0.2, location="shared", available_at=rng.randint(0, 60), finished_at=rng.randint(0, 150))
    return {"id": name} | some(rng, 0.7, handover_s=some_seconds(rng, 10)) | optional


def _vehicle(rng, name, places, quay):
    pool = [crane["id"] for crane in rng.sample(quay, rng.randint(1, len(quay)))]
    return (
        {"id": name, "location": rng.choice(places)}
        | some(rng, 0.25, available_at=rng.randint(0, 60), quay_cranes=pool)
        | some(rng, 0.45, max_containers=rng.choice([1, 2, 2, 3]), capacity_teu=rng.choice([1, 2, 3, 4, 4]))
        | some(rng, 0.05, out_of_service=True)
    )


def _move(rng, name, count, quay, yard, numbered):
    move = {
        "id": name,
        "type": rng.choice(["discharge", "load"]),
        "quay_crane": rng.choice(quay)["id"],
        "yard_crane": rng.choice(yard)["id"],
        "quay_s": some_seconds(rng, 30),
        "yard_s": some_seconds(rng, 50),
    }
    if move["quay_crane"] in numbered:
        move["sequence"] = rng.randint(-1, max(1, count // 2))
    horizon = 30 * count
    move |= some(rng, 0.25, ready_at=rng.randint(-20, horizon), vessel=rng.choice("ABC"), container="CSQU3054383")
    return move | some(rng, 0.55, due_at=rng.randint(-20, horizon), length_ft=rng.choice([20, 20, 20, 40, 45]))


def _task(rng, name, yard, moves):
    task = {"id": name, "yard_crane": rng.choice(yard)["id"], "duration_s": some_seconds(rng, 40)}
    later = [m["id"] for m in moves if m["yard_crane"] == task["yard_crane"] and "yard" in _sides_left(m)]
    task |= some(rng, 0.5, before=rng.choice(later)) if later else {}
    return task | some(rng, 0.5, ready_at=rng.randint(-20, 100), due_at=rng.randint(-20, 100))


def _travel(rng, places):
    if rng.random() < 0.5:
        points = {place: [rng.randint(0, 60), rng.randint(0, 120) / 2] for place in places}
        optional = some(rng, 0.3, metric="euclidean", acceleration_mps2=rng.choice([0.3, 1]))
        return {"points": points, "speed_mps": rng.choice([1.5, 3, 6])} | optional
    diagonal = rng.choice([0, 0, 8])
    seconds = [[rng.randint(0, diagonal) if a == b else some_seconds(rng, 60) for b in places] for a in places]
    metres = [[3 * entry for entry in row] for row in seconds]
    return {"locations": places, "seconds": seconds} | some(rng, 0.3, metres=metres)


def teu(move):
    return 1 if move.get("length_ft") == 20 else 2


def _fits(vehicle, load):
    return (
        not vehicle.get("out_of_service")
        and len(load) <= vehicle.get("max_containers", 1)
        and sum(map(teu, load)) <= vehicle.get("capacity_teu", 2)
    )


def _aboard(moves, vehicle):
    return [move for move in moves if move.get("on_vehicle") == vehicle["id"]]


def _put_aboard(rng, moves, fleet):
    if rng.random() < 0.35:
        for move in rng.sample(moves, min(len(moves), rng.randint(1, 3))):
            vehicle = rng.choice(fleet)
            if _fits(vehicle, [*_aboard(moves, vehicle), move]):
                move["on_vehicle"] = vehicle["id"]


def _sides_left(move):
    sides = ["quay", "yard"] if move["type"] == "discharge" else ["yard", "quay"]
    return sides[1:] if "on_vehicle" in move else sides


def _random_run(rng, problem):
    """Steps of (crane, id, action, vehicle) that do all the work, or None where the walk gets stuck."""
    moves = problem["moves"]
    fleet = problem["vehicles"]
    tasks = list(problem.get("yard_tasks", ()))
    rank = {move["id"]: move.get("sequence", i) for i, move in enumerate(moves)}
    left = {move["id"]: _sides_left(move) for move in moves}
    load = {vehicle["id"]: _aboard(moves, vehicle) for vehicle in fleet}

    def crane_ready(move, side):
        if side == "yard":
            return all(task.get("before") != move["id"] for task in tasks)
        rivals = [m for m in moves if m["quay_crane"] == move["quay_crane"] and "quay" in left[m["id"]]]
        return rank[move["id"]] == min(rank[m["id"]] for m in rivals)

    def carriers(move):
        if len(left[move["id"]]) == 1:
            return [v for v in fleet if move in load[v["id"]]]
        pooled = [v for v in fleet if move["quay_crane"] in v.get("quay_cranes", [move["quay_crane"]])]
        return [v for v in pooled if _fits(v, [*load[v["id"]], move])]

    run = []
    while tasks or any(left.values()):
        ready = [m for m in moves if left[m["id"]] and crane_ready(m, left[m["id"]][0])]
        if rng.random() < 1 - 3 / (len(moves) + 1):  # Long walks must mostly avoid loads whose drop has to wait.
            ready = [m for m in ready if crane_ready(m, left[m["id"]][-1])]
        choices = [(task, None) for task in tasks] + [(move, v["id"]) for move in ready for v in carriers(move)]
        if not choices:
            return None
        work, vehicle = rng.choice(choices)
        if vehicle is None:
            tasks.remove(work)
            run.append((work["yard_crane"], work["id"], "task", None))
            continue
        side = left[work["id"]].pop(0)
        action = "pickup" if left[work["id"]] else "drop"
        (load[vehicle].append if action == "pickup" else load[vehicle].remove)(work)
        run.append((work[f"{side}_crane"], work["id"], action, vehicle))
    return run


def _queues(problem, run):
    cranes = []
    for crane in problem["quay_cranes"] + problem["yard_cranes"]:
        steps = [{"type": "move" if v else "yard_task", "id": name} for at, name, _, v in run if at == crane["id"]]
        cranes.append({"id": crane["id"], "moves": [step["id"] for step in steps if step["type"] == "move"]})
        if "yard_tasks" in problem and crane in problem["yard_cranes"]:
            cranes[-1]["steps"] = steps
    vehicles = [
        {"id": v["id"], "stops": [{"move": name, "action": action} for _, name, action, by in run if by == v["id"]]}
        for v in problem["vehicles"]
    ]
    return {"cranes": cranes, "vehicles": vehicles}


def _commit_to(rng, problem, queues):
    moves = {move["id"]: move for move in problem["moves"]}
    lock_chance = rng.choice([0, 0, 0.5])
    for crane, queue in zip(problem["quay_cranes"] + problem["yard_cranes"], queues["cranes"], strict=True):
        order = [step["id"] for step in queue["steps"]] if "steps" in queue else queue["moves"]
        first = moves.get(order[0]) if order else None
        giver = first and first["quay_crane" if first["type"] == "discharge" else "yard_crane"]
        if giver == crane["id"] and rng.random() < 0.25:
            crane["holding"] = first["id"]
        if order:
            crane |= some(rng, lock_chance, locked=order[: rng.randint(1, 3)])
        else:
            crane |= some(rng, 0.3, out_of_service=True)
    for vehicle, queue in zip(problem["vehicles"], queues["vehicles"], strict=True):
        if queue["stops"]:
            vehicle |= some(rng, lock_chance, locked=[dict(stop) for stop in queue["stops"][: rng.randint(1, 3)]])
        for stop in queue["stops"]:
            moves[stop["move"]] |= some(rng, 0.05, pinned_to=vehicle["id"])


def _add_lanes(rng, problem, zoning):
    """Puts most yard cranes into one or two lanes. Returns, by crane, bays that it may work for good."""
    cranes = problem["yard_cranes"]
    lane_of = [rng.choice(["L1", "L1", "L1", "L2", None]) for _ in cranes[1:]]
    lane_of.insert(rng.randrange(len(cranes)), "L1")
    places = problem["travel"].get("locations") or list(problem["travel"]["points"])
    problem["lanes"] = []
    bays = {}
    for name in sorted(set(lane_of) - {None}):
        own = [crane for crane, lane in zip(cranes, lane_of, strict=True) if lane == name]
        lane = _lane(rng, name, len(own), places, zoning or rng.choice(["fixed", "rolling", "rolling", "free"]))
        problem["lanes"].append(lane)
        bays |= _place_cranes(rng, lane, own)
    for vehicle in problem["vehicles"]:
        if rng.random() < 0.25:
            lane = rng.choice(problem["lanes"])
            del vehicle["location"]
            vehicle |= {"lane": lane["id"], "bay": rng.randint(1, lane["bays"])}
    return bays


def _lane(rng, name, cranes, places, zoning):
    separation = rng.choice([0, 1, 2, 8])
    bays = rng.choice([1, 6, 15, 30]) + (cranes - 1) * (separation + 1)
    closures = []
    for _ in range(rng.randint(1, 3)):
        first = rng.randint(1, bays)
        start = rng.randint(-20, 200)
        span = {"from_bay": first, "to_bay": rng.randint(first, bays)}
        closures.append(span | {"start_at": start, "end_at": start + rng.randint(1, 80)})
    return (
        {"id": name, "bays": bays, "entry": rng.choice(places), "exit": rng.choice(places)}
        | {"separation_bays": separation, "zoning": zoning, "zone_period_s": rng.choice([1, 25, 60, 300])}
        | some(rng, 0.7, gantry_s_per_bay=rng.choice([0, 0.1, 1, 1.1, 2.5]), drive_s_per_bay=rng.choice([0, 0.3, 1.5]))
        | some(rng, 0.3, closures=closures)
    )


def _place_cranes(rng, lane, cranes):
    pitch = lane["separation_bays"] + 1
    room = lane["bays"] - (len(cranes) - 1) * pitch
    offsets = sorted(rng.randint(1, room) for _ in cranes)
    dead = [rank for rank, crane in enumerate(cranes) if crane.get("out_of_service")]
    borders = [1, *(rng.randint(low, high) for low, high in pairwise(offsets)), room]
    in_force = lane["zoning"] != "free" and rng.random() < 0.3
    for_good = lane["zoning"] == "fixed" or (in_force and rng.random() < 0.3)
    bays = {}
    for rank, crane in enumerate(cranes):
        below = rank * pitch
        crane.pop("location", None)
        crane |= {"lane": lane["id"], "bay": offsets[rank] + below}
        low = max([borders[rank] if for_good else 1] + [offsets[other] for other in dead if other <= rank])
        high = min([borders[rank + 1] if for_good else room] + [offsets[other] for other in dead if other >= rank])
        bays[crane["id"]] = range(low + below, high + below + 1)
        if in_force and rank not in dead and rng.random() < 0.7:
            crane["zone"] = {"from_bay": borders[rank] + below, "to_bay": borders[rank + 1] + below}
            if not for_good:
                crane["zone"]["end_at"] = lane["zone_period_s"] * rng.randint(0, 1 + 100 // lane["zone_period_s"])
    return bays


def _stack_of(rng, crane, bays):
    if "lane" not in crane:
        return {"yard_crane": crane["id"]}
    return {"lane": crane["lane"], "bay": rng.choice(bays[crane["id"]])} | some(rng, 0.1, yard_crane=crane["id"])


def _precede_across_cranes(rng, problem, run):
    moves = {move["id"]: move for move in problem["moves"]}
    in_yard = [name for crane, name, _, _ in run if crane.startswith("YC")]
    for task in problem.get("yard_tasks", ()):
        later = [name for name in in_yard[in_yard.index(task["id"]) :] if name in moves]
        later = [name for name in later if "lane" in task and moves[name].get("lane") == task["lane"]]
        held = {crane.get("holding") for crane in problem["yard_cranes"]}
        if later := [name for name in later if name not in held]:
            task |= some(rng, 0.5, before=rng.choice(later))


def _add_other_stacks(rng, problem, queues, bays):
    cranes = [crane for crane in problem["yard_cranes"] if not crane.get("out_of_service")]
    preceded = {task.get("before") for task in problem.get("yard_tasks", ())}
    for move, planned in zip(problem["moves"], queues["moves"], strict=True):
        if move["type"] != "discharge" or rng.random() < 0.4:
            continue
        stacks = [_stack_of(rng, rng.choice(cranes), bays) for _ in range(rng.randint(1, 2))]
        move["other_stacks"] = [stack | some(rng, 0.4, yard_s=some_seconds(rng, 50)) for stack in stacks]
        if move["id"] not in preceded and rng.random() < 0.3:
            # The run's stack becomes one of the others.
            own = {field: move.pop(field) for field in ("yard_crane", "lane", "bay") if field in move}
            move |= stacks[-1]
            move["other_stacks"][-1] = own
            planned["stack"] = len(stacks)
