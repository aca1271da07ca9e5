"""Benders' decomposition of the switching max-plus model (Vos 2015, section 5-2).

The master problem sets the switches. The subproblem is a longest path, so its dual solution is a critical path and
needs no solver. With the yard's order free, the switches can also close a circle, which gives a feasibility cut.
"""

from collections.abc import Iterator
from graphlib import CycleError
from itertools import pairwise

import numpy as np

from workers.backends.program import Program, Variable, chosen, total
from workers.dispatch.model.timing import time_plan
from workers.dispatch.published.run import Run
from workers.dispatch.published.switching import Arc, Switching, in_order
from workers.dispatch.published.timed import add_objective


def benders(run: Run) -> None:
    master = Program(run)
    switching = Switching(master, run.terminal)
    terms = add_objective(switching)
    while not run.done:
        answer = master.answer()
        run.prove(answer.bound)
        if (values := answer.values) is None:
            return
        if circles := list(_circles(switching.arcs_into(values))):
            for switches in circles:
                master.require(total(switches) <= len(switches) - 1)
            continue
        plan = switching.plan_of(values)
        run.offer(plan)
        run.prove(answer.bound)
        times = time_plan(run.terminal, plan).times
        rows = master.model.get_num_linear_constraints()
        for term, value in terms:
            ends = times[term.steps] + term.offsets
            # One path for each crane that ends later than the master thought.
            latest = {
                switching.rows.crane[term.steps[i]]: i for i in np.argsort(ends) if ends[i] > values[value.id] + 0.5
            }
            for i in latest.values():
                path = list(_critical_path(switching, values, times, int(term.steps[i])))
                excess = float(ends[i]) - value.lower_bound
                master.require(value >= value.lower_bound + excess * (total(path) - len(path) + 1))
        if master.model.get_num_linear_constraints() == rows:
            return


def _circles(into: dict[int, list[Arc]]) -> Iterator[list[Variable]]:
    """The switches of one circle after another, each being broken before the next is looked for."""
    while True:
        try:
            in_order(into)
        except CycleError as error:
            arcs = [next(arc for arc in into[b] if arc.first == a) for a, b in pairwise(error.args[1])]
            yield [arc.switch for arc in arcs if arc.switch is not None]
            broken = next(arc for arc in arcs if arc.switch is not None)
            into[broken.second] = [arc for arc in into[broken.second] if arc is not broken]
        else:
            return


def _critical_path(switching: Switching, values: np.ndarray, times: np.ndarray, step: int) -> Iterator[Variable]:
    """The switches that make a step as late as it is."""
    into = switching.arcs_into(values)
    while times[step] > switching.heads.earliest[step]:
        arc = next((arc for arc in into[step] if times[arc.first] + arc.lag == times[step]), None)
        if arc is None:
            yield next(start.on for start in switching.starts if start.second == step and chosen(values, start.on))
            return
        if arc.switch is not None:
            yield arc.switch
        step = arc.first
