"""The greedy algorithm of Van Boetzelaer et al., section V.A."""

import numpy as np

from workers.dispatch.published.dispatcher import Dispatcher
from workers.dispatch.published.run import Run


def greedy(run: Run) -> None:
    """Serve the quay crane that is ready first, with the last vehicle that is in time or else the first to come."""
    dispatcher = Dispatcher(run)
    free = dispatcher.equipment.cranes["free"]
    fleet = dispatcher.equipment.vehicles

    def choose(cranes: np.ndarray) -> tuple[int, int]:
        crane = cranes[np.argmin(free[cranes])]
        pickup = dispatcher.pickup_for(crane)
        vehicles = dispatcher.carriers(crane)
        arrivals = fleet["free"][vehicles] + run.terminal.travel[fleet["place"][vehicles], pickup["place"]]
        in_time = arrivals <= max(pickup["ready"], free[pickup["crane"]] + pickup["before"])
        return crane, vehicles[np.argmax(np.where(in_time, arrivals, -1)) if in_time.any() else np.argmin(arrivals)]

    dispatcher.hand_out(choose)
