"""Model 3 of Van Dijk (2015, section 5.4): a round trip from a depot for each crane, in fixed zones."""

from collections import defaultdict
from itertools import permutations

from workers.backends.program import Variable
from workers.yard.published.frame import Run, may_precede
from workers.yard.published.zoned import ZonedModel, rank_of


def routing(run: Run) -> None:
    model = ZonedModel(run)
    lane = run.lane
    program = model.program
    on = model.zones.on
    start = model.start
    # The moves, then a depot for each crane. A node's current is the crane whose round it lies on (5.27).
    cranes = [set(choice) for choice in on] + [{crane} for crane in range(len(lane.available))]
    current = [program.number(min(own), max(own)) for own in cranes]
    for move, choice in enumerate(on):
        program.require(current[move] == rank_of(choice))

    leaving: dict[int, list[Variable]] = defaultdict(list)
    entering: dict[int, list[Variable]] = defaultdict(list)
    stay_home = [(depot, depot) for depot in range(len(on), len(cranes))]
    for first, second in [*permutations(range(len(cranes)), 2), *stay_home]:
        two_moves = max(first, second) < len(on)
        if cranes[first].isdisjoint(cranes[second]) or (two_moves and not may_precede(lane, first, second)):
            continue
        leg = program.binary()
        leaving[first].append(leg)
        entering[second].append(leg)
        if first != second:
            program.follow(current[first], current[second], 0, leg)  # 5.28
        if two_moves:
            program.take_turns(start[first], start[second], model.lag(first, second), leg, len(on))  # 5.31
    for legs in (*leaving.values(), *entering.values()):
        program.exactly_one(legs)  # 5.25 and 5.26
    model.solve()
