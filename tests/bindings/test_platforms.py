"""The parts of `make platforms` and of the wheels' settings that need no other compiler."""

import runpy
import subprocess
import sys
import tomllib

import pytest

from support import ROOT

SCRIPT = ROOT / ".ci/platforms.py"
script = runpy.run_path(str(SCRIPT))
ROW = {"value": "100", "lower": "80", "upper": "", "status": "ok"}


def test_rounding_is_measured_and_allowed():
    found = ROW | {"lower": "80.00000000008", "upper": "nan"}
    assert script["largest_difference"]([found], [ROW]) == pytest.approx(1e-12, rel=0.01, abs=0)


@pytest.mark.parametrize(
    "change",
    [{"value": "100.000001"}, {"value": "nan"}, {"lower": "inf"}, {"upper": "0"}, {"status": "no"}],
)
def test_any_other_difference_fails(change):
    with pytest.raises(script["Failure"], match="row 1"):
        script["largest_difference"]([ROW | {"upper": "nan"} | change], [ROW])


def test_only_regional_models_are_left_out():
    every = set(script["RELEASED"].glob("*/*.hedonica"))
    assert set(script["stored_values"]()) == {own for own in every if "regional" not in own.stem}


def test_an_absent_tool_is_named_with_its_package(tmp_path):
    done = subprocess.run(
        [sys.executable, SCRIPT, "arm"], env={"PATH": str(tmp_path)}, capture_output=True, text=True
    )
    assert done.returncode == 1
    assert "is not installed. On Debian, install g++-aarch64-linux-gnu" in done.stdout


def test_no_wheel_takes_its_instructions_from_its_builder():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["cibuildwheel"]
    for own in (settings, *settings["overrides"]):
        assert own["config-settings"]["cmake.define.HEDONICA_SIMD"] in ("avx2", "baseline")
