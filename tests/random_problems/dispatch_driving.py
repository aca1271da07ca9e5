"""Batteries and missing roads for a random dispatch problem, sized to the drives of its known run."""

import math
from itertools import pairwise

from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.travel import Travel
from tests.brute_force.dispatch_lanes import Lanes
from tests.random_problems.dispatch import some, some_seconds


def add_batteries(rng, problem, queues):
    """Adds the run's charges to its queues. Each battery holds little more than its longest stretch needs."""
    places = _locations(problem)
    chargers = [{"id": f"CH{i}", "location": rng.choice(places)} for i in range(rng.choice([0, 1, 1, 1, 2, 2]))]
    for charger in chargers:
        charger |= some(rng, 0.5, connect_s=some_seconds(rng, 10))
        charger |= some(rng, 0.2, available_at=rng.randint(0, 100))
    if len(chargers) > 1:
        chargers[1] |= some(rng, 0.2, out_of_service=True)
    for move in problem["moves"]:
        move |= some(rng, 0.4, energy_kwh=rng.choice([0.1, 0.25, 1]))
    drive_s = Lanes(DispatchProblem.model_validate(problem)).drive_s
    problem["chargers"] = chargers
    surely = rng.choice(problem["vehicles"])
    for vehicle, queue in zip(problem["vehicles"], queues["vehicles"], strict=True):
        if vehicle is surely or rng.random() < 0.8:
            _plan_charges(rng, problem, vehicle, queue)
            vehicle["battery"] = _battery(rng, problem, queues, vehicle, queue, drive_s)
    largest = max(vehicle["battery"]["capacity_kwh"] for vehicle in problem["vehicles"] if "battery" in vehicle)
    for charger in chargers:
        # Small problems charge in a few seconds, so that every length can be tried.
        fill_s = rng.uniform(1, 1 + len(problem["moves"]) * min(len(problem["moves"]), 6))
        power = {"power_kw": math.ceil(largest * 3600 / fill_s)}
        charger |= {"swap_s": some_seconds(rng, 40)} if rng.random() < 0.4 else power


def remove_roads(rng, problem, queues):
    """Of those that the run does not take."""
    places = _locations(problem)
    if "points" in problem["travel"]:
        travel = Travel.model_validate(problem["travel"])
        seconds = [[travel.seconds_between(start, end) for end in places] for start in places]
        problem["travel"] = {"locations": places, "seconds": seconds}
    lanes = {lane["id"]: lane for lane in problem.get("lanes", ())}
    taken = {(place, place) for place in places}
    for vehicle, queue in zip(problem["vehicles"], queues["vehicles"], strict=True):
        route = _route(problem, queues, vehicle, queue)
        to_chargers = [(route[-1], charger["location"]) for charger in _in_service(problem) if "battery" in vehicle]
        for start, end in [*pairwise(route), *to_chargers]:
            leaves = lanes[start[0]]["exit"] if isinstance(start, tuple) else start
            taken.add((leaves, lanes[end[0]]["entry"] if isinstance(end, tuple) else end))
    spare = [(i, k) for i, start in enumerate(places) for k, end in enumerate(places) if (start, end) not in taken]
    for i, k in rng.sample(spare, math.ceil(len(spare) * rng.choice([0.2, 0.5, 1]))):
        problem["travel"]["seconds"][i][k] = None
        if "metres" in problem["travel"]:
            problem["travel"]["metres"][i][k] = None


def _locations(problem):
    return problem["travel"].get("locations") or list(problem["travel"]["points"])


def _in_service(problem):
    return [charger for charger in problem.get("chargers", ()) if not charger.get("out_of_service")]


def _loads(problem, vehicle, stops):
    """How many containers are aboard on the way to each stop, and after the last."""
    loads = [sum(move.get("on_vehicle") == vehicle["id"] for move in problem["moves"])]
    for stop in stops:
        loads.append(loads[-1] + {"pickup": 1, "drop": -1, "charge": 0}[stop["action"]])
    return loads


def _plan_charges(rng, problem, vehicle, queue):
    if vehicle.get("out_of_service") or not (chargers := _in_service(problem)):
        return
    chance = rng.choice([0.2, 0.5, 0.9])
    loads = _loads(problem, vehicle, queue["stops"])
    for index in reversed(range(max(1, len(queue["stops"])))):
        if not loads[index] and rng.random() < chance:
            queue["stops"].insert(index, {"action": "charge", "charger": rng.choice(chargers)["id"]})


def _route(problem, queues, vehicle, queue):
    """Where the vehicle starts, and the place of each stop."""
    fixed = [*problem["quay_cranes"], *problem["yard_cranes"], *problem.get("chargers", ())]
    location = {each["id"]: each.get("location", each["id"]) for each in fixed}
    moves = {move["id"]: (move, planned) for move, planned in zip(problem["moves"], queues["moves"], strict=True)}

    def place(stop):
        if stop["action"] == "charge":
            return location[stop["charger"]]
        move, planned = moves[stop["move"]]
        if (move["type"] == "discharge") == (stop["action"] == "pickup"):
            return location[move["quay_crane"]]
        stack = [move, *move.get("other_stacks", ())][planned["stack"]]
        if "lane" in stack:
            return stack["lane"], stack["bay"]
        return stack.get("yard_location") or location[stack["yard_crane"]]

    return [vehicle.get("location") or (vehicle["lane"], vehicle["bay"]), *map(place, queue["stops"])]


def _battery(rng, problem, queues, vehicle, queue, drive_s):
    battery = some(rng, 0.85, empty_kw=rng.choice([18, 36, 50]), loaded_kw=rng.choice([18, 72, 100]))
    stops = queue["stops"]
    route = _route(problem, queues, vehicle, queue)
    lifting = {move["id"]: move.get("energy_kwh", 0) for move in problem["moves"]}
    stretches = [0]
    for stop, load, leg in zip(stops, _loads(problem, vehicle, stops), pairwise(route), strict=False):
        stretches[-1] += drive_s(*leg) * battery.get("loaded_kw" if load else "empty_kw", 0) / 3600
        if stop["action"] == "pickup":
            stretches[-1] += lifting[stop["move"]]
        elif stop["action"] == "charge":
            stretches.append(0)
    home_s = min((drive_s(route[-1], charger["location"]) for charger in _in_service(problem)), default=0)
    home_kwh = home_s * battery.get("empty_kw", 0) / 3600
    reserve = rng.choice([0, 0.2, 1])
    stretches[-1] += max(0, home_kwh - reserve)
    slack = rng.choice([1, 1, 1.2, 2])
    charge = _rounded_up(reserve + slack * stretches[0])
    if stops and stops[0]["action"] == "charge" and rng.random() < 0.3 and _rounded_up(stretches[0]) < reserve:
        charge = _rounded_up(stretches[0])
    capacity = max(0.1, charge, _rounded_up(reserve + slack * max(stretches)))
    battery |= {"capacity_kwh": capacity} | ({"reserve_kwh": reserve} if reserve else {})
    return battery | some(rng, 0.85, charge_kwh=charge)


def _rounded_up(kwh):
    return math.ceil(kwh * 1000 - 1e-6) / 1000
