"""One variation of a problem: what it may say, and the problem that it makes."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from app.domain import limits
from app.domain.dispatch.problem import DispatchProblem
from app.domain.errors import Fault, InfeasibleError, InvalidInputError, fault
from app.domain.fields import AsNumber, Id, Model, is_unset
from app.domain.kinds import Problem, problem_faults
from app.domain.studies.cranes import with_cranes, with_lane_cranes
from app.domain.studies.fleet import with_chargers, with_vehicles
from app.domain.studies.slots import with_slots

# Each number that a variation may set, with its words for one and for several.
SETTINGS = {
    "vehicles": ("vehicle", "vehicles"),
    "lane_cranes": ("crane a lane", "cranes a lane"),
    "quay_slots": ("quay slot", "quay slots"),
    "yard_slots": ("yard slot", "yard slots"),
    "chargers": ("charger", "chargers"),
}
AS_IT_IS = "as it is"

_Slots = Annotated[int, Field(ge=0, le=limits.SLOTS), AsNumber]


class Variation(Model):
    """The equipment to try. What it leaves out stays as the problem has it."""

    label: Id | None = Field(None, exclude_if=is_unset)
    """Your own name for it. By default, its numbers in words."""
    vehicles: Annotated[int, Field(ge=1, le=limits.VEHICLES), AsNumber] | None = Field(None, exclude_if=is_unset)
    """The vehicles in service. They are taken or copied evenly from along the list."""
    lane_cranes: Annotated[int, Field(ge=1, le=limits.CRANES_PER_LANE), AsNumber] | None = Field(
        None, exclude_if=is_unset
    )
    """The cranes in each lane, or in the one lane of a yard problem."""
    lanes: Annotated[list[Id], Field(min_length=1, max_length=limits.LANES)] | None = Field(None, exclude_if=is_unset)
    """The lanes that `lane_cranes` is for. By default, all."""
    quay_slots: _Slots | None = Field(None, exclude_if=is_unset)
    """The buffer slots under each quay crane; 0 for no buffer."""
    yard_slots: _Slots | None = Field(None, exclude_if=is_unset)
    """The same at each yard crane that is not in a lane."""
    chargers: Annotated[int, Field(ge=0, le=limits.CHARGERS), AsNumber] | None = Field(None, exclude_if=is_unset)
    """The chargers in service. A further one copies one of the problem's, and stands beside it."""

    @property
    def settings(self) -> dict[str, int]:
        return {name: number for name in SETTINGS if (number := getattr(self, name)) is not None}

    def in_words(self, leaving_out: str | None = None) -> str:
        parts = [f"{n:,} {SETTINGS[name][n != 1]}" for name, n in self.settings.items() if name != leaving_out]
        return ", ".join([*parts, *([f"in {' and '.join(self.lanes)}"] if self.lanes else [])])

    @property
    def title(self) -> str:
        return self.label or self.in_words()[: limits.ID_LENGTH] or AS_IT_IS


def variation_faults(problem: Problem, variation: Variation) -> Iterator[Fault]:
    """Where the problem has nothing of the sort to vary. Whether the work can then be done is for the study to find."""
    settings = variation.settings
    if not settings:
        yield fault(f"A variation must set one of {', '.join(SETTINGS)}. The problem as it is comes with every study.")
    if not isinstance(problem, DispatchProblem):
        for name in (*settings, *(["lanes"] if variation.lanes else [])):
            if name != "lane_cranes":
                yield fault(f"`{name}` is for dispatch problems. A yard problem can vary `lane_cranes`.", name)
        if "lane_cranes" in settings and not problem.cranes:
            yield fault("The problem has no crane to copy.", "lane_cranes")
        return
    lanes = {crane.lane for crane in problem.yard_cranes}
    lacks = {
        "vehicles": all(vehicle.out_of_service for vehicle in problem.vehicles) and "no vehicle in service to copy",
        "lane_cranes": lanes <= {None} and "no lane with a crane",
        "quay_slots": not problem.quay_cranes and "no quay crane",
        "yard_slots": None not in lanes and "no yard crane outside a lane, and only those can have a buffer",
        "chargers": all(charger.out_of_service for charger in problem.chargers) and "no charger in service to copy",
    }
    yield from (fault(f"The problem has {lacks[name]}.", name) for name in settings if lacks[name])
    if variation.lanes and "lane_cranes" not in settings:
        yield fault("`lanes` goes with `lane_cranes`.", "lanes")
    for place, name in enumerate(variation.lanes or ()):
        if name not in lanes:
            yield fault(f"The problem has no lane {name} with a crane.", "lanes", place)


def varied(problem: Problem, variation: Variation) -> Problem:
    """Raises `InfeasibleError` where the result is not a problem that the service would take."""
    try:
        changed = _changed(problem, variation)
        faults = problem_faults(changed)
    except InvalidInputError as invalid:
        faults = invalid.faults
    if faults:
        more = f" This is one of {len(faults):,} faults." if faults[1:] else ""
        raise InfeasibleError(faults[0].detail + more)
    return changed


def _changed(problem: Problem, variation: Variation) -> Problem:
    if not isinstance(problem, DispatchProblem):
        return problem if variation.lane_cranes is None else with_cranes(problem, variation.lane_cranes)
    if variation.vehicles is not None:
        problem = with_vehicles(problem, variation.vehicles)
    if variation.lane_cranes is not None:
        problem = with_lane_cranes(problem, variation.lane_cranes, variation.lanes)
    if variation.quay_slots is not None:
        problem = with_slots(problem, "quay", variation.quay_slots)
    if variation.yard_slots is not None:
        problem = with_slots(problem, "yard", variation.yard_slots)
    if variation.chargers is not None:
        problem = with_chargers(problem, variation.chargers)
    return problem
