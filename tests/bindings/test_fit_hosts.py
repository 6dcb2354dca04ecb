"""Python, C and R fit one model from the same sales, and each loads the others' files."""

import json
import re
import signal
import subprocess
import warnings

import numpy as np
import pytest

import hedonica
from bench import cities, city
from support import ROOT, fit_city

BAD_ARGUMENT, BAD_DATA, BAD_FORMULA, CANNOT_WRITE, CANCELLED = 1, 2, 10, 11, 12
LUCAS = ROOT / "python/hedonica/_data/lucas_sales.csv"


@pytest.fixture
def fit_in_c(programs, tmp_path):
    def fit(sales, formula, options, *stage, output="c.hedonica"):
        text = options if isinstance(options, str) else json.dumps(options)
        command = [programs / "fit", sales, formula, text, output, *stage]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    return fit


@pytest.fixture
def saved_sales(sales, tmp_path):
    sales.to_csv(tmp_path / "sales.csv", index=False)
    return tmp_path / "sales.csv"


def files_in(folder):
    return sorted(path.name for path in folder.iterdir())


def fit_recording(*arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return hedonica.fit(*arguments, **options), [str(one.message) for one in caught]


@pytest.mark.slow
def test_lucas_county_with_trees_is_one_model(fit_in_c, programs, r, tmp_path):
    formula, options = cities.LUCAS.formula, cities.LUCAS.roles | {"trees": True}
    model, warned = fit_recording(formula, LUCAS, **options)
    model.save(tmp_path / "python.hedonica")
    done = fit_in_c(LUCAS, formula, options)
    assert (done.returncode, done.stdout.splitlines()) == (0, warned)
    script = f"""
    sales <- read.csv("{LUCAS}", colClasses = c(parcel = "character"))
    fitted <- suppressWarnings(fit_hedonica({formula}, sales, parcel = "parcel",
                                            date = "sale_date", xy = c("x", "y"), trees = TRUE))
    saveRDS(fitted, "r.rds"); rm(fitted); invisible(gc())
    write_hedonica(readRDS("r.rds"), "r.hedonica")
    writeLines(readRDS("r.rds")$warnings)
    for (host in c("python", "c", "r")) {{
      values <- predict(read_hedonica(paste0(host, ".hedonica")), sales)
      writeBin(unlist(values[c("value", "lower", "upper")], use.names = FALSE), host)
    }}
    """
    assert r(script, tmp_path).splitlines() == warned != []

    expected = model.predict(LUCAS).select(["value", "lower", "upper"])
    (tmp_path / "parcels.csv").write_text("".join(LUCAS.read_text().splitlines(True)[:30]))
    for host in ("python", "c", "r"):
        path = tmp_path / f"{host}.hedonica"
        assert hedonica.load(path).predict(LUCAS).select(expected.column_names) == expected
        np.testing.assert_array_equal(np.fromfile(tmp_path / host), np.ravel(expected.columns))
        scored = subprocess.check_output([programs / "score", path, tmp_path / "parcels.csv"])
        values = [float(line.split(b",")[0]) for line in scored.splitlines()[1:]]
        assert values == expected["value"][:29].to_pylist()
    assert hedonica.load(tmp_path / "c.hedonica").fingerprint == model.fingerprint


@pytest.mark.parametrize(
    "options",
    [
        {"flexible": True},
        {"market": "kind"},
        {"where": "kind != 'flat' and sale_date < '2016-07'", "increasing": "area,baths"},
        {"spatial": "walk", "tours": 2, "noise": "student", "period": "quarter", "seed": 7},
    ],
)
def test_c_writes_pythons_file(fit_in_c, saved_sales, options, tmp_path):
    assert fit_in_c(saved_sales, city.FORMULA, city.ROLES | options).returncode == 0
    model, _ = fit_recording(city.FORMULA, saved_sales, **city.ROLES | options)
    assert hedonica.load(tmp_path / "c.hedonica").fingerprint == model.fingerprint


@pytest.mark.slow
def test_every_host_scores_markets(programs, r, saved_sales, tmp_path):
    model, _ = fit_recording(city.FORMULA, saved_sales, market="baths", **city.ROLES)
    model.save(path := tmp_path / "markets.hedonica")
    expected = model.predict(saved_sales)
    assert "valued by the model of all markets" in expected["status"].to_pylist()
    (tmp_path / "few.csv").write_text("".join(saved_sales.read_text().splitlines(True)[:90]))
    scored = subprocess.check_output([programs / "score", path, tmp_path / "few.csv"])
    values = [float(line.split(b",")[0]) for line in scored.splitlines()[1:]]
    assert values == expected["value"][:89].to_pylist()
    script = """
    sales <- read.csv("sales.csv", colClasses = c(parcel = "character"))
    model <- read_hedonica("markets.hedonica")
    stopifnot(any(grepl("fallback", capture.output(summary(model)))))
    writeLines(predict(model, sales)$status)
    """
    assert r(script, tmp_path).splitlines() == expected["status"].to_pylist()


def test_every_host_finds_and_remembers_a_decimal_comma(fit_in_c, programs, sales, tmp_path):
    sales["lot"] = np.round(sales.lot + 1000)
    sales = sales.round(dict.fromkeys(sales.columns.drop("x"), 0)).convert_dtypes()
    plain = fit_city(sales)
    european = sales.assign(
        lot=sales.lot.map("{:,}".format).str.replace(",", "."),  # 1.250 has two readings
        x=sales.x.map(str).str.replace(".", ","),
        sale_date=sales.sale_date.map("{:%d/%m/%Y}".format),
    )
    european.to_csv(tmp_path / "sales.tsv", sep="\t", index=False)
    assert fit_in_c("sales.tsv", city.FORMULA, city.ROLES).returncode == 0
    for model in (hedonica.load(tmp_path / "c.hedonica"), fit_city(european)):
        assert model.coefficients == plain.coefficients

    # A roll whose own cells cannot show the mark is read as the sales were.
    roll = european.assign(x=sales.x, sale_date=sales.sale_date)[:5]
    expected = plain.predict(roll.assign(lot=sales.lot)).value.tolist()
    assert model.predict(roll).value.tolist() == expected
    roll.to_csv(tmp_path / "roll.csv", index=False)
    scored = subprocess.check_output([programs / "score", "c.hedonica", "roll.csv"], cwd=tmp_path)
    assert [float(line.split(b",")[0]) for line in scored.splitlines()[1:]] == expected


@pytest.mark.parametrize(
    ("formula", "options", "status", "message"),
    [
        ("log(price) ~ area +", "{}", BAD_FORMULA, "Cannot read the formula"),
        ("log(price) ~ aria", "{}", BAD_DATA, "no column 'aria'.*'area'"),
        ("log(price) ~ area", '{"tres": true}', BAD_ARGUMENT, "no option 'tres'.*trees"),
        ("log(price) ~ area", '{"trees": tru}', BAD_ARGUMENT, "not valid JSON, at byte 11"),
        ("log(price) ~ area", "[]", BAD_ARGUMENT, "must be a JSON object"),
        ("log(price) ~ area", '{"trees": "no"}', BAD_ARGUMENT, "`trees` is 'no'. Give true"),
        ("log(price) ~ area", '{"trend": "smooth"}', BAD_ARGUMENT, "trend='smooth' needs `date`"),
    ],
)
def test_c_names_what_is_wrong(fit_in_c, saved_sales, formula, options, status, message, tmp_path):
    done = fit_in_c(saved_sales, formula, options)
    assert done.returncode == status
    assert re.search(message, done.stderr)
    assert files_in(tmp_path) == ["sales.csv"]


def test_c_leaves_no_file_where_it_cannot_write(fit_in_c, saved_sales, tmp_path):
    (tmp_path / "folder").mkdir()
    for output in ("folder", "absent/m.hedonica"):
        done = fit_in_c(saved_sales, "log(price) ~ area", {}, output=output)
        assert (done.returncode, f"Cannot write {output}" in done.stderr) == (CANNOT_WRITE, True)
    assert files_in(tmp_path) == ["folder", "sales.csv"]


@pytest.mark.slow
def test_c_cancels_a_fit(fit_in_c, tmp_path):
    done = fit_in_c(LUCAS, cities.LUCAS.formula, cities.LUCAS.roles | {"trees": True}, "trees")
    assert (done.returncode, files_in(tmp_path)) == (CANCELLED, [])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Dropped as aliased")
def test_r_reads_its_own_notation_and_gives_data(r, saved_sales, sales, tmp_path):
    script = """
    sales <- transform(read.csv("sales.csv"), sale_date = as.Date(sale_date), baths = factor(baths))
    fitted <- fit_hedonica(
      log(price) ~ log(area) + I(lot^0.5) + baths + factor(year_built > 1990 & !area < 80) +
        I(kind %in% c("flat", "house")):pmin(lot, 300),
      sales, date = "sale_date", where = ~ area > 40 | kind == "flat", radius = NULL, seed = 3)
    about <- summary(fitted)
    stopifnot(is.data.frame(about$coefficients), about$seed == 3, about$options$trend == "smooth")
    stopifnot(any(grepl("Leave-one-out: RMSE", capture.output(print(about)))))
    figures <- c(coef(fitted), about$loo["rmse"])
    writeLines(sprintf("%s\\t%.17g", names(figures), figures))
    """
    printed = dict(line.split("\t") for line in r(script, tmp_path).splitlines())
    model = hedonica.fit(
        "log(price) ~ log(area) + I(lot**0.5) + baths + C(year_built > 1990 and not area < 80)"
        " + I(kind in ['flat', 'house']):min(lot, 300)",
        sales.astype({"baths": "category"}),
        date="sale_date",
        where="area > 40 or kind == 'flat'",
    )
    expected = {row["term"]: row["estimate"] for row in model.coefficients.to_pylist()}
    assert "baths[T.2]" in expected
    assert {name: float(text) for name, text in printed.items()} == pytest.approx(
        expected | {"rmse": model.loo["rmse"]}
    )


@pytest.mark.slow
def test_r_names_what_is_wrong(r, saved_sales, tmp_path):
    script = """
    sales <- read.csv("sales.csv")
    say <- function(call) writeLines(tryCatch(call, condition = conditionMessage))
    say(fit_hedonica(log(price) ~ area + (1 | kind), sales))
    say(fit_hedonica(log(price) ~ area, sales, spatial = "knn"))
    say(fit_hedonica(log(price) ~ area, sales, trees = NA))
    say(fit_hedonica(log(price) ~ area, sales, TRUE))
    say(fit_hedonica(log(price) ~ area, transform(sales, price = replace(price, 3, NA))))
    say(write_hedonica(fit_hedonica(price ~ area, sales), "absent/m.hedonica"))
    """
    expected = [r"re\(group\)", "needs `lonlat` or `xy`", "`trees` is 'NA'", "Name each option"]
    expected += ["Left out 1 of .*row 3", "Cannot write absent"]
    for line, pattern in zip(r(script, tmp_path).splitlines(), expected, strict=True):
        assert re.search(pattern, line)


@pytest.mark.slow
def test_r_summarises_every_released_model(r):
    script = """
    for (path in Sys.glob("format-*/*.hedonica")) {
      if (grepl("regional", path)) next
      model <- read_hedonica(path)
      stopifnot(length(capture.output(print(summary(model)))) > 4)
      writeLines(sprintf("%s %.17g", path, coef(model)[[1]]))
    }
    """
    folder = ROOT / "tests/scoring/released"
    firsts = dict(line.split() for line in r(script, folder).splitlines())
    assert len(firsts) >= 19
    for path, first in firsts.items():
        estimates = hedonica.load(folder / path).to_dict()["coefficients"]
        assert float(first) == pytest.approx(estimates[0]["estimate"])


@pytest.mark.slow
def test_r_can_interrupt_a_fit_and_go_on(r, tmp_path):
    """The signal comes while the library is at work, since the fit takes far longer than that."""
    script = f"""
    sales <- read.csv("{LUCAS}")
    sales <- transform(sales[rep(seq_len(nrow(sales)), 20), ], x = x + runif(20 * nrow(sales)))
    system(paste("(sleep 2; kill -{signal.SIGINT:d}", Sys.getpid(), ") &"))
    outcome <- tryCatch(
      fit_hedonica(log(price) ~ log(living_area), sales, xy = c("x", "y"), trees = TRUE,
                   doubtful = "keep", threads = 1),
      interrupt = function(condition) "interrupted")
    cat(outcome, length(coef(fit_hedonica(log(price) ~ baths, sales[1:99, ], doubtful = "keep"))))
    """
    assert r(script, tmp_path) == "interrupted 2"
