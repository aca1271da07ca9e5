"""Seeded families of problems, for examples, tests and benchmarks.

Equipment counts and handling times follow the published studies that each family names. Those studies do not
publish their layouts or instances, so the geometry is Quayplan's own. The RTG terminals and the fittings follow no
study: their figures are round ones, assumed.
"""

from dataclasses import replace
from random import Random

from app.domain import limits
from workers.simulation.generators import fittings as fit
from workers.simulation.generators.fittings import Fitted
from workers.simulation.generators.lanes import GantryLane, QuayRail
from workers.simulation.generators.parts import Family, Json
from workers.simulation.generators.quays import Discharge, Loop, Mixed, Shift, TwoAtOnce
from workers.simulation.generators.rtgs import RtgTerminal

__all__ = ["FAMILIES", "Family", "generate"]

_RTG_200 = RtgTerminal(quay_cranes=4, lanes=5, rtgs_per_lane=2, tractors=20, moves=200, vessels=2)
_SHIFT_600 = Shift(quay_cranes=10, yard_cranes=25, vehicles=50, moves=600, vessels=3)
_HYBRID_600 = RtgTerminal(quay_cranes=6, lanes=6, rtgs_per_lane=2, tractors=32, moves=600, vessels=2, other_stacks=1)
_HYBRID_60 = replace(_HYBRID_600, quay_cranes=2, lanes=2, tractors=8, moves=60, vessels=1)
_EVERYTHING = (fit.other_yards, fit.twin_lifts, fit.breaks, fit.batteries, fit.swap_station)

FAMILIES: dict[str, Family] = {
    "discharge-25": Discharge(quay_cranes=10, yard_cranes=15, vehicles=45, moves=25),
    "discharge-200": Discharge(quay_cranes=10, yard_cranes=20, vehicles=50, moves=200),
    "load-20": Loop(quay_cranes=3, yard_cranes=4, vehicles=6, moves=20),
    "load-80": Loop(quay_cranes=4, yard_cranes=12, vehicles=22, moves=80),
    "load-168": Loop(quay_cranes=4, yard_cranes=27, vehicles=16, moves=168),
    "load-1000": Loop(quay_cranes=4, yard_cranes=12, vehicles=20, moves=1000),
    "mixed-20": Mixed(quay_cranes=5, yard_cranes=15, vehicles=10, moves=20, vessels=2),
    "mixed-120": Mixed(quay_cranes=6, yard_cranes=18, vehicles=12, moves=120, vessels=2),
    "twin-60": TwoAtOnce(quay_cranes=4, yard_cranes=12, vehicles=4, moves=60, vessels=2),
    "shift-300": Shift(quay_cranes=10, yard_cranes=25, vehicles=50, moves=300, vessels=3),
    "shift-3000": Shift(quay_cranes=10, yard_cranes=25, vehicles=50, moves=3000, vessels=3),
    "rtg-200": _RTG_200,
    "rtg-200-free": replace(_RTG_200, zoning="free"),
    "rtg-200-stacks": replace(_RTG_200, other_stacks=2),
    "rtg-3000": RtgTerminal(quay_cranes=10, lanes=10, rtgs_per_lane=3, tractors=60, moves=3000, vessels=3),
    "lift-agv-600": Fitted(_SHIFT_600, (fit.fleet_of(44), fit.racks)),
    "shuttle-600": Fitted(_SHIFT_600, (fit.fleet_of(40), fit.ground_slots, fit.racks)),
    "straddle-600": Fitted(_SHIFT_600, (fit.fleet_of(44), fit.ground_slots, fit.self_stacking)),
    "twinlift-600": Fitted(_SHIFT_600, (fit.twin_lifts,)),
    "breaks-600": Fitted(_SHIFT_600, (fit.breaks,)),
    "battery-600": Fitted(_SHIFT_600, (fit.batteries,)),
    "everything-60": Fitted(_HYBRID_60, _EVERYTHING),
    "everything-600": Fitted(_HYBRID_600, _EVERYTHING),
    "lane-3x60": GantryLane(cranes=3, minutes=60),
    "lane-6x30": GantryLane(cranes=6, minutes=30),
    "lane-12x15-dense": GantryLane(cranes=12, minutes=15, block_bays=20),
    "lane-12x15-busy": GantryLane(cranes=12, minutes=15, trucks_per_crane_hour=15),
    "lane-6x60-rolling": GantryLane(cranes=6, minutes=60, zoning="rolling"),
    "lane-6x60-free": GantryLane(cranes=6, minutes=60, zoning="free"),
    "lane-12x480-rolling": GantryLane(cranes=12, minutes=480, zoning="rolling"),
    "lane-6x240-breaks": GantryLane(cranes=6, minutes=240, zoning="rolling", break_s=1_800),
    "rail-4x60": QuayRail(cranes=4, moves=60),
}


def generate(name: str, seed: int, moves: int | None = None) -> Json:
    """A problem of the named family, as a TOS would post it. The same arguments give the same problem."""
    if name not in FAMILIES:
        raise ValueError(f"There is no family {name!r}. The families are {', '.join(FAMILIES)}.")
    if moves is not None and not 0 <= moves <= limits.MOVES:
        raise ValueError(f"The number of moves must be between 0 and {limits.MOVES:,}.")
    family = FAMILIES[name]
    return family.build(Random(seed), family.moves if moves is None else moves)
