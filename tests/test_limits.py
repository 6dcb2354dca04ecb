import struct

import numpy as np
import pytest

import hedonica
from support import fit_city

NAMES = [f"c{at}" for at in range(40)]


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (" + ".join(["area"] * 4000), "limit is 20,000"),
        ("log(" * 40 + "area" + ")" * 40, "limit is 30 brackets"),
        ("I(" + "-" * 5000 + "area)", "nested too deeply"),
        ("*".join(NAMES), "limit of 2,000 terms"),
        (f"({' + '.join(NAMES)})**6", "limit of 2,000 terms"),
        ("(area + lot)**99", "limit of 2,000 terms"),
        ("C(floor(lot)):C(year_built)", "more than 4000 columns"),
        ("C(x):C(y):C(area)", "more than 20000000 columns"),
    ],
    ids=lambda text: text[:20],
)
def test_a_formula_past_a_limit_is_refused(town, terms, message):
    with pytest.raises(hedonica.FormulaError, match=message):
        fit_city(town, f"log(price) ~ {terms}")


def test_a_large_real_formula_is_within_them():
    rng = np.random.default_rng(0)
    sales = {name: rng.normal(size=2000) for name in NAMES} | {"price": rng.lognormal(size=2000)}
    assert (
        len(hedonica.fit(f"log(price) ~ ({' + '.join(NAMES[:30])})**2", sales).coefficients) == 466
    )


def test_an_enormous_file_is_refused_unread(tmp_path):
    with (tmp_path / "m").open("wb") as stream:
        stream.write(struct.pack("<8sIIQ", b"HEDONICA", 1, 1, 1 << 35))
        stream.truncate(1 << 35)
    with pytest.raises(hedonica.ModelFileError, match="limit is 16 GiB"):
        hedonica.load(tmp_path / "m")
