"""The plain formula, the flexible model and the trees, against CatBoost and LightGBM."""

import tempfile
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

import hedonica

from . import city as simulated
from . import tree_peers
from .cities import ALL_CITIES, CITIES, SEATTLE, RealCity
from .scoring import write_parcels
from .timing import Job, in_turn, report, run_process, timed

_MODELS = {"plain": {}, "--flexible": {"flexible": True}, "--trees": {"trees": True}}


def _beside_peers(city: RealCity, train: pa.Table, test: pa.Table) -> None:
    for label, options in _MODELS.items():
        seconds, model = timed(partial(city.fit, train, **options), 1, warm=False)
        found, fifths = city.test(model, test), city.coverage_by_fifth(model, test)
        report(
            f"{city.name}, {label}",
            f"RMSE {found['rmse']:.4f}, coverage {found['coverage']:.1%} "
            f"({min(fifths):.1%} to {max(fifths):.1%} by fifth), {seconds:.1f} s",
        )
    for peer in tree_peers.PEERS:
        report(f"{city.name}, {peer}", f"RMSE {tree_peers.rmse(peer, city, train, test):.4f}")


def on_each_city() -> None:
    """Fold 0 of each city."""
    for city in ALL_CITIES:
        _beside_peers(city, *city.split())


def forward_in_time() -> None:
    """Each dated city's last 13% of sales, from the earlier ones."""
    for city in CITIES:
        if "date" in city.roles:
            sales = city.read()
            days = sales[city.roles["date"]].cast(pa.int32()).to_numpy()
            late = days > np.quantile(days, 0.87)
            _beside_peers(city, sales.filter(~late), sales.filter(late))


def on_few_sales() -> None:
    """RMSE on fold 0 against the plain formula's, for 20 samples of 500 sales."""
    for city in CITIES:
        train, test = city.split()
        errors = []
        for seed in range(20):
            few = train.take(np.random.default_rng(seed).choice(train.num_rows, 500, replace=False))
            errors.append(
                [city.test(city.fit(few, **own), test)["rmse"] for own in _MODELS.values()]
            )
        for label, own in list(zip(_MODELS, np.transpose(errors), strict=True))[1:]:
            change = own / np.array(errors)[:, 0] - 1
            report(
                f"{city.name}, {label}",
                f"{change.mean():+.1%} on average, {change.max():+.1%} at worst",
            )


def against_catboost() -> None:
    """Seattle beside CatBoost's defaults and LightGBM: the fit, and a million parcels in memory."""
    train, _ = SEATTLE.split()
    with tempfile.TemporaryDirectory() as folder:
        write_parcels(Path(folder) / "parcels.parquet", 1_000_000)
        parcels = pq.read_table(Path(folder) / "parcels.parquet")
    x, y = tree_peers.features(SEATTLE, train, train), np.log(train[SEATTLE.price].to_numpy())
    fit = partial(SEATTLE.fit, train, trees=True)
    fit_peer = partial(tree_peers.catboost, x, y, tuned=False)
    rounds = tree_peers.lightgbm(x, y).num_trees()
    fits: dict[str, Job] = {
        "--trees": fit,
        "CatBoost": fit_peer,
        "LightGBM": partial(tree_peers.lightgbm, x, y),
        "LightGBM, told its rounds": partial(tree_peers.lightgbm, x, y, rounds),
    }
    for label, seconds in in_turn(fits, 3).items():
        report(f"{label}, to fit", f"{seconds:.2f} s")
    model, peer, prepare = fit(), fit_peer(), partial(tree_peers.features, SEATTLE, parcels, train)
    scores: dict[str, Job] = {
        "--trees, with intervals": partial(model.predict, parcels),
        "CatBoost, from the same table": lambda: peer.predict(prepare()),
        "CatBoost, from a ready matrix": partial(peer.predict, prepare()),
    }
    for label, seconds in in_turn(scores, 15).items():
        report(label, f"{parcels.num_rows / seconds:,.0f} parcels a second")


