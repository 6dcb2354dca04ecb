"""What screening costs on sound files, and what it saves on spoiled ones."""

from functools import partial
from typing import Any

import numpy as np

import hedonica

from . import city
from .cities import CITIES, LUCAS, SEATTLE, RealCity
from .spoiling import KINDS, Columns, spoil
from .timing import report, timed

COLUMNS = {
    "Seattle": Columns("sale_price", area="tot_sf", place=("longitude", "latitude")),
    "Lucas County": Columns(area="living_area"),
}


def on_sound(place: RealCity) -> dict[str, float]:
    """The share of distinct sales that screening leaves out, and fold 0's RMSE both ways."""
    train, test = place.split()
    screened, kept = (place.fit(train, doubtful=choice) for choice in ("exclude", "keep"))
    distinct = kept.rows_used - sum(own["count"] for own in screened.to_dict()["merged"])
    return {
        "left out": 1 - screened.rows_used / distinct,
        "exclude": place.test(screened, test)["rmse"],
        "keep": place.test(kept, test)["rmse"],
    }


def on_five_cities() -> None:
    """The share of sales left out, and the RMSE on all of fold 0, with screening and without."""
    for place in CITIES:
        report(place.name, "{left out:.2%}; {exclude:.4f}, {keep:.4f}".format(**on_sound(place)))


def on_spoiled(place: RealCity, share: float) -> dict[str, Any]:
    """Fold 0's accuracy from sound and spoiled sales. By kind, the share of rows acted on, and the
    median ratio of the spoiled parcels' values to those from the sound sales."""
    train, test = place.split()
    sales = spoil(train.to_pandas(), share, columns=COLUMNS[place.name])
    models = {"sound": place.fit(train)} | {
        choice: place.fit(sales, doubtful=choice) for choice in ("exclude", "keep")
    }
    found: dict[str, Any] = {name: place.test(model, test) for name, model in models.items()}
    outcome = hedonica.screen(place.formula, sales, **place.roles)["outcome"]
    sound, value = (models[n].predict(train)["value"].to_numpy() for n in ("sound", "exclude"))
    for kind in ("", *KINDS):
        own = sales["spoiled"] == kind
        ratio = np.median((value / sound)[sales["source"][own]])
        found[kind or "none"] = {"acted": np.mean(outcome[own] != "used"), "ratio": ratio}
    return found


def on_spoiled_cities() -> None:
    """Seven faults at once, each in 0.2% and then 3% of the rows."""
    for place in (SEATTLE, LUCAS):
        for share in (0.002, 0.03):
            for name, own in on_spoiled(place, share).items():
                form = "{rmse:.4f}, {coverage:.1%}" if "rmse" in own else "{acted:.1%}, {ratio:.3f}"
                report(f"{place.name}, {share:.1%}, {name}", form.format(**own))


def cost() -> None:
    """The default fit's time, over that with --doubtful keep."""
    for count, repeats in ((35_000, 5), (1_000_000, 1)):
        fit = partial(hedonica.fit, city.FORMULA, city.simulate(count).sales, **city.ROLES)
        screened, kept = (
            timed(partial(fit, doubtful=choice), repeats, warm=repeats > 1)[0]
            for choice in ("exclude", "keep")
        )
        report(f"{count:,} sales", f"{screened:.2f} s over {kept:.2f} s: {screened / kept:.2f}")
