"""Files as they come: with blank cells, and with no formula."""

from typing import Any

import numpy as np
import pyarrow as pa

from .cities import LUCAS, MELBOURNE, SEATTLE, RealCity
from .timing import report

BLANKED = {
    "Seattle": ["tot_sf", "lot_sf", "bldg_grade", "baths"],
    "Lucas County": ["living_area", "lot_size", "year_built", "garage"],
}


def with_blanks(sales: pa.Table, place: RealCity, *, cheap: bool, seed: int = 0) -> pa.Table:
    """A fifth of the cells of four columns. If `cheap`, from 35% of the cheapest sale's down to 5%
    of the most expensive one's."""
    rng = np.random.default_rng(seed)
    rank = np.argsort(np.argsort(sales[place.price].to_numpy())) / sales.num_rows
    chance = 0.35 - 0.3 * rank if cheap else 0.2
    for name in BLANKED[place.name]:
        rows = pa.array(np.arange(sales.num_rows), mask=rng.random(sales.num_rows) < chance)
        sales = sales.set_column(sales.column_names.index(name), name, sales[name].take(rows))
    return sales


def on_blanked(place: RealCity, *, cheap: bool, **options: Any) -> dict[str, dict[str, float]]:
    """The accuracy on fold 0's complete and incomplete parcels, and that of dropping the others."""
    train, test = (with_blanks(part, place, cheap=cheap) for part in place.split())
    complete = np.all([test[name].is_valid() for name in BLANKED[place.name]], axis=0)
    model = place.fit(train, **options)
    return {
        "complete": place.test(model, test.filter(complete)),
        "incomplete": place.test(model, test.filter(~complete)),
        "drop": place.test(place.fit(train, missing="drop", **options), test.filter(complete)),
        "unforeseen": place.test(place.fit(place.split()[0], **options), test.filter(~complete)),
    }


def on_blanked_cells() -> None:
    """RMSE and the coverage of 90% intervals on fold 0."""
    train, test = MELBOURNE.split()
    found = MELBOURNE.test(MELBOURNE.fit(train), test)
    report("Melbourne as it is", f"{found['rmse']:.4f}, {found['coverage']:.1%}")
    for place in (SEATTLE, LUCAS):
        for cheap in (False, True):
            for part, found in on_blanked(place, cheap=cheap).items():
                label = f"{place.name}, {'cheap' if cheap else 'random'}, {part}"
                report(label, f"{found['rmse']:.4f}, {found['coverage']:.1%}")
