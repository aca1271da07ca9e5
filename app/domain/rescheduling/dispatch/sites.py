"""Where work in the yard can be done, and by which crane."""

from collections.abc import Mapping
from typing import Any

from app.domain.dispatch.lanes import empty_lanes
from app.domain.dispatch.offers import stacks_of
from app.domain.dispatch.places import Places
from app.domain.dispatch.problem import AtStack, DispatchProblem, LaneBay, Move, Place, YardTask
from app.domain.dispatch.travel import NO_ROAD_S
from app.domain.rescheduling.editing import refusal
from app.domain.rescheduling.journal import Site
from app.domain.rescheduling.ledger import Ledger
from app.domain.rescheduling.yard.gantries import Gantries

Work = Move | YardTask


def have_same_stacks(old: Work, new: Work) -> bool:
    """At the same places, with the same pins and in the same order."""
    before, after = ([(s.yard_crane, s.lane, s.bay, location_of(s)) for s in stacks_of(work)] for work in (old, new))
    return before == after


def location_of(stack: AtStack) -> str | None:
    return getattr(stack, "yard_location", None)


def yard_seconds(move: Move, stack: int) -> int:
    own = move.other_stacks[stack - 1].yard_s if 0 < stack <= len(move.other_stacks) else None
    return move.yard_s if own is None else own


class Sites:
    """It goes by the lanes' ends alone, since a crane that is thought to be stopped may have been moved."""

    def __init__(self, problem: DispatchProblem, ledger: Ledger) -> None:
        self._places = Places(problem)
        self._machines = ledger.machines
        self._locations = problem.travel.index
        self._chargers = {charger.id: charger.place for charger in problem.chargers}
        self._cranes = {crane.id: crane for crane in (*problem.quay_cranes, *problem.yard_cranes)}
        self._fixed = {crane.id for crane in problem.yard_cranes if crane.lane is None}
        self.lanes = {name: Gantries(lane, ledger) for name, lane in empty_lanes(problem).items()}
        # By crane in a lane.
        self.gantries = {name: gantries for gantries in self.lanes.values() for name in gantries.anchors}

    def anchors(self) -> dict[str, Any]:
        return {name: place for gantries in self.lanes.values() for name, place in gantries.places().items()}

    def go_back_to(self, places: Mapping[str, Any]) -> None:
        for gantries in self.lanes.values():
            gantries.go_back_to(places)

    def bay_of(self, crane: str) -> int | None:
        """At `now`; or while the replay runs, where it last stood still."""
        gantries = self.gantries[crane]
        return gantries.bays.get(crane, gantries.anchors[crane].bay)

    def place(self, site: Site) -> Place:
        """Where a vehicle stops for it."""
        if (crane := self._cranes.get(site.crane)) is None:
            return site.location or self._chargers[site.crane]
        return crane.place if crane.lane is None or site.bay is None else LaneBay(crane.lane, site.bay)

    def cranes_at(self, stack: AtStack) -> list[str]:
        """Those that can get to a stack, whatever its pin. A `yard_location` has one without a name."""
        if (location := location_of(stack)) is not None:
            return [""] if location in self._locations else []
        if stack.lane is None:
            return [stack.chosen_crane] if stack.yard_crane in self._fixed else []
        gantries = self.lanes.get(stack.lane)
        return [name for name in gantries.anchors if gantries.can_reach(name, stack.bay)] if gantries else []

    def of(self, work: Work, stack: int | None = None, crane: str | None = None, offered: bool = False) -> list[Site]:
        """Where work can have been done, going by what is known of its stack and its crane.

        Unless it has to be `offered`, that includes a crane outside the lanes that is none of a discharge's own.
        """
        sites = [
            Site(name, each.bay, number, location_of(each))
            for number, each in enumerate(stacks_of(work))
            if stack in (None, number)
            for name in self.cranes_at(each)
            if crane in (None, name)
        ]
        is_discharge = isinstance(work, Move) and work.type == "discharge"
        if not (sites or offered) and is_discharge and stack is None and crane is not None and crane in self._fixed:
            return [Site(crane)]  # it was stacked where the TOS had not offered
        return sites

    def check(self, work: Work, stack: int | None, crane: str | None) -> None:
        """Refuse a report of a stack or a crane that work cannot have had."""
        others = len(stacks_of(work)) - 1
        if stack is not None and stack > others:
            raise refusal(f"{work.id} has no stack {stack}: it has {others} `other_stacks`.", "stack")
        if crane is not None and crane not in self._fixed and crane not in self.gantries:
            raise refusal(f"There is no yard crane {crane}.", "yard_crane")
        if not self.of(work, stack, crane):
            where = f"stack {stack}" if stack is not None else "any stack" if others else "the stack"
            raise refusal(f"{crane} cannot reach {where} of {work.id}.", "yard_crane")

    def offers(self, work: Work, site: Site) -> bool:
        """Whether a plan may have work done there."""
        stacks = stacks_of(work)
        if site.stack >= len(stacks):
            return False
        stack = stacks[site.stack]
        if (crane := self._cranes.get(site.crane)) is None or location_of(stack) is not None:
            return site.location is not None and site.location == location_of(stack)
        if stack.lane != crane.lane or stack.bay != site.bay or stack.yard_crane not in (None, site.crane):
            return False
        return crane.lane is None or self.gantries[crane.id].can_reach(crane.id, site.bay)

    def still_open(self, work: Work, site: Site, said: list[Any] | None) -> Site:
        """The site, if a plan may have it or a report has `said` so; or else the one that is most like it."""
        if self.offers(work, site) or (said is not None and site in self.of(work, *said)):
            return site
        nearest = self.nearest(work, site, self.of(work))
        assert nearest is not None
        return nearest

    def least_trip_s(self, move: Move) -> int:
        """From the start of its pickup to that of its drop."""
        ends = ((Site(move.quay_crane), site) for site in self.of(move))
        trips = (each if move.type == "discharge" else each[::-1] for each in ends)
        seconds = (
            self.stay_s(move, giver) + self._places.seconds_between(self.place(giver), self.place(taker))
            for giver, taker in trips
        )
        return min((each for each in seconds if each < NO_ROAD_S), default=0)

    def stay_s(self, move: Move, site: Site) -> int:
        """How long a vehicle stops there for it."""
        if (crane := self._cranes.get(site.crane)) is None:
            return yard_seconds(move, site.stack)
        return crane.handover_s if crane.buffer is None else crane.buffer.vehicle_s

    def nearest(self, work: Work, wanted: Site, sites: list[Site]) -> Site | None:
        """The one of `sites` that is most like the one wanted."""
        lane = self.gantries.get(wanted.crane)

        def unlikeness(site: Site) -> tuple[int, ...]:
            gantries = self.gantries.get(site.crane)
            if gantries is None:
                same_stack = (site.crane, site.location) == (wanted.crane, wanted.location)
            else:
                same_stack = gantries is lane and site.bay == wanted.bay
            return (
                not same_stack,
                not self.offers(work, site),
                site.crane != wanted.crane,
                bool(site.crane) and self._machines[site.crane].out_of_service,
                site.stack != wanted.stack,
                gantries.bays_away(site.crane, site.bay) if gantries and site.bay else 0,
            )

        return min(sites, key=unlikeness, default=None)
