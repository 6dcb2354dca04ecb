import base64
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

import hedonica
from bench import city, panel
from support import fit_city

NASTY = "<script>$1$&"
ROLES = {"date": "sale_date", "period": "quarter"}
KINDS = {
    "hedonic": (
        lambda s: fit_city(s, spatial="walk"),
        "accuracy deciles importance maps route index terms",
    ),
    "land": (
        lambda s: hedonica.fit_land(
            s, price="price", land="lot", structure="area:kind", xy=("x", "y"), **ROLES
        ),
        "indices land_map land_share shadow_prices",
    ),
    "gibbs": (
        lambda s: hedonica.fit_gibbs(
            city.FORMULA, s.assign(area=s["area"].mask(s.index < 30)), **ROLES
        ),
        "missing intervals traces",
    ),
    "monotone": (
        lambda s: hedonica.fit_monotone(s, price="price", increasing="area", controls="kind"),
        "imputed_prices price_distributions",
    ),
    "regional": (
        lambda s: hedonica.fit_regional(
            panel.simulate(0, 12, 40).table.to_pandas().replace("R0000", NASTY),
            **panel.ROLES | {"benchmark": NASTY},
            classes=2,
        ),
        "prices heterogeneous criteria membership scaling responses",
    ),
    "comparison": (
        lambda s: hedonica.compare(city.FORMULA, s[:400], **city.ROLES, without="lot"),
        "errors route_effects",
    ),
    "ratios": (
        lambda s: hedonica.ratio_study(s, value="area", price="price", by="kind"),
        "deciles groups",
    ),
}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_a_page_stands_alone_and_keeps_text_as_text(sales, tmp_path, kind):
    make, names = KINDS[kind]
    result = make(sales.replace({"kind": {"flat": NASTY, "house": "0 house"}}))
    result.report(tmp_path / "r.html")
    page, excerpt = Page((tmp_path / "r.html").read_text()), Page(result._repr_html_())
    assert NASTY in page.text
    assert not {"script", "iframe", "object"} & (page.tags | excerpt.tags)
    assert "table" in excerpt.tags
    assert all(link.startswith("data:") for link in page.links)
    images = [base64.b64decode(link.partition(",")[2]) for link in page.links[1:]]
    assert not any(
        e.tag.endswith("script") for image in images for e in ElementTree.fromstring(image).iter()
    )
    figures = result.figures()
    assert (list(figures), len(images)) == (names.split(), len(figures))
    assert all(isinstance(figure, Figure) for figure in figures.values())


def test_the_columns_are_ranked_by_their_mean_contribution(model, sales):
    values = model.predict(sales, contributions=True)
    (axes,) = model.figures()["importance"].axes
    names = [label.get_text() for label in axes.get_yticklabels()]
    widths = [bar.get_width() for bar in axes.patches]
    assert widths == sorted(widths, reverse=True)
    for name, column in (("area", "area"), ("the location", "location")):
        size = values[f"contribution_{column}"].abs().mean() / values.value.mean()
        assert widths[names.index(name)] == pytest.approx(100 * size, rel=0.01)


def test_the_verdict_and_the_curves_say_what_the_model_does(model):
    assert f"within {model.loo['mdape']:.1%} of the sale price" in model._repr_html_()
    area, change = model.figures()["terms"].axes[0].lines[-1].get_data()
    slope = model.coefficients["estimate"][1].as_py()
    assert (1 + change[-1] / 100) / (1 + change[0] / 100) == pytest.approx(
        (area[-1] / area[0]) ** slope
    )


@pytest.mark.filterwarnings("ignore::hedonica.HedonicaWarning")
@pytest.mark.parametrize(
    ("formula", "rows", "roles"),
    [
        ("price ~ area", 1500, city.ROLES),
        ("log(price) ~ 1", 4, {}),
        ("log(price) ~ area", 8, city.ROLES),
    ],
)
@pytest.mark.slow
def test_odd_models_get_a_page(sales, tmp_path, formula, rows, roles):
    hedonica.fit(formula, sales[:rows], **roles).report(tmp_path / "r.html")
    assert "Valuation model" in (tmp_path / "r.html").read_text()


@pytest.mark.slow
def test_the_command_reports_on_a_saved_comparison(cli, sales, tmp_path):
    hedonica.compare("log(price) ~ area", sales[:300], xy=("x", "y")).save(tmp_path / "c.json")
    assert cli("report", "c.json", "-o", "c.html").returncode == 0
    assert re.search("predicts best", (tmp_path / "c.html").read_text())
    assert "end a report's name with .html" in cli("report", "c.json", "-o", "c.pdf").stderr
