import numpy as np
import pandas as pd
import pytest

import hedonica
from hedonica import DataError, FormulaError, HedonicaWarning
from support import estimates


@pytest.fixture
def sales(sales):
    year = pd.to_datetime(sales.sale_date).dt.year
    return sales.assign(year=year, side=np.where(sales.x > sales.x.median(), "east", "west"))


@pytest.mark.parametrize(
    "formula",
    [
        "log(price) ~ log(area) + I(baths**2) + sqrt(lot)",
        "log(price) ~ kind + C(year) + side",
        "log(price) ~ kind * side",
        "log(price) ~ log(area) * kind + baths:lot",
        "log(price) ~ kind + kind:baths",
        "log(price) ~ 0 + kind + side + area",
        "log(price) ~ (baths + lot + side)**2 - baths:lot",
        "log(price) ~ year_built + I(year_built**2)",
        "log(price) ~ 1",
        "price ~ area + kind",
    ],
)
def test_least_squares_matches_formulaic_and_numpy(sales, formula):
    import formulaic

    y, design = formulaic.model_matrix(formula, sales, context={"sqrt": np.sqrt})
    names, design = design.columns, design.to_numpy(float)
    scale = np.abs(design).max(axis=0)
    expected = np.linalg.lstsq(design / scale, y.iloc[:, 0])[0] / scale
    model = hedonica.fit(formula, sales)
    assert estimates(model) == pytest.approx(dict(zip(names, expected, strict=True)), rel=1e-6)
    value = model.predict(sales).value
    np.testing.assert_allclose(
        np.log(value) if "log(price)" in formula else value, design @ expected
    )


@pytest.mark.parametrize(
    ("term", "compute"),
    [
        ("age(year_built)", lambda s: s.year - s.year_built),
        ("I(age(year_built) < 30)", lambda s: s.year - s.year_built < 30),
        ("I(-area / lot + 2 * baths - 1)", lambda s: -s.area / s.lot + 2 * s.baths - 1),
        ("np.log1p(area)", lambda s: np.log1p(s.area)),
        ("{log2(area) + log10(lot)}", lambda s: np.log2(s.area) + np.log10(s.lot)),
        ("exp(-abs(baths - 2))", lambda s: np.exp(-abs(s.baths - 2))),
        ("I(area**0.3 + floor(lot / 100))", lambda s: s.area**0.3 + s.lot // 100),
        ("min(max(area, 80), 150)", lambda s: s.area.clip(80, 150)),
        ("I(80 <= area < 150 or baths >= 3)", lambda s: s.area.between(80, 149) | (s.baths >= 3)),
        ("I((baths != 1) & ~(area > 100))", lambda s: (s.baths != 1) & (s.area <= 100)),
        ("I(kind == 'flat')", lambda s: s.kind == "flat"),
        ("I(kind not in ['flat', 'house'])", lambda s: s.kind == "terrace"),
        ("I(baths in (1, 3))", lambda s: s.baths.isin([1, 3])),
        ("C(baths > 1)", lambda s: s.baths > 1),
    ],
)
def test_operations(sales, term, compute):
    model = hedonica.fit(f"log(price) ~ {term}", sales, date="sale_date", trend="none")
    expected = np.polyfit(compute(sales).astype(float), np.log(sales.price), 1)[::-1]
    assert list(estimates(model).values()) == pytest.approx(expected, rel=1e-8)


def test_names_with_spaces_dots_and_other_scripts(sales):
    names = {"price": "sale price ($)", "area": "Größe m²", "lot": "lot.size", "kind": "类型"}
    names |= {"side": "class", "baths": "2nd_baths"}
    formula = (
        "log(`sale price ($)`) ~ log(`Größe m²`) + log(lot.size) + 类型 + C(class) + 2nd_baths"
    )
    renamed = estimates(hedonica.fit(formula, sales.rename(columns=names)))
    plain = estimates(
        hedonica.fit("log(price) ~ log(area) + log(lot) + kind + side + baths", sales)
    )
    assert list(renamed.values()) == list(plain.values())
    assert list(renamed)[1:4] == ["log(`Größe m²`)", "log(lot.size)", "类型[T.house]"]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("log(price)", "needs a price, then ~"),
        ("", "needs a price, then ~"),
        ("~ area", "needs a price|left of ~"),
        ("log(price) ~ area +", "Cannot read the formula"),
        ("log(price) ~ log(area", "Cannot read the formula"),
        ("log(price) ~ (]]", "Cannot read the formula"),
        ("log(price) ~ lot*area**444444444", "too high a power"),
        ("log(price) ~ (lot + area + baths)**40", "multiplies out"),
        ("log(price) ~ 0", "no terms"),
        ("log(price) ~ .", "Name each one"),
        ("log(price) ~ area + (1 | kind)", r"re\(group\)"),
        ("log(price) ~ area^2", r"I\(area\*\*2\)"),
        ("log(price) ~ I(area^2)", r"\*\* instead of \^"),
        ("log(price) ~ poly(area, 2)", r"poly\(\) is not a function.*log"),
        ("log(price) ~ log(area, 2)", "one argument"),
        ("log(price) ~ re(kind):area", "interaction"),
        ("log(price) ~ age(year_built)", "`date`"),
        ("log(price) ~ sale_date", "holds dates"),
        ("log(price) ~ log(price)", "both sides"),
        ("sqrt(price) ~ area", r"Use log\(price\) or price"),
        ("log(price) ~ I(__import__('os').getpid())", "not a function"),
        ("log(price) ~ I(area[0])", "not allowed"),
    ],
)
def test_bad_formulas_say_what_to_do(sales, formula, message):
    with pytest.raises(FormulaError, match=message):
        hedonica.fit(formula, sales)


def test_an_unknown_column_suggests_the_nearest(sales):
    with pytest.raises(DataError, match=r"no column 'bath'.*Did you mean 'baths'"):
        hedonica.fit("log(price) ~ bath", sales)


@pytest.mark.parametrize("term", ["area", "log(area)"])
def test_one_bad_cell_does_not_turn_numbers_into_categories(sales, term):
    sales["area"] = sales.area.astype(str)
    sales.loc[41, "area"] = "12O"
    with pytest.raises(DataError, match="Column 'area', row 42: '12O'"):
        hedonica.fit(f"log(price) ~ {term}", sales)


def test_formatted_numbers_are_not_categories(sales):
    plain = hedonica.fit("log(price) ~ lot", sales).coefficients
    dressed = sales.assign(lot=sales.lot.map("${:,}".format))
    assert hedonica.fit("log(price) ~ lot", dressed).coefficients == plain
    measured = sales.assign(lot=sales.lot.map("{} m2".format))
    assert hedonica.fit("log(price) ~ lot", measured).coefficients == plain


def test_digits_held_as_text_are_categories_with_a_warning(sales):
    with pytest.warns(HedonicaWarning, match=r"I\(year\)"):
        model = hedonica.fit("log(price) ~ year", sales.astype({"year": str}))
    assert list(estimates(model)) == ["Intercept", "year[T.2016]"]


def test_case_and_spaces_do_not_split_a_category(sales):
    clean = estimates(hedonica.fit("log(price) ~ kind", sales))
    sales.loc[:99, "kind"] = " " + sales.kind[:100].str.upper()
    with pytest.warns(HedonicaWarning, match="Letter case is ignored in kind"):
        assert estimates(hedonica.fit("log(price) ~ kind", sales)) == clean
