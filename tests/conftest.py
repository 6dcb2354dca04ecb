import os
import subprocess
import sys
import time

import pytest

import hedonica
from bench import city
from bench.timing import DATA
from support import unavailable

DEADLINE = float(os.environ.get("HEDONICA_DEADLINE", "inf"))


def pytest_collection_modifyitems(items):
    if float("inf") > DEADLINE:
        items.sort(key=lambda item: "slow" in item.keywords)


def pytest_runtest_setup(item):
    if "slow" in item.keywords and time.time() > DEADLINE:
        pytest.skip("a slow test, and HEDONICA_DEADLINE has passed")


@pytest.fixture(scope="session")
def data():
    """The folder of real data that may not ship with the project."""
    if not DATA.is_dir():
        unavailable(f"{DATA} is absent; set HEDONICA_DATA (see docs/benchmarks.md)")
    return DATA


@pytest.fixture(scope="session")
def town():
    return city.simulate(1500, seed=1, months=24).sales


@pytest.fixture
def sales(town):
    """A pandas copy of the town's sales, for a test to spoil."""
    return town.to_pandas()


@pytest.fixture(scope="session")
def model(town):
    return hedonica.fit(city.FORMULA, town, **city.ROLES)


@pytest.fixture
def cli(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-m", "hedonica", *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    return run
