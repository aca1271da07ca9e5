"""The switching max-plus model as a MILP (Vos 2015, chapters 4 and 5; Van Boetzelaer et al., section IV).

The yard cranes' order is free, as in Van Boetzelaer et al. With `cuts`, Meersmans' preprocessing and his cutting
loop at the root come first (2002, sections 6.4 to 6.9).
"""

from contextlib import suppress
from graphlib import CycleError

import numpy as np

from workers.dispatch.construct import construct, plain_rule
from workers.dispatch.published.cuts import cut_at_root
from workers.dispatch.published.frame import Run
from workers.dispatch.published.preprocessing import preprocess
from workers.dispatch.published.switching import Switching
from workers.dispatch.published.timed import Timed
from workers.dispatch.timing import time_plan
from workers.program import Program


def milp(run: Run) -> None:
    terminal, program = run.terminal, Program(run)
    switching = Switching(program, terminal)
    if run.options.cuts:
        # Only this plan's objective is used. The solver never sees the plan.
        known = time_plan(terminal, construct(terminal, run.opening, plain_rule(terminal)))
        timed = Timed(switching, known.objective)
        preprocess(timed)
        cut_at_root(timed, run)
    else:
        Timed(switching)

    def offer(values: np.ndarray) -> None:
        # With very large Ms, the solver's tolerance can let a deadlock through.
        with suppress(CycleError):
            run.offer(switching.plan_of(values))

    program.solve(offer)
