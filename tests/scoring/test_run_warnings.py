"""The warnings of a scoring run, which come once however the run is divided."""

import json

import pytest

import hedonica
from hedonica import HedonicaWarning


def test_a_folder_warns_once_even_when_it_resumes(model, sales, tmp_path):
    (tmp_path / "in").mkdir()
    parcels = sales.assign(parcel=sales.parcel.str.lstrip("0"))
    parcels[:700].to_parquet(tmp_path / "in/a.parquet")
    parcels[700:].to_parquet(tmp_path / "in/b.parquet")
    for _ in range(2):
        with pytest.warns(HedonicaWarning, match="mismatched: at least 1,499 differ") as caught:
            model.score(tmp_path / "in", tmp_path / "out", findings="stop")
        assert len(caught) == 1


def test_findings_is_warn_or_stop(model, sales):
    with pytest.raises(hedonica.OptionError, match="Choose from warn, stop"):
        model.predict(sales, findings="ignore")


@pytest.mark.slow
def test_the_json_lists_the_warnings(cli, model, sales, tmp_path):
    model.save(tmp_path / "m.hedonica")
    sales.drop(columns="parcel").to_csv(tmp_path / "roll.csv")
    done = cli("score", "m.hedonica", "roll.csv", "-o", "v.csv", "--json")
    (message,) = json.loads(done.stdout)["warnings"]
    assert done.stderr == f"Warning: {message}\n"
