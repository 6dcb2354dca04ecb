"""Slips in sales and parcels that would otherwise pass for sound."""

import numpy as np
import pytest

import hedonica
from support import fit_city, log_moments

FITS = {
    "fit": lambda sales: fit_city(sales, "log(price) ~ log(area) + baths"),
    "gibbs": lambda sales: hedonica.fit_gibbs("log(price) ~ log(area) + baths", sales),
    "land": lambda sales: hedonica.fit_land(
        sales, price="price", land="lot", structure="area + baths", date="sale_date"
    ),
}


@pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
@pytest.mark.parametrize("kind", FITS)
def test_a_number_far_outside_the_sales_is_flagged(kind, sales):
    parcels = sales.iloc[[0, 0]].assign(baths=[sales["baths"].max(), 99])
    statuses = FITS[kind](sales).predict(parcels)["status"]
    assert statuses.tolist() == [
        "ok",
        "value beyond what the sales support" if kind == "fit" else "extrapolated baths",
    ]


@pytest.mark.parametrize("kind", FITS)
def test_a_wild_number_among_the_sales_is_named(kind, sales):
    sales.loc[11, "baths"] = 999
    with pytest.warns(hedonica.HedonicaWarning) as caught:
        FITS[kind](sales)
    assert any("In row 12, baths is 999" in str(warning.message) for warning in caught)


def test_a_few_token_prices_that_sway_the_fit_are_named(sales):
    sales.loc[100:114, "price"] = 1000
    with pytest.warns(hedonica.HedonicaWarning, match=r"row 1[01]\d\).*noise='student'"):
        fit_city(sales, doubtful="keep")


def test_ids_that_differ_by_punctuation_get_a_warning(sales):
    bare = sales.assign(parcel=[f"77{at:05}" for at in range(len(sales))])
    dashed = bare.assign(parcel=bare["parcel"].str.replace("77", "77-", n=1))
    for fitted, scored in ((bare, dashed), (dashed, bare)):
        model = fit_city(
            fitted.assign(parcel=np.repeat(fitted["parcel"][::2].to_numpy(), 2)), doubtful="keep"
        )
        with pytest.warns(hedonica.HedonicaWarning, match="look mismatched"):
            model.predict(scored)


def test_every_parcel_bears_the_same_risk_of_the_market(sales):
    noise = np.random.default_rng(0).normal(size=len(sales))
    sales["price"] *= np.exp(0.4 * noise * (sales["area"] < sales["area"].median()))
    model = fit_city(sales, "log(price) ~ log(area) + log(lot)")
    last = sales["sale_date"].max()
    now, later = (
        log_moments(model.predict(sales.assign(parcel=""), as_of=day))[1] ** 2
        for day in (last, f"{last.year + 2}-{last.month:02}")
    )
    easy, hard = now < np.quantile(now, 0.2), now > np.quantile(now, 0.8)
    assert now[hard].mean() > 2 * now[easy].mean()
    assert (later - now)[hard].mean() == pytest.approx((later - now)[easy].mean(), rel=0.3)


def test_a_date_with_one_reading_serves_as_the_valuation_date(model, sales):
    values = [model.predict(sales[:3], as_of=d)["value"] for d in ("2016-12-31", "12/31/2016")]
    assert values[0].equals(values[1])
    with pytest.raises(hedonica.OptionError, match="2016-02-04"):
        model.predict(sales[:3], as_of="04/02/2016")
