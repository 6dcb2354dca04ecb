import numpy as np  # noqa: F401 (formulas name it)
import pytest

import hedonica
from bench.cities import LME4_FORMULA, LME4_OPTIONS, LUCAS, SEATTLE
from support import estimates

pytestmark = pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")


def test_matches_lme4(data):
    # lme4 1.1-31: lmer(log(sale_price) ~ log(tot_sf) + log(lot_sf) + bldg_grade + baths + age +
    #                   wfnt + use_type + factor(area) + factor(year) + (1 | parcel), d)
    expected = {
        "log(tot_sf)": (0.309337, 0.004455),
        "log(lot_sf)": (0.069714, 0.002958),
        "bldg_grade": (0.166902, 0.001579),
        "wfnt": (0.458532, 0.013493),
        "use_type[T.townhouse]": (-0.085904, 0.005023),
    }
    model = hedonica.fit(LME4_FORMULA, data / "seattle_sales.csv", **LME4_OPTIONS)
    found = {row["term"]: (row["estimate"], row["sd"]) for row in model.coefficients.to_pylist()}
    for term, answer in expected.items():
        assert found[term] == pytest.approx(answer, abs=2e-6)
    assert model.sigma == pytest.approx({"noise": 0.182780, "parcel": 0.087105}, abs=5e-6)
    assert model.to_dict()["log_likelihood"] == pytest.approx(7653.337, abs=1e-3)
    assert model.to_dict()["duplicates"] == 123


@pytest.mark.slow
def test_default_model_on_seattle(data):
    train, test = SEATTLE.split()
    found = SEATTLE.test(SEATTLE.fit(train), test)
    assert found["rmse"] <= 0.175
    assert 0.88 <= found["coverage"] <= 0.93


@pytest.mark.parametrize(
    ("place", "rmse"), [(SEATTLE, 0.169), (LUCAS, 0.240)], ids=["Seattle", "Lucas"]
)
@pytest.mark.slow
def test_flexible_model_on_both_cities(data, place, rmse):
    train, test = place.split()
    model = place.fit(train, flexible=True)
    found = place.test(model, test)
    assert model.converged
    assert found["rmse"] <= rmse
    assert 0.88 <= found["coverage"] <= 0.92
    assert all(0.85 <= share <= 0.95 for share in place.coverage_by_fifth(model, test))


@pytest.mark.slow
def test_student_noise_on_lucas():
    train, test = LUCAS.split()
    assert LUCAS.test(LUCAS.fit(train, flexible=True, noise="student"), test)["mae"] <= 0.163


def test_groups_match_statsmodels(sales):
    import statsmodels.formula.api as smf

    sales["zone"] = (sales.x // 400).astype(int)
    ours = hedonica.fit("log(price) ~ log(area) + baths + re(zone)", sales)
    # In percent, since statsmodels takes a small variance for one on the boundary.
    theirs = smf.mixedlm(
        "I(100 * np.log(price)) ~ np.log(area) + baths", sales, groups="zone"
    ).fit()
    assert list(estimates(ours).values()) == pytest.approx(list(theirs.fe_params / 100), abs=1e-4)
    assert ours.sigma["re(zone)"] ** 2 == pytest.approx(theirs.cov_re.iloc[0, 0] / 1e4, rel=1e-2)
    assert ours.sigma["noise"] ** 2 == pytest.approx(theirs.scale / 1e4, rel=1e-4)
