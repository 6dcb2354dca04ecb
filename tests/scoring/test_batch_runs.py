"""Runs that are killed, interrupted or short of space."""

import hashlib
import json
import resource
import signal
import subprocess
import sys
import time

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hedonica
from support import fit_city

SCORE = [sys.executable, "-m", "hedonica", "score", "m.hedonica"]


@pytest.fixture
def folder(model, town, tmp_path):
    """With a small input, then a large one, then a small one."""
    model.save(tmp_path / "m.hedonica")
    (tmp_path / "in/year=2016").mkdir(parents=True)
    town.to_pandas().to_csv(tmp_path / "in/a.csv", index=False)
    pq.write_table(pa.concat_tables([town] * 600), tmp_path / "in/b.parquet")
    pq.write_table(town, tmp_path / "in/year=2016/c.parquet")
    return tmp_path


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def stop_while_writing(arguments, folder, draft, how):
    process = subprocess.Popen([*SCORE, *arguments], cwd=folder, stderr=subprocess.PIPE, text=True)
    while not any(path.stat().st_size for path in folder.glob(draft)):
        assert process.poll() is None
        time.sleep(0.001)
    process.send_signal(how)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode != 0


def fill_the_quota(arguments, folder):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))

    done = subprocess.run(
        [*SCORE, *arguments], cwd=folder, preexec_fn=limit, capture_output=True, text=True
    )
    assert done.returncode == 2
    assert done.stderr.startswith("Error: Cannot write")
    assert done.stderr.count("\n") == 1


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGINT, None])
@pytest.mark.slow
def test_a_fault_harms_no_earlier_output(model, folder, fault):
    (folder / "out.csv").write_text("earlier")
    before, arguments = set(folder.iterdir()), ["in/b.parquet", "-o", "out.csv"]
    stop_while_writing(arguments, folder, ".out.csv.*", fault) if fault else fill_the_quota(
        arguments, folder
    )
    assert (folder / "out.csv").read_text() == "earlier"
    assert len(set(folder.iterdir()) - before) == (fault == signal.SIGKILL)
    model.score(folder / "in/a.csv", folder / "out.csv")
    assert set(folder.iterdir()) - before == {folder / "out.csv.hedonica.json"}


@pytest.mark.slow
def test_a_folder_resumes_to_what_an_undisturbed_run_gives(model, folder, cli):
    counts = model.score(folder / "in", folder / "calm")
    arguments = ["in", "-o", "out"]
    fill_the_quota(arguments, folder)
    first = (folder / "out/a.csv").stat()
    stop_while_writing(arguments, folder, "out/.b.parquet.*", signal.SIGKILL)
    assert {p.name for p in (folder / "out").glob("[!.]*")} == {"_hedonica.json", "a.csv"}
    assert json.loads(cli("score", "m.hedonica", *arguments, "--json").stdout)["status"] == counts
    assert counts == {"ok": 602 * 1500}
    assert contents(folder / "out") == contents(folder / "calm")
    assert (folder / "out/a.csv").stat().st_ino == first.st_ino


def test_it_resumes_only_with_the_same_model_options_and_inputs(model, town, folder):
    (folder / "in/b.parquet").unlink()
    model.score(folder / "in", folder / "out")
    before = contents(folder / "out")
    for scorer, target, options, message in [
        (fit_city(town, "log(price) ~ area"), "out", {}, "another model"),
        (model, "out", {"as_of": "2016"}, "another as_of"),
        (model, ".", {}, "holds other files"),
        (model, "in/out", {}, "inside the input"),
    ]:
        with pytest.raises(hedonica.OutputError, match=message):
            scorer.score(folder / "in", folder / target, **options)
    assert contents(folder / "out") == before
    pq.write_table(town.slice(0, 7), folder / "in/year=2016/c.parquet")
    assert model.score(folder / "in", folder / "out", threads=1) == {"ok": 1507}
    assert model.score(folder / "in", folder / "one.parquet") == {"ok": 1507}


def test_strict_fails_on_an_unvalued_row_and_still_writes(folder, sales, cli):
    fit_city(sales, missing="drop").save(folder / "m.hedonica")
    sales.loc[:1, ["area", "kind"]] = [[float("nan"), "flat"], [100, "castle"]]
    for rows, code in ((sales[1:], 0), (sales, 2)):
        rows.to_csv(folder / "p.csv", index=False)
        done = cli("score", "m.hedonica", "p.csv", "-o", "v.csv", "--strict")
        assert (done.returncode, len(hedonica.read_table(folder / "v.csv"))) == (code, len(rows))
    assert "1 of 1,500 rows have no value (1,498 ok; 1 missing area; 1 unseen" in done.stderr


def test_the_output_records_its_model(model, town, folder):
    for name in ("v.csv", "v.parquet"):
        model.score(town, folder / name, as_of="2016Q2")
    digest = hashlib.sha256((folder / "m.hedonica").read_bytes()).hexdigest()
    for text in (
        (folder / "v.csv.hedonica.json").read_text(),
        pq.read_schema(folder / "v.parquet").metadata[b"hedonica"],
    ):
        assert (json.loads(text)["model"], json.loads(text)["options"]["as_of"]) == (
            digest,
            "2016-04-01",
        )


def test_the_name_of_another_kind_of_file_is_not_made_a_folder(model, folder):
    with pytest.raises(hedonica.OutputError, match=r"\.csv or \.parquet"):
        model.score(folder / "in", folder / "all.xls")
    assert not (folder / "all.xls").exists()
