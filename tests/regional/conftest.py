import pytest

import hedonica
from bench.regional import STATES


@pytest.fixture(scope="session")
def states(data):
    with pytest.warns(hedonica.HedonicaWarning, match="unit root|wrong sign"):
        return hedonica.fit_regional(data / "us_state_prices.csv", **STATES)
