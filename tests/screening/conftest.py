import pytest

from bench import city


@pytest.fixture(scope="session")
def market():
    return city.simulate(5000, seed=2, months=48, noise_sd=0.08, parcel_sd=0.05, location_sd=0.15)


@pytest.fixture
def sales(market):
    return market.sales.to_pandas(date_as_object=False).assign(truth=market.log_value)
