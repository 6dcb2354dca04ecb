import datetime
import unicodedata
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import arrow_types
import hedonica
from hedonica._base.native import core
from support import estimates, fit_city

RESULTS = ["value", "lower", "upper", "status"]


def days(column):
    return core.read_days(pa.record_batch({"d": column}), "d").astype("datetime64[D]")


def test_every_type_gives_the_same_fit_and_values(tmp_path):
    model = arrow_types.model()
    expected = model.predict(arrow_types.sales()).select(RESULTS)
    for case, _, table in arrow_types.retyped():
        assert model.predict(table).select(RESULTS) == expected, case
        assert estimates(arrow_types.fit(table)) == estimates(model), case
        # What is kept can be written, and is read back as the same column.
        for output in (tmp_path / "v.csv", tmp_path / "v.parquet"):
            model.score(table, output, keep=table.column_names)
            assert model.predict(output).select(RESULTS) == expected, (case, output.suffix)


def test_the_command_reads_a_period_without_pandas(cli, tmp_path):
    table = next(own for case, _, own in arrow_types.retyped() if "period" in case)
    (tmp_path / "in/part=1").mkdir(parents=True)
    pq.write_table(table, tmp_path / "in/part=1/p.parquet")
    arrow_types.model().save(tmp_path / "m.hedonica")
    cli("score", "m.hedonica", "in", "-o", "v.csv", "--keep", "sale_date")
    found = hedonica.read_table(tmp_path / "v.csv")
    assert found["value"] == arrow_types.model().predict(arrow_types.sales())["value"]
    assert found["sale_date"] == arrow_types.sales()["sale_date"]


def test_uuids_match_their_text():
    text, stored = (arrow_types.sales().set_column(0, "parcel", own) for own in arrow_types.uuids())
    model = arrow_types.fit(text)
    assert (
        model.predict(stored)["value"] == arrow_types.model().predict(arrow_types.sales())["value"]
    )


@pytest.mark.parametrize("frequency", ["D", "W", "W-WED", "M", "Q", "Q-MAR", "Q-FEB", "Y", "Y-JUN"])
def test_a_period_is_its_first_day(frequency):
    periods = pd.Series(pd.date_range("1965", "2030", freq="41D")).dt.to_period(frequency)
    np.testing.assert_array_equal(days(pa.array(periods)), periods.dt.start_time.to_numpy("M8[D]"))


def test_days_agree_with_pythons_zones():
    seconds = np.random.default_rng(0).integers(-1e9 // 1800, 5e9 // 1800, 4000) * 1800
    zones = ["Europe/Dublin", "America/Sao_Paulo", "America/Nuuk", "Pacific/Apia", "Africa/Cairo"]
    for zone in zones + arrow_types.ZONES[:3]:
        expected = [datetime.datetime.fromtimestamp(s, ZoneInfo(zone)).date() for s in seconds]
        assert days(pa.array(seconds).cast(pa.timestamp("s", zone))).tolist() == expected, zone


def test_what_cannot_be_a_date_is_refused():
    table = arrow_types.sales()
    at, numbers = table.column_names.index("sale_date"), table["price"].chunk(0)
    for column, message in [
        (pa.ExtensionArray.from_storage(arrow_types.Money(), numbers), "not known to be dates"),
        (numbers.cast(pa.timestamp("s", "Mars/Olympus")), "time zone 'Mars/Olympus'"),
        (numbers.cast(pa.duration("s")), "holds no plain values"),
    ]:
        with pytest.raises(hedonica.DataError, match=f"'sale_date'.*{message}"):
            arrow_types.model().predict(table.set_column(at, "sale_date", column))


def test_int96_does_not_wrap_round(tmp_path):
    moments = [datetime.datetime(2016, 2, 4), datetime.datetime(9999, 12, 31)]
    pq.write_table(
        pa.table({"d": moments}),
        tmp_path / "t.parquet",
        use_deprecated_int96_timestamps=True,
        store_schema=False,
    )
    assert hedonica.read_table(tmp_path / "t.parquet")["d"].to_pylist() == moments


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: text.replace(" ", "\u00a0"),
        lambda text: f"\u00a0{text}\u200b",
        lambda text: unicodedata.normalize("NFD", text),
        str.upper,
    ],
)
@pytest.mark.filterwarnings("ignore:Letter case is ignored")
def test_a_category_in_another_spelling_is_the_same_level(sales, respell):
    names = dict(zip(sorted(set(sales["kind"])), ["São João", "Việt Trì", "한국 집"], strict=True))
    sales["kind"] = sales["kind"].astype(str).map(names)
    model, mixed = fit_city(sales), sales.copy()
    mixed.loc[5::3, "kind"] = mixed["kind"][5::3].map(respell)
    assert model.predict(mixed).equals(model.predict(sales))
    assert list(estimates(fit_city(mixed)).values()) == list(estimates(model).values())
