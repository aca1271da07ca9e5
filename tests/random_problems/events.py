"""Random requests to reschedule. Most can have happened; the rest are refused."""

from app.domain.parsing.reading import canonical

_NO_PLACE = {"lane": None, "bay": None, "yard_crane": None, "yard_location": None}


def random_request(rng, problem, solution, known, exact):
    """`known` holds the ids of the work not yet done. If `exact`, nothing goes quicker than the problem allows."""
    starts = _starts(problem, solution)
    since = max(problem.now, 0)
    soon = sorted({start for *_, start in starts})[: 2 + len(starts) // 2] or [since]
    now = max(since, rng.choice(soon) + rng.choice([-7, -1, 0, 1, 1, 4, 20]))
    due = [each for each in starts if each[2] < now] if exact else starts
    events = [_progress(rng, problem, each, now, exact) for each in rng.sample(due, min(len(due), _few(rng, exact)))]
    makers = _DISPATCH_EVENTS if problem.kind == "dispatch" else _YARD_EVENTS
    makers = [*makers, _delay, _breakdown, _breakdown, _restore, *([] if exact else [_position])]
    if problem.kind == "dispatch" and problem.has_choices:
        makers += [*([_change_stack] if known else []), *([] if exact else [_report_site, _report_site, _measure_bay])]
    if problem.kind == "dispatch":
        makers += _for_features(problem, known, exact)
    makers += [_change, _remove, _pin, _release] if known else []
    events += [rng.choice(makers)(rng, problem, sorted(known), now) for _ in range(rng.choice([0, 1, 1, 2, 3]))]
    return {"now": now, "events": events, "freeze_s": rng.choice([0, 0, 30, 300])}


def equipment_of(problem):
    if problem.kind == "yard":
        return problem.cranes
    return [*problem.quay_cranes, *problem.yard_cranes, *problem.vehicles, *problem.chargers]


def _for_features(problem, known, exact):
    makers = []
    if any(getattr(each, "breaks", ()) for each in equipment_of(problem)):
        makers += [_set_breaks, _set_breaks]
    if any(vehicle.battery for vehicle in problem.vehicles):
        makers += [_measure_charge, _measure_charge]
    if problem.twins():
        makers += [_change_twin, *([] if exact else [_report_twins, _report_twins])]
    if problem.has_buffers and known and not exact:
        makers += [_report_slot, _report_slot]
    return makers


def _few(rng, exact):
    return rng.choice([0, 0, 1] if exact else [0, 1, 1, 2])


def _starts(problem, solution):
    planned = [*solution.moves, *getattr(solution, "yard_tasks", ())]
    fields = ("fetch_at", "quay_at", "yard_at", "start_at", "pickup_at", "drop_at")
    return [(each.id, name, at) for each in planned for name in fields if (at := getattr(each, name, None)) is not None]


def _carriers(problem):
    return problem.cranes if problem.kind == "yard" else problem.vehicles


def _progress(rng, problem, step, now, exact):
    name, field, planned = step
    event = {"type": "progress", "move_id": name}
    if exact:
        return event | {field: rng.choice([None, rng.randint(planned, now)])}
    if rng.random() < 0.2:
        event["equipment"] = rng.choice(_carriers(problem)).id
    return event | {field: rng.choice([None, now, max(0, min(now, planned + rng.randint(-30, 30)))])}


def _delay(rng, problem, known, now):
    return {"type": "delay", "equipment": rng.choice(equipment_of(problem)).id, "delay_s": rng.randint(0, 90)}


def _breakdown(rng, problem, known, now):
    until = rng.choice([None, now + rng.randint(0, 200)])
    return {"type": "breakdown", "equipment": rng.choice(equipment_of(problem)).id, "until": until}


def _restore(rng, problem, known, now):
    stopped = [each for each in equipment_of(problem) if each.out_of_service or each.available_at > now + 60]
    return {"type": "restore", "equipment": rng.choice(stopped).id} if stopped else _delay(rng, problem, known, now)


def _position(rng, problem, known, now):
    name = rng.choice(equipment_of(problem)).id
    measured = {"remaining_s": rng.choice([0, rng.randint(1, 60)])}
    if problem.kind == "yard" and rng.random() < 0.6:
        measured = {"bay": rng.randint(1, problem.bays)}
    elif problem.kind == "dispatch" and problem.travel.points and rng.random() < 0.6:
        name = rng.choice(problem.vehicles).id
        measured = {"point": [rng.randint(0, 60), rng.randint(0, 60)], "velocity": [rng.randint(-2, 2), 0.5]}
    return {"type": "position", "equipment": name} | measured


def _change(rng, problem, known, now):
    choices = [{"ready_at": now + rng.randint(-20, 100)}, {"ready_at": None}]
    if problem.kind == "yard":
        choices += [{"bay": rng.randint(1, problem.bays)}, {"after": [rng.choice(known)]}]
    else:
        choices += [_NO_PLACE | _stack(rng, problem), {"sequence": rng.randint(0, 5)}]
        choices += [{"quay_crane": rng.choice(problem.quay_cranes).id}]
    return {"type": "change_move", "move_id": rng.choice(known), "changes": rng.choice(choices)}


def _stack(rng, problem):
    if not problem.yard_cranes or (problem.has_yard_locations and rng.random() < 0.3):
        return {"yard_location": rng.choice(list(problem.travel.index))}
    crane = rng.choice(problem.yard_cranes)
    if crane.lane is None:
        return {"yard_crane": crane.id}
    bays = next(lane.bays for lane in problem.lanes if lane.id == crane.lane)
    return {"lane": crane.lane, "bay": rng.randint(1, bays), "yard_crane": rng.choice([None, None, crane.id])}


def _change_stack(rng, problem, known, now):
    choices = [
        {"other_stacks": [_stack(rng, problem) for _ in range(rng.randint(0, 2))]},
        _NO_PLACE | _stack(rng, problem),
    ]
    choices += [{"yard_crane": rng.choice([None, _yard_crane(rng, problem).id])}]
    return {"type": "change_move", "move_id": rng.choice(known), "changes": rng.choice(choices)}


def _report_site(rng, problem, known, now):
    site = rng.choice([{"yard_crane": _yard_crane(rng, problem).id}, {"stack": rng.randint(0, 1)}])
    start = rng.choice([{}, {"yard_at": now}, {"fetch_at": max(0, now - 20)}])
    return {"type": "progress", "move_id": rng.choice(known or ["M1"])} | site | start


def _measure_bay(rng, problem, known, now):
    crane = _yard_crane(rng, problem)
    return {"type": "position", "equipment": crane.id, "bay": max(1, (crane.bay or 1) + rng.randint(-6, 6))}


def _yard_crane(rng, problem):
    return rng.choice(problem.yard_cranes or problem.quay_cranes)


def _set_breaks(rng, problem, known, now):
    edges = sorted(rng.sample(range(now - 30, now + 200), rng.choice([0, 2, 2, 4])))
    breaks = [{"start_at": start, "end_at": end} for start, end in zip(edges[::2], edges[1::2], strict=True)]
    machine = rng.choice([*problem.quay_cranes, *problem.yard_cranes, *problem.vehicles])
    return {"type": "set_breaks", "equipment": machine.id, "breaks": breaks}


def _measure_charge(rng, problem, known, now):
    vehicle = rng.choice([each for each in problem.vehicles if each.battery])
    share = rng.choice([0, 1, rng.random(), rng.random()])
    return {"type": "position", "equipment": vehicle.id, "charge_kwh": share * vehicle.battery.capacity_kwh}


def _change_twin(rng, problem, known, now):
    changes = rng.choice([{"twin_with": None}, {"length_ft": 40}, {"twin_with": rng.choice(known)}])
    return {"type": "change_move", "move_id": rng.choice(sorted(problem.twins())), "changes": changes}


def _report_twins(rng, problem, known, now):
    start = {rng.choice(["quay_at", "pickup_at", "drop_at"]): rng.choice([None, now, max(0, now - 20)])}
    return {"type": "progress", "move_id": rng.choice(sorted(problem.twins()))} | start


def _report_slot(rng, problem, known, now):
    start = rng.choice([{}, {"quay_at": now}, {"drop_at": now}])
    slot = {rng.choice(["quay_slot", "yard_slot"]): rng.randint(1, 2)}
    return {"type": "progress", "move_id": rng.choice(known)} | start | slot


def _remove(rng, problem, known, now):
    return {"type": "remove_move", "move_id": rng.choice(known)}


def _pin(rng, problem, known, now):
    return {"type": "pin", "move_id": rng.choice(known), "equipment": rng.choice(_carriers(problem)).id}


def _release(rng, problem, known, now):
    return {"type": "release", "move_id": rng.choice(known)}


def _new_id(rng):
    return f"N{rng.randrange(10**9)}"


def _add_move(rng, problem, known, now):
    move = {"id": _new_id(rng), "type": rng.choice(["load", "discharge"]), "quay_s": 20, "yard_s": 30}
    cranes = {"quay_crane": rng.choice(problem.quay_cranes).id} | _stack(rng, problem)
    return {"type": "add_move", "move": move | cranes}


def _add_vehicle(rng, problem, known, now):
    battery = problem.vehicles[0].battery
    vehicle = {"id": _new_id(rng), "location": "park"} | ({"battery": canonical(battery)} if battery else {})
    return {"type": "add_vehicle", "vehicle": vehicle}


def _add_yard_task(rng, problem, known, now):
    task = {"id": _new_id(rng), "duration_s": 25} | _stack(rng, problem)
    return {"type": "add_yard_task", "yard_task": task}


def _add_lane_move(rng, problem, known, now):
    move = {"id": _new_id(rng), "bay": rng.randint(1, problem.bays), "ready_at": now + rng.randint(-20, 100)}
    return {"type": "add_move", "move": move | {"handling_s": 40}}


_DISPATCH_EVENTS = [_add_move, _add_vehicle, _add_yard_task]
_YARD_EVENTS = [_add_lane_move, _add_lane_move]