def copies_of(sales: pa.Table, count: int) -> pa.Table:
    """Seattles in a row from west to east, each with its own ids and a little noise in price."""
    rng, copies = np.random.default_rng(0), []
    for at in range(count):
        changed = {
            "parcel": pc.binary_join_element_wise(str(at), sales["parcel"], "-"),
            "longitude": pc.add(sales["longitude"], 0.2 * at),
            "sale_price": pc.multiply(sales["sale_price"], rng.lognormal(0, 0.05, len(sales))),
        }
        copies.append(
            pa.table({name: changed.get(name, sales[name]) for name in sales.column_names})
        )
    return pa.concat_tables(copies)


def flexible_cost() -> None:
    """`--flexible` beside `--exact`: the time and the model file, and how far the values move."""
    sales = SEATTLE.read()
    for label, table, repeats in (("Seattle", sales, 3), ("ten", copies_of(sales, 10), 1)):
        for exact in (False, True):
            fit = partial(SEATTLE.fit, table, flexible=True, exact=exact)
            seconds, model = timed(fit, repeats, warm=False)
            with tempfile.TemporaryDirectory() as folder:
                model.save(path := Path(folder) / "model")
                size = path.stat().st_size / 1e6
            report(label + ", --exact" * exact, f"{seconds:.1f} s, {size:.1f} MB")
    for city in CITIES:
        train, test = city.split()
        models = [city.fit(train, flexible=True, exact=exact) for exact in (False, True)]
        quick, full = (model.predict(test)["value"].to_numpy() for model in models)
        moved = np.quantile(np.abs(quick / full - 1), [0.5, 0.99, 1])
        errors = " and ".join(f"{city.test(model, test)['rmse']:.4f}" for model in models)
        report(city.name, "RMSE {}; moves {:.2%}, 99% {:.2%}, most {:.1%}".format(errors, *moved))


def on_a_million() -> None:
    """The command, on a million simulated sales."""
    with tempfile.TemporaryDirectory() as folder:
        sales = simulated.simulate(1_000_000).sales
        # The simulated prices are linear, which would stop the trees at once.
        area, lot, age = (np.log(sales[name].to_numpy()) for name in ("area", "lot", "year_built"))
        bends = 0.1 * np.sin(4 * area * lot) + 0.05 * np.sin(300 * age + 3 * lot)
        price = pa.array(sales["price"].to_numpy() * np.exp(bends))
        pq.write_table(
            sales.drop_columns("price").append_column("price", price), f"{folder}/in.parquet"
        )
        roles = ["--parcel", "parcel", "--date", "sale_date", "--xy", "x", "y"]
        command = ["fit", f"{folder}/in.parquet", "--formula", simulated.FORMULA, *roles, "--trees"]
        seconds, peak = run_process(["-m", "hedonica", *command, "-o", f"{folder}/model"])
        count = hedonica.load(f"{folder}/model").to_dict()["trees"]["count"]
    report("1,000,000 sales", f"{seconds:.0f} s, {peak / 1000:.1f} GB, {count:,} trees")


def falls(
    model: hedonica.HedonicModel, parcels: pa.Table, column: str, values: Iterable[float]
) -> int:
    """How often a value falls as a column of some parcels runs through ascending values."""
    at = parcels.schema.get_field_index(column)
    swept = [
        model.predict(
            parcels.set_column(at, column, pa.array(np.full(len(parcels), float(value))))
        )["value"]
        for value in values
    ]
    return int((np.diff(np.array(swept), axis=0) < 0).sum())


def with_directions() -> None:
    """What --increasing costs on fold 0, and the falls as 500 parcels sweep each such column."""
    for city in CITIES:
        train, test = city.split()
        for label, options in _MODELS.items():
            free = city.fit(train, **options)
            held = city.fit(train, **options, increasing=city.increasing)
            counts = [0, 0]
            for name in city.increasing:
                # Smaller numbers are placeholders, which count as blanks.
                low, high = np.nanquantile(train[name].to_numpy(), [0.2, 1])
                values = np.geomspace(max(low, 1), 2 * high, 40)
                for at, model in enumerate((free, held)):
                    counts[at] += falls(model, test.slice(0, 500), name, values)
            before, after = (city.test(model, test)["rmse"] for model in (free, held))
            report(
                f"{city.name}, {label}",
                f"RMSE {before:.4f} to {after:.4f}, falls {counts[0]:,} to {counts[1]:,}",
            )
