"""Solves cases, each in a fork that has loaded no more than it asks for, and prints what was loaded on the clock."""

import json
import os
import sys

from numba.core.dispatcher import Dispatcher

import quayplan
from app.library import solving


def loaded():
    """Our modules, and each compiled form of their kernels."""
    modules = {name: module for name, module in list(sys.modules.items()) if name.startswith("workers")}
    kernels = (each for module in modules.values() for each in vars(module).values() if isinstance(each, Dispatcher))
    return {*modules, *(f"{each.__name__} {number}" for each in kernels for number in range(len(each.signatures)))}


def solve(family, moves, options):
    late = set()
    best_answer = solving.best_answer

    def watched(*arguments):
        before = loaded()
        answer = best_answer(*arguments)
        late.update(loaded() - before)
        return answer

    solving.best_answer = watched
    schedule = quayplan.solve(quayplan.generate(family, moves=moves), **options)
    quayplan.reschedule(schedule, 100, **options)
    print(json.dumps({"family": family, "late": sorted(late), "loaded": sorted(loaded())}), flush=True)


if __name__ == "__main__":
    import workers.dispatch.methods  # noqa: F401 - once for all forks

    for case in json.loads(sys.argv[1]):
        if not os.fork():
            solve(*case)
            os._exit(0)
        os.wait()
