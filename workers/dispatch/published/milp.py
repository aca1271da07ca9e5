"""The switching max-plus model as a MILP (Vos 2015, chapters 4 and 5; Van Boetzelaer et al., section IV).

The yard cranes' order is free, as in Van Boetzelaer et al. With `cuts`, Meersmans' preprocessing and his cutting
loop at the root come first (2002, sections 6.4 to 6.9).
"""

from contextlib import suppress
from graphlib import CycleError

import numpy as np

from workers.backends.program import Program
from workers.dispatch.published.cuts import cut_at_root
from workers.dispatch.published.preprocessing import preprocess
from workers.dispatch.published.run import Run
from workers.dispatch.published.switching import Switching
from workers.dispatch.published.timed import Timed


def milp(run: Run) -> None:
    plain = Timed(Switching(Program(run), run.terminal))
    if not run.options.cuts:
        _solve(plain, run)
        return
    # A first solution shrinks the big Ms (section 6.6.1). With no share of the time, the solver stops at it.
    share = run.share
    run.share = run.share.part(0)
    _solve(plain, run)
    run.share = share
    if not run.done:
        tight = Timed(Switching(Program(run), run.terminal), run.objective)
        preprocess(tight)
        cut_at_root(tight, run)
        _solve(tight, run)


def _solve(timed: Timed, run: Run) -> None:
    def offer(values: np.ndarray) -> None:
        # With very large Ms, the solver's tolerance can let a deadlock through.
        with suppress(CycleError):
            run.offer(timed.switching.plan_of(values))

    timed.switching.program.solve(offer)
