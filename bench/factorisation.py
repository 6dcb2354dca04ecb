"""The sparse Cholesky factor and its selected inverse, against CHOLMOD."""

from functools import partial
from typing import Any

import hedonica_kernels as kernels
import numpy as np
from scipy import sparse, spatial

from . import city, peers
from .reference.gmrf import Floats
from .timing import report, timed


def precision(sites: int, neighbours: int) -> tuple[Any, Floats]:
    """Of a field on the nearest neighbours, in a simulated city."""
    sales = city.simulate(sites * 6 // 5, resold=0, location_sd=0).sales
    places = np.unique(np.column_stack([sales["x"], sales["y"]]), axis=0)
    places = places[np.sort(np.random.default_rng(0).permutation(len(places))[:sites])]
    places = places[spatial.cKDTree(places).indices]
    near = spatial.cKDTree(places).query(places, neighbours + 1)[1][:, 1:].ravel()
    links = sparse.csr_array(
        (np.ones(len(near)), (np.arange(len(near)) // neighbours, near)), (sites,) * 2
    )
    links = links.maximum(links.T)
    return sparse.csr_array(sparse.diags_array(links.sum(1) + 0.1) - links), places


def _cholmod(matrix: Any) -> tuple[float, float, float, str]:
    """The seconds to analyse and to factor, the log-determinant, and the fastest setting."""
    cholmod, runs = peers.need("sksparse.cholmod"), []
    for mode, threads in (("simplicial", 1), ("supernodal", 1), ("supernodal", 2)):
        analysis, factor = timed(partial(cholmod.analyze, matrix, mode, "default"), 1, warm=False)
        with peers.need("threadpoolctl").threadpool_limits(threads):
            seconds = timed(partial(factor.cholesky_inplace, matrix), 2)[0]
        runs.append((analysis, seconds, factor.logdet(), f"{mode}, threads: {threads}"))
    return min(runs, key=lambda run: run[1])


def against_cholmod() -> None:
    """Seconds to analyse, factor and selectively invert a neighbour graph's precision."""
    for sites, neighbours in ((100_000, 6), (1_000_000, 6), (100_000, 40)):
        matrix, places = precision(sites, neighbours)
        upper, factors = sparse.csr_array(sparse.triu(matrix)), []
        for threads in (1, 2):
            make = partial(kernels.Cholesky, upper.indptr, upper.indices, sites, places, threads)
            analysis, ours = timed(make, 1, warm=False)
            factors.append(timed(partial(ours.factor, upper.data, threads), 3)[0])
            inverse = timed(partial(ours.selected_inverse, threads), 3)[0]
            report(
                f"{sites:,} by {neighbours}, threads: {threads}",
                f"{analysis:.2f}, {factors[-1]:.3f}, {inverse:.3f}; {ours.entries:,} entries",
            )
        analysis, seconds, determinant, setting = _cholmod(sparse.csc_matrix(matrix))
        report(
            f"CHOLMOD, {setting}",
            f"{analysis:.2f}, {seconds:.3f}; {seconds / factors[0]:.1f}x and "
            f"{seconds / factors[1]:.1f}x; log-determinants differ by "
            f"{abs(determinant / ours.log_determinant() - 1):.0e}",
        )
