"""One parcel's record, and its page."""

import html
import re
import shutil
import subprocess

import numpy as np
import pytest

import hedonica
from bench import city
from support import fit_city

pytestmark = pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")


def rows_of(appraisal, path):
    """The text of each cell of each table's rows."""
    appraisal.report(path)
    return [
        [
            [
                html.unescape(re.sub("<.*?>", "", cell))
                for cell in re.findall(r"<t[hd]\b.*?</t[hd]>", row)
            ]
            for row in re.findall("<tr.*?</tr>", table)
        ]
        for table in re.findall("<table.*?</table>", path.read_text(), re.DOTALL)
    ]


def cents(text):
    return round(100 * float(re.sub(r"[^-.\d]", "", text) or 0))


@pytest.mark.parametrize(
    "options",
    [{}, {"as_unsold": True, "statistic": "mean", "level": 0.8, "as_of": "2016-06-15"}],
)
def test_the_figures_are_the_rolls(model, sales, options):
    parcel = sales[sales.duplicated("parcel")].sort_values("sale_date")[-1:]
    record = model.appraise(parcel, **options).to_dict()
    scores = model.predict(parcel, contributions=True, **options).iloc[0]
    assert all(record[key] == scores[key] for key in ("value", "lower", "upper", "status"))
    for part in record["parts"]:
        assert part["amount"] == scores[f"contribution_{part.get('column', part['kind'])}"]
    cited = model.comparables(
        parcel, earlier=True, as_of=options.get("as_of"), as_unsold="as_unsold" in options
    )
    assert [sale["adjusted_price"] for sale in record["comparables"]] == list(cited.adjusted_price)
    for sale in record["comparables"]:
        row = sales.iloc[sale["sale_row"] - 1]
        assert sale["sale_date"] < options.get("as_of", str(parcel.sale_date.item()))
        assert sale["place"] == [row.x, row.y]
        assert sale["characteristics"]["kind"] == row.kind


def test_an_adjustment_is_the_terms_own(model, sales):
    record = model.appraise(sales[:1], as_of="2018").to_dict()
    slope = dict(
        zip(*model.coefficients.select(["term", "estimate"]).to_pydict().values(), strict=True)
    )
    for sale in record["comparables"]:
        (line,) = (line for line in sale["adjustments"] if line.get("column") == "area")
        net = sale["net_adjustment"]
        change = slope["log(area)"] * np.log(sales.area[0] / sales.area[sale["sale_row"] - 1])
        expected = sale["price"] * change * net / np.log1p(net)
        assert line["amount"] == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(
    ("formula", "options", "scale"),
    [(city.FORMULA, {"trees": True}, 1), ("price ~ area * kind + baths", {}, 1e-4)],
)
def test_the_printed_lines_add_up(sales, tmp_path, formula, options, scale):
    model = fit_city(sales.assign(price=sales.price * scale), formula, **options)
    for row in range(3):
        appraisal = model.appraise(sales[row : row + 1], as_of="2018", currency="EUR")
        parts, grid = rows_of(appraisal, tmp_path / "page.html")
        assert sum(cents(line[2]) for line in parts[1:-1]) == cents(parts[-1][2])
        assert "combine" not in str(parts)
        _, _, prices, *lines, net, gross, adjusted = grid
        assert [line[0] for line in lines][-2:] == ["location", "date"]
        for sale in range(5):
            amounts = [cents(line[3 + 2 * sale]) for line in lines]
            assert cents(prices[2 + sale]) + sum(amounts) == cents(adjusted[2 + sale])
            assert cents(net[3 + 2 * sale]) == sum(amounts)
            assert cents(gross[3 + 2 * sale]) == sum(map(abs, amounts))
            alike = [line for line in lines[:-2] if line[1] == line[2 + 2 * sale]]
            assert all(cents(line[3 + 2 * sale]) == 0 for line in alike)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("labels.csv", "column,label\narea,<i>Floor</i>\nother,Other\n"),
        ("labels.csv", "AREA,<i>Floor</i>\n"),
        ("labels.csv", "label,column\n<i>Floor</i>,area\nBaths,baths\n"),
        ("labels.json", '{"area": "<i>Floor</i>"}'),
    ],
)
def test_labels_and_currency_stay_text(model, sales, tmp_path, name, text):
    (tmp_path / name).write_text(text)
    appraisal = model.appraise(sales[:1], as_of="2018", labels=tmp_path / name, currency="<b>")
    for table in rows_of(appraisal, tmp_path / "page.html"):
        assert "<i>Floor</i>" in [row[0] for row in table]
    assert not re.search("<[ib]>", (tmp_path / "page.html").read_text())


def test_labels_of_other_columns_are_refused(model, sales):
    with pytest.raises(hedonica.DataError, match="none of the model's columns"):
        model.appraise(sales[:1], labels={"Floor area": "area"})


def test_a_page_before_any_sale_says_so(model, sales, tmp_path):
    model.appraise(sales[:1], as_of="2009").report(tmp_path / "page.html")
    assert "No sale before" in (tmp_path / "page.html").read_text()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
@pytest.mark.parametrize("paper", ["A4", "letter"])
def test_25_characteristics_print_on_two_sheets(sales, tmp_path, paper):
    rng = np.random.default_rng(0)
    more = {f"n{k}": rng.choice(["Average quality", "Very good"], len(sales)) for k in range(20)}
    sales = sales.assign(**more)
    model = fit_city(sales, " + ".join([city.FORMULA, *more]), land="lot", structure="area")
    sales = sales[sales.duplicated("parcel")].assign(baths=np.nan)  # for the longest text
    labels = {name: f"The quality of the finish and of the fittings in {name}" for name in sales}
    page, pdf = tmp_path / "page.html", tmp_path / "page.pdf"
    model.appraise(sales[:1], as_of="2018", statistic="mean", labels=labels).report(page)
    page.write_text(page.read_text().replace("@page {", f"@page {{ size: {paper};"))
    browser = ["chromium", "--headless", "--no-sandbox", f"--user-data-dir={tmp_path / 'profile'}"]
    subprocess.run([*browser, f"--print-to-pdf={pdf}", page], check=True, capture_output=True)
    assert len(re.findall(rb"/Type\s*/Page\b", pdf.read_bytes())) == 2
