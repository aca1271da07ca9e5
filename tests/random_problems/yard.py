"""Small valid yard problems that between them use every optional field."""

from app.domain.yard.faults import yard_faults
from app.domain.yard.lane import Lane
from app.domain.yard.problem import YardProblem

TYPES = ["load", "discharge", "receive", "deliver"]


def random_yard(rng, moves=5, zoning=None):
    """A problem without faults. It may still have no schedule: fixed zones, for one, do not always exist."""
    while True:
        problem = _lane(rng, zoning or rng.choice(["fixed", "rolling", "free"]))
        lane = Lane(YardProblem.model_validate(problem))
        reaches = {crane.id: lane.reach(k) for k, crane in enumerate(lane.problem.cranes) if not crane.out_of_service}
        if reaches:
            _add_moves(rng, problem, reaches, moves)
            if not yard_faults(YardProblem.model_validate(problem)):
                return problem


def random_full_yard(rng, moves=5, zoning=None):
    """The same, and most have breaks or a price on the finish. Some price nothing else."""
    problem = random_yard(rng, moves, zoning)
    if rng.random() < 0.6:
        with_breaks(rng, problem)
    if rng.random() < 0.4:
        problem["makespan_weight"] = rng.choice([0.5, 1, 7])
        for move in problem["moves"] if rng.random() < 0.4 else ():
            move["weight"] = 0
    return problem


def with_breaks(rng, problem):
    """Some abut, some are over before the start, and some leave too little time between them for a move."""
    for crane in problem["cranes"]:
        at = rng.randint(-60, 100)
        for _ in range(rng.choice([0, 1, 1, 2, 4])):
            start = at + rng.choice([0, 5, rng.randint(1, 300)])
            at = start + rng.choice([1, 30, rng.randint(1, 400)])
            crane.setdefault("breaks", []).append({"start_at": start, "end_at": at})
        rng.shuffle(crane.get("breaks", []))
    return problem


def _some(rng, chance, **fields):
    return {name: value for name, value in fields.items() if rng.random() < chance}


def _lane(rng, zoning):
    cranes = rng.choice([1, 2, 2, 3, 3, 4])
    separation = rng.choice([0, 1, 2, 4, 8])
    period = rng.choice([1, 40, 100, 300])
    room = rng.choice([1, 6, 15, 30, 30])
    bays = room + (cranes - 1) * (separation + 1)
    offsets = sorted(rng.randint(1, room) for _ in range(cranes))
    borders = sorted(rng.randint(1, room) for _ in range(2 * cranes))
    held = zoning != "free" and rng.random() < 0.3
    placed = rng.choice([0, 0.5, 1])
    problem = {
        "kind": "yard",
        "bays": bays,
        "separation_bays": separation,
        "zoning": zoning,
        "zone_period_s": period,
        "cranes": [],
        "moves": [],
        **_some(rng, 0.7, gantry_s_per_bay=rng.choice([0, 0.1, 1, 1.1, 2.5, 10 / 3, 7])),
        **_some(rng, 0.25, now=rng.randint(-20, 120), gantry_weight=rng.choice([0.25, 1, 3])),
        **_some(rng, 0.25, type_weights={"load": 3, "deliver": 0.5}, origin="2030-05-01T06:00:00Z"),
        **_some(rng, 0.3, closures=[_closure(rng, bays) for _ in range(rng.randint(1, 3))]),
    }
    for rank in range(cranes):
        crane = {"id": f"RTG{rank + 1}"}
        below = rank * (separation + 1)
        if rng.random() < placed:
            crane |= {"bay": offsets[rank] + below, **_some(rng, 0.4, available_at=rng.randint(-30, 200))}
            crane |= _some(rng, 0.1, out_of_service=True)
        if held and not crane.get("out_of_service") and rng.random() < 0.7:
            crane["zone"] = {"from_bay": borders[2 * rank] + below, "to_bay": borders[2 * rank + 1] + below}
            crane["zone"] |= _some(rng, 0.9 * (zoning == "rolling"), end_at=period * rng.randint(0, 1 + 200 // period))
        problem["cranes"].append(crane)
    return problem


def _closure(rng, bays):
    first = rng.randint(1, bays)
    start = rng.randint(-20, 250)
    return {
        "from_bay": first,
        "to_bay": rng.randint(first, bays),
        "start_at": start,
        "end_at": start + rng.randint(1, 150),
    }


def _add_moves(rng, problem, reaches, count):
    cranes = {crane["id"]: crane for crane in problem["cranes"]}
    horizon = rng.choice([10, 40, 80]) * count
    tied = rng.choice([0, 0, 0.25])
    instant = rng.choice([0, 0, 0.5])
    for number in range(count):
        crane = cranes[rng.choice(list(reaches))]
        bays = reaches[crane["id"]]
        if "zone" in crane and "end_at" not in crane["zone"]:
            bays = [bay for bay in bays if crane["zone"]["from_bay"] <= bay <= crane["zone"]["to_bay"]] or bays
        earlier = [move for move in problem["moves"] if move["bay"] in bays]
        move = {
            "id": f"M{number + 1}",
            "bay": rng.choice(earlier)["bay"] if earlier and rng.random() < 0.25 else rng.choice(bays),
            **_some(rng, 0.9, ready_at=rng.randint(-40, horizon)),
            **_some(rng, 0.7, handling_s=0 if rng.random() < instant else rng.choice([20, 60, 60, 95.5])),
            **_some(rng, 0.3, weight=rng.choice([0, 0.5, 2, 5]), type=rng.choice(TYPES)),
            **_some(rng, 0.1, earliest_at=rng.randint(0, horizon), container="CSQU3054383"),
            **_some(rng, tied, pinned_to=crane["id"]),
            **_some(rng, tied * bool(number), after=[f"M{rng.randint(1, max(1, number))}"]),
        }
        if rng.random() < tied:
            crane.setdefault("locked", []).append(move["id"])
        problem["moves"].append(move)
    rng.shuffle(problem["moves"])
