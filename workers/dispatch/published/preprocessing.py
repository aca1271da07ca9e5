"""Rules on two loads that follow each other at a yard crane (Meersmans 2002, section 6.9.1).

These are the three that the thesis adds to its model in section 6.10. Each shows that the two loads could swap their
turns and their vehicles at no loss, so each needs vehicles that are all alike and carry one container.
"""

import numpy as np

from workers.dispatch.model.tables import NONE, PICKUP, Terminal, in_service
from workers.dispatch.published.timed import Timed


def preprocess(timed: Timed) -> None:
    switching = timed.switching
    time = timed.time
    rows = switching.rows
    program = switching.program
    if switching.multi_load or not _all_alike(switching.terminal):
        return
    for first, second, _, switch in switching.turns:
        one = rows[first]
        other = rows[second]
        two_loads = one.action == other.action == PICKUP and one.vessel == NONE
        if not two_loads or other.ready > one.ready:
            continue
        if one.quay_crane != other.quay_crane:
            if other.before > one.before:
                # Theorem 6.19: the first load is dropped before it could be, had it gone second.
                delivery = int(one.handover + switching.heads.trip[one.move])
                program.follow(time[one.partner], time[second], 1 - delivery, switch)
        elif rows.rank[other.partner] < rows.rank[one.partner]:
            if other.before >= one.before:
                switch.upper_bound = 0  # theorem 6.16
            else:
                program.follow(time[second], time[first], 1 - int(one.after + one.before), switch)  # theorem 6.17


def _all_alike(terminal: Terminal) -> bool:
    steps = terminal.steps[terminal.routes["pickup"]]
    fleet = in_service(terminal)
    in_every_pool = terminal.pools[fleet][:, np.unique(steps["quay_crane"])].all()
    large_enough = (terminal.vehicles["max_teu"][fleet] >= steps["teu"].max(initial=0)).all()
    return bool(in_every_pool and large_enough and (steps["pinned"] == NONE).all())
