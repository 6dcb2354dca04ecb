import numpy as np
import pandas as pd

from bench import city


def bent_city(count, seed=0, **options):
    """A curve in age, an interaction, a slope that varies from west to east, and a local boom."""
    sales = city.simulate(count, seed, **options).sales.to_pandas()
    east = (sales.x - sales.x.min()) / np.ptp(sales.x)
    years = (pd.to_datetime(sales.sale_date) - pd.Timestamp("2015")).dt.days / 365
    size, lot = np.log(sales.area / 100), np.log(sales.lot / 350)
    bend = 0.15 * np.sin(sales.year_built / 15) + 0.4 * np.abs(size) * (sales.baths > 1)
    sales["price"] *= np.exp(bend + 0.8 * (east - 0.5) * lot + 0.1 * east * years)
    return sales.assign(side=np.where(east > 0.5, "east", "west"), east=east)
