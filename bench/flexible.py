"""The flexible model against LightGBM."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from . import peers
from .cities import LUCAS, SEATTLE
from .reference.gmrf import Floats
from .scoring import write_parcels
from .timing import report, timed


def _errors(errors: Floats) -> str:
    return f"RMSE {np.sqrt(np.mean(errors**2)):.4f}, MAE {np.mean(np.abs(errors)):.4f}"


def against_lightgbm() -> None:
    """Fold 0 of both cities, and scoring half a million Seattle parcels in memory."""
    for place in (LUCAS, SEATTLE):
        train, test = place.split()
        for noise in ("student", "normal"):
            seconds, model = timed(
                partial(place.fit, train, flexible=True, noise=noise), 1, warm=False
            )
            found, fifths = place.test(model, test), place.coverage_by_fifth(model, test)
            report(
                f"{place.name}, {noise}",
                f"{seconds:.1f} s, RMSE {found['rmse']:.4f}, MAE {found['mae']:.4f}, coverage "
                f"{found['coverage']:.1%} ({min(fifths):.1%} to {max(fifths):.1%} by fifth)",
            )
        for loss in ("huber", "l2"):
            seconds, errors, rate = peers.lightgbm(
                place, place.read()["fold"].to_numpy() == 0, loss
            )
            report(f"{place.name}, LightGBM {loss}", f"{seconds:.1f} s, {_errors(errors)}")
    with tempfile.TemporaryDirectory() as folder:
        write_parcels(Path(folder) / "parcels.parquet", 500_000)
        parcels = pq.read_table(Path(folder) / "parcels.parquet")
    ours = parcels.num_rows / timed(lambda: model.predict(parcels), 3)[0]
    report("parcels a second", f"{ours:,.0f} against LightGBM's {rate:,.0f}, {ours / rate:.0f}x")


def forward_in_time() -> None:
    """Seattle fitted to June 2016, and tested on the next six months."""
    sales = SEATTLE.read()
    late = sales["sale_date"].to_numpy() >= np.datetime64("2016-07-01")
    for flexible in (False, True):
        found = SEATTLE.test(
            SEATTLE.fit(sales.filter(~late), flexible=flexible), sales.filter(late)
        )
        report(
            "flexible" if flexible else "plain",
            f"RMSE {found['rmse']:.4f}, MAE {found['mae']:.4f}, coverage {found['coverage']:.1%}",
        )
    report("LightGBM", _errors(peers.lightgbm(SEATTLE, late)[1]))


def on_few_sales() -> None:
    """Flexible RMSE against the plain formula's on fold 0, for 30 samples of 500 sales."""
    for place in (SEATTLE, LUCAS):
        train, test = place.split()
        changes = []
        for seed in range(30):
            few = train.take(np.random.default_rng(seed).choice(train.num_rows, 500, replace=False))
            plain, flexible = (
                place.test(place.fit(few, flexible=f), test)["rmse"] for f in (False, True)
            )
            changes.append(flexible / plain - 1)
        report(place.name, f"{np.mean(changes):+.1%} on average, {max(changes):+.1%} at worst")
