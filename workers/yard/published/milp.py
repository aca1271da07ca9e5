"""Model 1 of Van Dijk (2015, section 5.2): fixed zones, and a variable for which of two moves goes first."""

from itertools import combinations

from workers.backends.program import total
from workers.yard.published.frame import Run, may_precede
from workers.yard.published.zoned import ZonedModel


def milp(run: Run) -> None:
    model = ZonedModel(run)
    program = model.program
    on = model.zones.on
    start = model.start
    for one, other in combinations(range(len(start)), 2):
        if not (shared := on[one].keys() & on[other].keys()):
            continue
        orders = {pair: program.binary() for pair in ((one, other), (other, one)) if may_precede(run.lane, *pair)}
        for (first, second), goes_first in orders.items():
            program.follow(start[first], start[second], model.lag(first, second), goes_first)  # 5.6
        if on[one] is on[other]:
            program.exactly_one(orders.values())
        else:
            for crane in shared:
                program.require(on[one][crane] + on[other][crane] - total(orders.values()) <= 1)  # 5.5
    model.solve()
