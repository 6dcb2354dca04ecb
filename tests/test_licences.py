"""A wheel carries the terms of what it compiles in."""

import importlib.metadata
import re
import tomllib

from support import ROOT


def test_every_text_that_the_notice_names_is_packaged():
    patterns = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["license-files"]
    packaged = {path.relative_to(ROOT).as_posix() for p in patterns for path in ROOT.glob(p)}
    named = set(re.findall(r"licenses/\w+\.txt", (ROOT / "NOTICE").read_text()))
    assert len(named) == 3
    assert packaged == named | {"LICENSE", "NOTICE"}


def test_pybind11s_text_is_that_of_the_version_compiled_in():
    installed = importlib.metadata.distribution("pybind11").read_text("licenses/LICENSE")
    assert (ROOT / "licenses/pybind11.txt").read_text().split() == installed.split()
