"""Random requests to reschedule. Most can have happened; the rest are refused."""

_NO_BAY = {"lane": None, "bay": None}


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
    makers += [_change, _remove, _pin, _release] if known else []
    events += [rng.choice(makers)(rng, problem, sorted(known), now) for _ in range(rng.choice([0, 1, 1, 2, 3]))]
    return {"now": now, "events": events, "freeze_s": rng.choice([0, 0, 30, 300])}


def equipment_of(problem):
    if problem.kind == "yard":
        return problem.cranes
    return [*problem.quay_cranes, *problem.yard_cranes, *problem.vehicles]


def _few(rng, exact):
    return rng.choice([0, 0, 1] if exact else [0, 1, 1, 2])


def _starts(problem, solution):
    planned = [*solution.moves, *getattr(solution, "yard_tasks", ())]
    fields = ("fetch_at", "quay_at", "yard_at", "start_at")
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
        choices += [_NO_BAY | _stack(rng, problem), {"sequence": rng.randint(0, 5)}]
        choices += [{"quay_crane": rng.choice(problem.quay_cranes).id}]
    return {"type": "change_move", "move_id": rng.choice(known), "changes": rng.choice(choices)}


def _stack(rng, problem):
    crane = rng.choice(problem.yard_cranes)
    if crane.lane is None:
        return {"yard_crane": crane.id}
    bays = next(lane.bays for lane in problem.lanes if lane.id == crane.lane)
    return {"lane": crane.lane, "bay": rng.randint(1, bays), "yard_crane": rng.choice([None, None, crane.id])}


def _change_stack(rng, problem, known, now):
    choices = [
        {"other_stacks": [_stack(rng, problem) for _ in range(rng.randint(0, 2))]},
        _NO_BAY | _stack(rng, problem),
    ]
    choices += [{"yard_crane": rng.choice([None, rng.choice(problem.yard_cranes).id])}]
    return {"type": "change_move", "move_id": rng.choice(known), "changes": rng.choice(choices)}


def _report_site(rng, problem, known, now):
    site = rng.choice([{"yard_crane": rng.choice(problem.yard_cranes).id}, {"stack": rng.randint(0, 1)}])
    start = rng.choice([{}, {"yard_at": now}, {"fetch_at": max(0, now - 20)}])
    return {"type": "progress", "move_id": rng.choice(known or ["M1"])} | site | start


def _measure_bay(rng, problem, known, now):
    crane = rng.choice(problem.yard_cranes)
    return {"type": "position", "equipment": crane.id, "bay": max(1, (crane.bay or 1) + rng.randint(-6, 6))}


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
    return {"type": "add_vehicle", "vehicle": {"id": _new_id(rng), "location": "park"}}


def _add_yard_task(rng, problem, known, now):
    task = {"id": _new_id(rng), "duration_s": 25} | _stack(rng, problem)
    return {"type": "add_yard_task", "yard_task": task}


def _add_lane_move(rng, problem, known, now):
    move = {"id": _new_id(rng), "bay": rng.randint(1, problem.bays), "ready_at": now + rng.randint(-20, 100)}
    return {"type": "add_move", "move": move | {"handling_s": 40}}


_DISPATCH_EVENTS = [_add_move, _add_vehicle, _add_yard_task]
_YARD_EVENTS = [_add_lane_move, _add_lane_move]
