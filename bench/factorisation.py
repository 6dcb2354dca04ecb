"""The sparse Cholesky factor and its selected inverse, against CHOLMOD."""

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse, spatial

from hedonica._native import core

from . import city, peers
from .reference.gmrf import Floats
from .timing import report, timed


def precision(sites: int) -> tuple[Any, Floats]:
    """Of a field on the six nearest neighbours, in a simulated city."""
    sales = city.simulate(sites * 6 // 5, resold=0, location_sd=0).sales
    places = np.unique(np.column_stack([sales["x"], sales["y"]]), axis=0)
    places = places[np.sort(np.random.default_rng(0).permutation(len(places))[:sites])]
    places = places[spatial.cKDTree(places).indices]
    near = spatial.cKDTree(places).query(places, 7)[1][:, 1:].ravel()
    links = sparse.csr_array((np.ones(len(near)), (np.arange(len(near)) // 6, near)), (sites,) * 2)
    links = links.maximum(links.T)
    return sparse.csr_array(sparse.diags_array(links.sum(1) + 0.1) - links), places


def against_cholmod() -> None:
    """Analysis, factor and selected inverse of a neighbour graph's precision."""
    for sites in (100_000, 1_000_000):
        matrix, places = precision(sites)
        upper = sparse.csr_array(sparse.triu(matrix))
        for threads in (1, 2):
            make = partial(core.Cholesky, upper.indptr, upper.indices, sites, places, threads)
            analysis, ours = timed(make, 1, warm=False)
            factor = timed(partial(ours.factor, upper.data, threads), 3)[0]
            inverse = timed(partial(ours.selected_inverse, threads), 3)[0]
            report(
                f"{sites:,} sites, threads: {threads}",
                f"{analysis:.2f} s, {factor:.3f} s, {inverse:.3f} s; {ours.entries / 1e6:.1f} "
                "million entries",
            )
    cholmod, columns = peers.need("sksparse.cholmod"), sparse.csc_matrix(matrix)
    analysis, theirs = timed(
        partial(cholmod.analyze, columns, "supernodal", "metis"), 1, warm=False
    )
    for threads in (1, 2):
        with peers.need("threadpoolctl").threadpool_limits(threads):
            seconds = timed(partial(theirs.cholesky_inplace, columns), 3)[0]
        report(
            f"CHOLMOD, threads: {threads}",
            f"{analysis:.2f} s, {seconds:.3f} s; {seconds / factor:.1f}x",
        )
    report("log-determinants differ by", f"{abs(theirs.logdet() / ours.log_determinant() - 1):.0e}")
