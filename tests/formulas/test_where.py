import json

import numpy as np
import pandas as pd
import pytest

import hedonica
from hedonica import DataError, FormulaError, HedonicaWarning
from support import estimates, fit_city

FORMULA = "log(price) ~ log(area)"


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("kind == 'Flat'", lambda s, d: s.kind == "flat"),
        (
            "kind not in ['flat'] and area / lot < 0.3",
            lambda s, d: s.kind.isin(["house", "terrace"]) & (s.area / s.lot < 0.3),
        ),
        ("kind == 'flat' or baths > 1", lambda s, d: (s.kind == "flat") | (s.baths > 1)),
        ("not (kind == 'flat')", lambda s, d: s.kind.isin(["house", "terrace"])),
        ("sale_date <= '2015-06'", lambda s, d: d < "2015-07-01"),
        ("sale_date > '2015Q3'", lambda s, d: d >= "2015-10-01"),
        ("sale_date == 2016", lambda s, d: d.dt.year == 2016),
        (
            "'2015-03-10' <= sale_date < '20/4/2016'",
            lambda s, d: d.between("2015-03-10", "2016-04-19"),
        ),
        ("age(year_built) < 50", lambda s, d: d.dt.year - s.year_built < 50),
    ],
)
def test_it_keeps_the_rows_that_pandas_would(sales, where, kept, as_text):
    sales.loc[::10, "kind"] = None
    dates = pd.to_datetime(sales.sale_date)
    if as_text:
        sales["sale_date"] = dates.dt.strftime("%d/%m/%Y")
    model = hedonica.fit(FORMULA, sales, date="sale_date", where=where)
    assert model.residuals()["row"].to_pylist() == (np.flatnonzero(kept(sales, dates)) + 1).tolist()


FITS = {
    "fit": lambda s, **o: fit_city(s, FORMULA + " + baths", **o),
    "land": lambda s, **o: hedonica.fit_land(
        s, price="price", land="lot", structure="area", date="sale_date", **o
    ),
    "gibbs": lambda s, **o: hedonica.fit_gibbs(FORMULA, s, draws=400, **o),
    "monotone": lambda s, **o: hedonica.fit_monotone(s, price="price", increasing="area", **o),
}


@pytest.mark.filterwarnings("ignore:.*(negative|converge|identify)")
@pytest.mark.parametrize("kind", FITS)
def test_the_other_rows_may_hold_anything(sales, kind, tmp_path):
    rents = sales[:700].assign(price=900, area="to let", baths="ask", kind="rent")
    pd.concat([rents, sales]).to_csv(tmp_path / "s.csv", index=False)
    model = FITS[kind](tmp_path / "s.csv", where="kind != 'rent'")
    assert estimates(model) == pytest.approx(estimates(FITS[kind](sales)))
    (excluded,) = model.to_dict()["excluded"]
    assert (excluded["reason"], excluded["count"]) == ("not matching --where", 700)


def test_rows_keep_their_numbers(sales):
    sales.loc[np.flatnonzero(sales.kind == "flat")[-1], "price"] = np.nan
    row = np.flatnonzero(sales.price.isna())[0] + 1
    with pytest.warns(
        HedonicaWarning, match=rf"Left out 1 of {sum(sales.kind == 'flat')} .*row {row}\)"
    ):
        hedonica.fit(FORMULA, sales, where="kind == 'flat'")


def test_the_commands_that_judge(cli, sales, tmp_path):
    sales.assign(value=sales.price * 0.9).to_csv(tmp_path / "s.csv", index=False)
    flats, where = (sales.kind == "flat").sum(), "kind == 'flat'"
    done = cli(
        "ratios", "s.csv", "--value", "value", "--price", "price", "--where", where, "--json"
    )
    assert (json.loads(done.stdout)["sales"], done.stderr) == (flats, "")
    assert len(hedonica.validate(FORMULA, sales, where=where).predictions) == flats


@pytest.mark.parametrize(
    ("where", "error", "message"),
    [
        ("kind = 'flat'", FormulaError, "`where`: Cannot read.*kind == 'house'"),
        ("kind == flat", DataError, "no column 'flat'.*in quotes"),
        ("kind == 'castle'", DataError, "No row .* meets where="),
        ("kind > 2", DataError, "Column 'kind', row 1"),
        ("sale_date > 'soon'", FormulaError, "'soon' is not a date"),
        ("open('x')", FormulaError, "names no column"),
    ],
)
def test_a_bad_condition(sales, where, error, message):
    with pytest.raises(error, match=message):
        hedonica.fit(FORMULA, sales, where=where)
