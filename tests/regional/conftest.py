import pytest

import hedonica


@pytest.fixture(scope="session")
def states(data):
    return hedonica.fit_regional(
        data / "us_state_prices.csv",
        region="state",
        date="year",
        price="price",
        benchmark="CA",
        gdp="national_income",
        rate="national_rate",
    )
