import json
import os
import pty
import signal
import subprocess
import sys

import numpy as np
import pyarrow.parquet as pq
import pytest

import hedonica
from bench import city

ROLES = ["--parcel", "parcel", "--date", "sale_date", "--xy", "x", "y"]


@pytest.fixture
def files(sales, model, tmp_path):
    sales.to_csv(tmp_path / "sales.csv", index=False)
    model.save(tmp_path / "m.hedonica")
    return tmp_path


@pytest.mark.slow
def test_fit_score_and_index_equal_their_python_twins(cli, files, model, town):
    fitted = cli("fit", "sales.csv", "--formula", city.FORMULA, *ROLES, "-o", "new", "--json")
    assert (fitted.returncode, fitted.stderr) == (0, "")
    assert json.loads(fitted.stdout) == model.to_dict()
    assert {"coefficients", "sigma", "rows_used", "converged", "loo"} <= set(model.to_dict())

    options = ["--as-of", "2017-01-15", "--level", "0.8", "--keep", "kind", "--statistic", "mean"]
    assert "1,500  ok" in cli("score", "new", "sales.csv", "-o", "v.parquet", *options).stdout
    expected = model.predict(town, as_of="2017-01-15", level=0.8, keep="kind", statistic="mean")
    assert pq.read_table(files / "v.parquet") == expected

    cli("index", "new", "-o", "i.parquet", "--base", "2016-01")
    assert pq.read_table(files / "i.parquet") == model.index(base="2016-01")
    assert "2016-12" in cli("index", "new").stdout


@pytest.mark.slow
def test_warnings_stay_off_the_json(cli, files, sales):
    sales.assign(price=sales.price.shift()).to_csv(files / "gaps.csv")
    done = cli("fit", "gaps.csv", "--formula", "log(price) ~ area", "--json")
    assert json.loads(done.stdout)["rows_used"] == 1499
    assert done.stderr.startswith("Warning: Left out 1 of 1,500 rows")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "absent.csv", "--formula", "price ~ area"], "Cannot read absent.csv"),
        (["fit", "sales.csv", "--formula", "price ~ area", "--spatial", "knn"], "needs --lonlat"),
        (["fit", "sales.csv", "--formula", "price ~ area", "--period", "week"], "month, quarter"),
        (["fit", "sales.csv", "--formula", "price ~ area", "-o", "sales.csv"], "also an input"),
        (["score", "sales.csv", "sales.csv", "-o", "v.csv"], "not a Hedonica model"),
        (["index", "m.hedonica", "--base", "1999"], "from 2015-01 to 2016-12"),
    ],
)
@pytest.mark.slow
def test_an_error_is_one_line_and_exit_code_two(cli, files, arguments, message):
    done = cli(*arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr


def test_scoring_imports_nothing_heavy(files):
    command = [sys.executable, "-X", "importtime", "-m", "hedonica", "score", "m.hedonica"]
    done = subprocess.run(
        [*command, "sales.csv", "-o", "v.csv"],
        cwd=files,
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "pyarrow" in imported
    assert not imported & {"formulaic", "scipy", "matplotlib", "pandas"}


@pytest.mark.slow
def test_the_demo(cli, tmp_path):
    done = cli("demo", "-o", "out")
    assert (done.returncode, done.stderr) == (0, "")
    assert "Out of sample" in done.stdout
    lucas, page = hedonica.datasets.lucas(), (tmp_path / "out" / "report.html").read_text()
    county = np.median(lucas["assessed_value"].to_numpy() / lucas["price"].to_numpy())
    assert f"assessed values are typically {county:.1%}" in page
    values = hedonica.read_table(tmp_path / "out" / "values.csv")
    assert values["parcel"] == hedonica.datasets.lucas()["parcel"]
    assert values["value"].null_count == 0
    assert hedonica.load(tmp_path / "out" / "lucas.hedonica").loo["rmse"] < 0.26


@pytest.mark.slow
def test_long_work_shows_progress_on_a_terminal_and_stops_at_ctrl_c(tmp_path):
    pq.write_table(city.simulate(300_000).sales, tmp_path / "sales.parquet")
    terminal, child_end = pty.openpty()
    command = ["fit", "sales.parquet", "--formula", city.FORMULA, *ROLES, "-o", "m"]
    with subprocess.Popen(
        [sys.executable, "-m", "hedonica", *command],
        cwd=tmp_path,
        stderr=child_end,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        os.close(child_end)
        shown = b""
        while b"Estimating variances" not in shown:
            shown += os.read(terminal, 1024)
        child.send_signal(signal.SIGINT)
    os.close(terminal)
    assert child.returncode == 130
    assert [path.name for path in tmp_path.iterdir()] == ["sales.parquet"]
