"""Tours, against proven optima and fast-tsp."""

import statistics
from functools import partial

import numpy as np

import hedonica

from . import city, peers, tsplib
from .reference import routes as plain
from .timing import report, timed

SEEDS = range(5)


def _lin_kernighan(name: str, effort: float) -> str:
    points = tsplib.read(name)
    find = partial(hedonica.route, points, "lin-kernighan", effort=effort)
    runs = [timed(partial(find, seed=seed), 1, warm=False) for seed in SEEDS]
    excess = [tsplib.excess(name, route.order) for _, route in runs]
    seconds = statistics.median(seconds for seconds, _ in runs)
    return f"{statistics.mean(excess):.2%} over (worst {max(excess):.2%}) in {seconds:.2f} s"


def on_tsplib() -> None:
    """Lin-Kernighan's excess over the optimum, for five seeds."""
    for name in tsplib.OPTIMA:
        report(name, _lin_kernighan(name, 1))
    report("pcb3038, effort 3", _lin_kernighan("pcb3038", 3))
    excess = [tsplib.excess("pcb3038", peers.fast_tsp(tsplib.read("pcb3038"), 2)) for _ in SEEDS]
    report(
        "pcb3038, fast-tsp", f"{statistics.mean(excess):.2%} over (worst {max(excess):.2%}) in 2 s"
    )


def on_a_million() -> None:
    """A million distinct clustered points, at the effort that the walk uses."""
    sales = city.simulate(1_200_000, resold=0, location_sd=0).sales
    points = np.unique(np.column_stack([sales["x"], sales["y"]]), axis=0)
    points = np.random.default_rng(0).permutation(points)[:1_000_000]
    seconds, _ = timed(lambda: hedonica.route(points, "lin-kernighan", effort=0), 3, warm=False)
    report(f"{len(points):,} points", f"{seconds:.1f} s")


def against_lkh() -> None:
    """Farthest insertion against NumPy, and Lin-Kernighan against LKH, on pr1002."""
    points = tsplib.read("pr1002")
    ours, found = timed(partial(hedonica.route, points, "farthest-insertion"))
    theirs, order = timed(partial(plain.insertion, "farthest", points))
    lengths = f"lengths {found.length:,.0f} and {plain.length(points, order):,.0f}"
    report(
        "farthest insertion",
        f"{ours:.4f} s against {theirs:.3f} s, {theirs / ours:,.0f}x; {lengths}",
    )
    for effort in (1, 10):
        report(f"lin-kernighan, effort {effort}", _lin_kernighan("pr1002", effort))
    seconds, order = timed(partial(peers.lkh, points), 1, warm=False)
    report("LKH", f"{tsplib.excess('pr1002', order):.2%} over in {seconds:.1f} s")
