"""Fills the kernels' cache on two cores: `python -m workers.precompile`."""

from concurrent.futures import ProcessPoolExecutor

from workers.dispatch.published.methods import compile_published
from workers.dispatch.warm_up import compile_in_lanes, compile_outside_lanes
from workers.garbage import collect_seldom_until_exit
from workers.risk.warm_up import compile_replays
from workers.solve import warm_up


def _dispatch_outside_lanes() -> None:
    compile_outside_lanes()
    compile_published()
    compile_replays("dispatch")


def _lanes() -> None:
    """By the time that the yard is done, the other half has cached what all of dispatch shares."""
    warm_up("yard")
    compile_in_lanes()


def main() -> None:
    collect_seldom_until_exit()
    with ProcessPoolExecutor(1) as pool:
        other_half = pool.submit(_lanes)
        _dispatch_outside_lanes()
        other_half.result()


if __name__ == "__main__":
    main()
