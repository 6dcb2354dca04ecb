import io
import re
import subprocess

import numpy as np
import pytest
from pyarrow import csv

import arrow_types
from support import ROOT, assert_same_values

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*come from release 0.2.0")]

READ = """
paths <- commandArgs(TRUE); model <- read_hedonica(paths[1])
parcels <- read.csv(paths[2], stringsAsFactors = TRUE, na.strings = "")
parcels$sale_date <- as.Date(parcels$sale_date)
"""


@pytest.fixture
def run(r):
    return lambda script, model: r(script, model.parent, model, model.parent / "parcels.csv")


def test_r_gives_pythons_values(run, saved):
    script = """
    model <- unserialize(serialize(model, NULL)); invisible(gc())
    found <- predict(model, parcels, level = 0.8, statistic = "mean", explain = TRUE)
    stopifnot(identical(names(found)[1:5], c("parcel", "value", "lower", "upper", "status")))
    found[] <- lapply(found, function(c) if (is.double(c)) sprintf("%.17g", c) else c)
    write.csv(found, row.names = FALSE)
    """
    assert_same_values(run(READ + script, saved), saved, level=0.8, statistic="mean", explain=True)


def test_types_and_errors(run):
    script = """
    plain <- predict(model, parcels)
    other <- transform(parcels, kind = toupper(kind))
    other$sale_date <- as.POSIXct(format(other$sale_date), "NZ")
    names(other) <- toupper(names(other))
    stopifnot(identical(predict(model, other), plain))
    stopifnot(identical(predict(model, parcels[3:4, ]), plain[3:4, ]))
    stopifnot(nrow(predict(model, parcels[0, ])) == 0, is.na(plain$value[2]))
    june <- predict(model, parcels, as_of = as.Date("2015-06-01"))
    stopifnot(identical(june, predict(model, parcels, "2015Q2")))
    say <- function(call) cat(tryCatch(call, error = conditionMessage), "\\n")
    say(predict(model, parcels[names(parcels) != "area"]))
    say(predict(model, parcels, level = 2))
    say(read_hedonica(paths[2]))
    """
    printed = run(READ + script, ROOT / "tests/scoring/released/format-1/walk.hedonica")
    assert re.search(r"'area' is missing.*\n.*level.*\n.*not a Hedonica model", printed)


def test_integer64_needs_no_bit64(run, tmp_path):
    sales = arrow_types.sales()
    arrow_types.model().save(tmp_path / "m.hedonica")
    csv.write_csv(sales, tmp_path / "parcels.csv")
    for name in ("parcel", "area", "baths"):
        sales[name].to_numpy().tofile(tmp_path / name)
    script = """
    for (name in c("parcel", "area", "baths")) {
      parcels[[name]] <- structure(readBin(name, "double", 400), class = "integer64")
    }
    parcels$sale_date <- as.POSIXct(format(parcels$sale_date), "Europe/Amsterdam")
    cat(sprintf("%.17g", predict(model, parcels)$value))
    """
    found = np.array(run(READ + script, tmp_path / "m.hedonica").split(), float)
    np.testing.assert_array_equal(found, arrow_types.model().predict(sales)["value"])


def test_r_cmd_check_has_no_note(installed, tool, tmp_path):
    """With no repository, so that it reaches for no network."""
    (tmp_path / "profile").write_text("options(repos = character())\n")
    offline = dict.fromkeys(("R_PROFILE", "R_PROFILE_USER"), str(tmp_path / "profile"))
    for step in (["build", ROOT / "cpp/bindings/r"], ["check", "--no-manual", "ARCHIVE"]):
        step = [next(tmp_path.glob("*.tar.gz")) if own == "ARCHIVE" else own for own in step]
        printed = subprocess.check_output(
            [tool("R"), "CMD", *step],
            cwd=tmp_path,
            env=installed | offline,
            text=True,
            stderr=subprocess.STDOUT,
        )
    assert "Status: OK" in printed, printed
    assert "http" not in printed


def test_r_gives_confidence_and_values_as_unsold(run):
    script = """
    found <- predict(model, parcels, confidence = TRUE, as_unsold = TRUE)
    found[] <- lapply(found, function(c) if (is.double(c)) sprintf("%.17g", c) else c)
    write.csv(found, row.names = FALSE)
    """
    saved = ROOT / "tests/scoring/released/format-2/trees.hedonica"
    assert_same_values(run(READ + script, saved), saved, confidence=True, as_unsold=True)


def test_r_gives_equitable_values(run, model, town, tmp_path):
    model.save(saved := tmp_path / "new.hedonica")
    csv.write_csv(town.drop_columns("parcel").slice(0, 50), tmp_path / "parcels.csv")
    script = """
    parcels$parcel <- "unsold"
    values <- predict(model, parcels, statistic = "equitable")
    stopifnot(all(values$value != predict(model, parcels)$value))
    cat("corrected")
    """
    assert run(READ + script, saved) == "corrected"


def test_r_gives_contributions(run, model, town, tmp_path):
    model.save(saved := tmp_path / "new.hedonica")
    csv.write_csv(town.slice(0, 50), tmp_path / "parcels.csv")
    script = """
    values <- predict(model, parcels, contributions = TRUE)
    parts <- values[startsWith(names(values), "contribution_")]
    stopifnot(all(abs(rowSums(parts) / values$value - 1) < 1e-12))
    cat(ncol(parts))
    """
    assert run(READ + script, saved) == "9"


def test_r_gives_pythons_comparables(run, model, sales, tmp_path):
    model.save(tmp_path / "m.hedonica")
    sales[:20].to_csv(tmp_path / "parcels.csv", index=False)
    script = """
    parcels$parcel <- sprintf("%010d", parcels$parcel)
    cited <- hedonica_comparables(model, parcels, count = 3, earlier = TRUE)
    stopifnot(inherits(cited$sale_date, "Date"))
    stopifnot(nrow(hedonica_comparables(model, parcels[0, ])) == 0)
    write.csv(cited, row.names = FALSE)
    """
    cited = csv.read_csv(io.BytesIO(run(READ + script, tmp_path / "m.hedonica").encode()))
    expected = model.comparables(sales[:20], count=3, earlier=True)
    assert cited.column_names == list(expected)
    assert cited["sale_row"].to_pylist() == list(expected.sale_row)
    np.testing.assert_allclose(cited["adjusted_price"], expected.adjusted_price)
