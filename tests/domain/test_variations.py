import pytest

from app.domain.errors import InfeasibleError
from app.domain.parsing.reading import canonical, read_problem
from app.domain.studies.variation import Variation, variation_faults, varied
from tests.live.problems import small_dispatch, small_yard, two_vessels
from workers.simulation.generators import generate


def vary(posted, **numbers):
    """What a variation makes must read back as a problem, since it is stored as one."""
    problem = varied(read_problem(posted), Variation(**numbers))
    assert read_problem(canonical(problem)) == problem
    return problem


def test_a_laden_vehicle_that_is_too_many_drops_its_container_and_takes_no_more():
    fleet = vary(two_vessels(), vehicles=1).vehicles
    assert [(vehicle.id, vehicle.quay_cranes) for vehicle in fleet] == [("AGV1", None), ("AGV2", [])]
    assert len({vehicle.id for vehicle in vary(two_vessels(), vehicles=7).vehicles}) == 7


def test_pinned_vehicles_stay():
    posted = two_vessels()
    posted["moves"][2]["pinned_to"] = "AGV3"
    assert vary(posted, vehicles=1).vehicles[0].id == "AGV3"
    posted["moves"][3]["pinned_to"] = "AGV2"
    with pytest.raises(InfeasibleError, match="2 have pins"):
        vary(posted, vehicles=1)


@pytest.mark.parametrize("wanted", range(1, 7))
def test_a_lane_gets_its_cranes_without_the_old_pins(wanted):
    posted = small_yard()
    posted["moves"][2]["pinned_to"] = "RTG2"
    problem = vary(posted, lane_cranes=wanted)
    assert len(problem.cranes) == wanted
    assert problem.moves[2].pinned_to == ("RTG2" if wanted == 2 else None)


def test_only_the_lanes_named_get_other_cranes():
    posted = generate("rtg-200", 1, moves=20)
    name = posted["lanes"][0]["id"]
    before = [crane["lane"] for crane in posted["yard_cranes"]]
    after = [crane.lane for crane in vary(posted, lane_cranes=3, lanes=[name]).yard_cranes]
    assert sorted(after) == sorted([lane for lane in before if lane != name] + 3 * [name])
    with pytest.raises(InfeasibleError, match="50 cranes do not fit"):
        vary(posted, lane_cranes=50)


def test_slots_in_use_are_kept_in_a_smaller_buffer():
    posted = small_dispatch()
    posted["quay_cranes"][0]["buffer"] = {"slots": 4, "vehicle_s": 7, "busy": [{"slot": 2, "until": 5}]}
    posted["moves"][0]["in_slot"] = {"side": "quay", "slot": 4}
    problem = vary(posted, quay_slots=2, yard_slots=3)
    assert problem.moves[0].in_slot.slot == 1
    assert canonical(problem.quay_cranes[0].buffer) == {"slots": 2, "vehicle_s": 7, "busy": [{"slot": 2, "until": 5}]}
    assert canonical(problem.yard_cranes[0].buffer) == {"slots": 3, "vehicle_s": 15}
    with pytest.raises(InfeasibleError, match="containers already lie in 1"):
        vary(posted, quay_slots=0)


def test_a_further_charger_stands_beside_the_first():
    posted = small_dispatch(chargers=[{"id": "C1", "power_kw": 100}])
    posted["travel"]["points"]["C1"] = [9, 9]
    assert [(each.id, each.place) for each in vary(posted, chargers=2).chargers] == [("C1", "C1"), ("extra 1", "C1")]
    assert vary(posted, chargers=0).chargers == []


@pytest.mark.parametrize(
    ("posted", "numbers", "pointers"),
    [
        (small_dispatch(), {}, [""]),
        (
            small_dispatch(),
            {"chargers": 1, "lane_cranes": 2, "lanes": ["L1"]},
            ["/lane_cranes", "/chargers", "/lanes/0"],
        ),
        (small_yard(), {"vehicles": 3, "lane_cranes": 2}, ["/vehicles"]),
    ],
)
def test_what_the_problem_lacks_cannot_be_varied(posted, numbers, pointers):
    assert [fault.pointer for fault in variation_faults(read_problem(posted), Variation(**numbers))] == pointers
