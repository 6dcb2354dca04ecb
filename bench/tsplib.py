"""Instances from Gerhard Reinelt's TSPLIB95, with their proven optima."""

import numpy as np
from numpy.typing import ArrayLike

from .reference.gmrf import Floats
from .timing import DATA

OPTIMA = {
    "berlin52": 7542,
    "pr1002": 259045,
    "pcb3038": 137694,
    "fl3795": 28772,
    "fnl4461": 182566,
    "usa13509": 19982859,
    "d18512": 645238,
}


def read(name: str) -> Floats:
    text = (DATA / "tsplib" / f"{name}.tsp").read_text()
    numbers = text.partition("NODE_COORD_SECTION")[2].replace("EOF", "").split()
    return np.array(numbers, float).reshape(-1, 3)[:, 1:]


def excess(name: str, order: ArrayLike) -> float:
    """The share by which a tour is longer than the optimum, with edges rounded as TSPLIB does."""
    stops = read(name)[np.asarray(order)]
    edges = np.linalg.norm(stops - np.roll(stops, 1, axis=0), axis=1)
    return float(np.floor(edges + 0.5).sum() / OPTIMA[name] - 1)
