"""Pickles, comparisons and unfinished runs of every release open, whole, in this one."""

import json
import os
import pickle
import pickletools
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import hedonica

FOLDER = Path(__file__).parent / "released"
FORMATS = {"0.1.0": "format-1", "0.2.0": "format-2"}
MODELS = ["walk", "land", "gibbs", "monotone", "regional"]
RESULTS = ["comparison", "validation", "ratio_study"]


@pytest.fixture(params=FORMATS)
def release(request):
    return FOLDER / request.param


@pytest.fixture
def unpickled(release):
    return lambda name: pickle.loads((release / "pickles" / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", MODELS)
def test_a_model_is_the_one_in_its_file(release, unpickled, name):
    model, path = unpickled(name), FOLDER / FORMATS[release.name] / f"{name}.hedonica"
    saved = hedonica.load(path)
    assert (type(model), model.fingerprint) == (type(saved), saved.fingerprint)
    found = (
        model.forecast(horizon=2)
        if name == "regional"
        else model.predict(path.parent / "parcels.csv", explain=True)
    )
    expected = pd.read_csv(path.with_suffix(".csv"))
    pd.testing.assert_frame_equal(
        found.to_pandas()[expected.columns], expected, check_dtype=False, rtol=1e-6
    )


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_says_what_it_said(release, unpickled, name):
    result, expected = unpickled(name), json.loads((release / "results.json").read_text())[name]
    found = json.loads(json.dumps(result.to_dict()))
    assert {key: found[key] for key in expected} == expected
    assert result.summary()


def test_the_smaller_things(unpickled):
    others = unpickled("others")
    assert others["summary"] == unpickled("walk").summary()
    assert (type(others["route"]), others["route"].length) == (hedonica.Route, 14)
    assert (type(others["qp"]), others["qp"].x.tolist()) == (hedonica.QpSolution, [0.5])
    assert type(others["error"]) is hedonica.DataError
    assert others["markets"].models["north"].fingerprint == unpickled("land").fingerprint


@pytest.mark.parametrize("name", ["ratio_study", "validation", "walk"])
def test_a_pickle_opens_before_hedonica_is_imported(release, unpickled, name):
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).summary())"
    stored = (release / "pickles" / f"{name}.pickle").read_bytes()
    printed = subprocess.check_output([sys.executable, "-c", code], input=stored)
    assert printed.decode().strip() == unpickled(name).summary()


@pytest.mark.parametrize("name", [*MODELS, *RESULTS, "others"])
def test_a_new_pickle_names_no_private_module(unpickled, name):
    again = pickle.dumps(unpickled(name), protocol=3)
    named = [text for op, text, _ in pickletools.genops(again) if op.name == "GLOBAL"]
    own = {text.split()[0] for text in named if text.startswith("hedonica")}
    assert "hedonica" in own <= {"hedonica", "hedonica.spark"}
    assert type(pickle.loads(again)) is type(unpickled(name))


@pytest.mark.slow
def test_a_saved_comparison_gives_its_page(release, cli, tmp_path):
    assert cli("report", release / "comparison.json", "-o", "c.html").returncode == 0
    assert "SRW(RE)" in (tmp_path / "c.html").read_text()


@pytest.mark.parametrize("pickled", [False, True])
def test_an_unfinished_run_resumes_in_a_later_release(
    release, unpickled, tmp_path, monkeypatch, pickled
):
    monkeypatch.setattr("hedonica._scoring.parcel_model.__version__", "9.0.0")
    run = shutil.copytree(release / "run", tmp_path / "run")
    os.utime(run / "in/a.csv", (1_700_000_000, 1_700_000_000))
    first = (run / "out/a.csv").stat()
    model = (
        unpickled("walk")
        if pickled
        else hedonica.load(FOLDER / FORMATS[release.name] / "walk.hedonica")
    )
    assert sum(model.score(run / "in", run / "out", as_of="2015-10").values()) == 24
    assert (run / "out/a.csv").stat().st_ino == first.st_ino
    assert (run / "out/_SUCCESS").exists()
    pd.testing.assert_frame_equal(*(pd.read_csv(run / f"out/{n}.csv") for n in "ab"), rtol=1e-9)
