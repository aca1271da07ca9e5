"""Programs written for the first release still run."""

from app.domain.dispatch.timing import Network
from app.domain.kinds import check
from app.domain.parsing.reading import read_problem, read_solution
from app.domain.solving.options import Options
from tests.domain.dispatch.terminal import queues, terminal
from workers.budget import Budget
from workers.dispatch.construct import construct
from workers.dispatch.pace.deadlines import ends_vessel, latest_starts
from workers.dispatch.pace.economical import at_pace
from workers.dispatch.pace.retiming import Pace, retime, slowable_stow_s
from workers.dispatch.published.terms import terms_of
from workers.dispatch.rule import plain_rule
from workers.dispatch.solution import solution_of
from workers.dispatch.starts import opening_of
from workers.dispatch.stops.beam import Beam
from workers.dispatch.stops.estimate import Guesses, Outlook
from workers.dispatch.stops.outlook import outlook_of, setting_of
from workers.dispatch.terminal import CRANE, at_start, step_numbers, terminal_of
from workers.dispatch.timing import at_end, do_steps, time_plan
from workers.simulation.generators import generate


def test_a_plan_is_built_and_timed():
    problem = read_problem(generate("twin-60", 1, 8))
    tables = terminal_of(problem)
    opening = opening_of(problem, tables)
    plan = construct(tables, opening, plain_rule(tables))
    timing = time_plan(tables, plan)
    assert check(problem, solution_of(problem, tables, plan)).objective == timing.objective
    assert sum(term.weight * term.at(timing.times) for term in terms_of(tables)) == timing.objective

    equipment, times = at_start(tables), 0 * timing.times
    do_steps(tables, plan.order, plan.vehicle, equipment, times)
    assert (times == timing.times).all()
    assert (equipment.cranes["free"] < at_end(tables).cranes["free"]).all()
    assert (tables.moves, tables.cranes.dtype, step_numbers(problem)["M2", "drop"]) == (8, CRANE, 3)
    assert tables.pace > 0

    setting = setting_of(tables, opening)
    assert isinstance(outlook_of(setting, (0, 1), Guesses())[1], Outlook)
    assert isinstance(Beam(setting, (0, 1), Guesses(), 4).outlook, Outlook)


def test_a_network_is_given_its_pace():
    problem = read_problem(terminal())
    solution = read_solution(problem, queues())
    network = Network(problem, solution).time_earliest()
    earliest, latest = network.timed_solution().moves, latest_starts(network)
    retime(network, Pace(0.5, 0.2), Budget.of(60))
    paced = at_pace(problem, solution, Options(pace="economical"), Budget.of(60)).moves
    times = [[(m.quay_at, m.yard_at) for m in moves] for moves in (earliest, network.timed_solution().moves, paced)]
    assert times[0] != times[1] == times[2]

    *others, last = network.at_crane[problem.quay_cranes[0].id]
    assert latest[last] == last.start
    assert [ends_vessel(step) for step in (others[0], last)] == [False, True]
    stacked = next(step for step in network.order if step.after_s and step.crane_after)
    assert (slowable_stow_s(stacked), slowable_stow_s(last)) == (stacked.after_s, 0)
