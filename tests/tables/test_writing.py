"""Writing under the rules of Windows and of a Mac. Those of Windows are simulated."""

import ast
import errno
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

import hedonica
from hedonica._scoring.ledger import holding
from hedonica._tables import writing
from hedonica._tables.writing import check_output, replacing, write_json
from support import ROOT

ORIGIN = {"model": "m", "options": {}}
# Holds a folder and a draft in it, until its input ends or it is killed.
WRITER = f"""
import pathlib, sys
from hedonica._scoring.ledger import holding
from hedonica._tables.writing import replacing
out = pathlib.Path(sys.argv[1])
with holding(out, {ORIGIN}), replacing(out / "a.csv") as stream:
    stream.write(b"half")
    stream.flush()
    print("writing", flush=True)
    sys.stdin.read()
"""


@pytest.fixture
def windows(monkeypatch):
    """No open file is renamed, replaced or deleted, no read-only one is replaced or deleted, and no
    folder is opened."""
    streams, real = [], {name: getattr(Path, name) for name in ("open", "replace", "unlink")}
    real_open = os.open

    def refuse_if(condition):
        if condition:
            raise PermissionError(errno.EACCES, "Access is denied")

    def is_open(path):
        return any(not stream.closed and Path(stream.name) == path for stream in streams)

    def is_kept(path):
        return is_open(path) or (path.exists() and not path.stat().st_mode & stat.S_IWUSR)

    def open_stream(path, *arguments, **options):
        streams.append(real["open"](path, *arguments, **options))
        return streams[-1]

    def replace(path, target):
        refuse_if(is_open(path) or is_kept(target))
        return real["replace"](path, target)

    def unlink(path, missing_ok=False):
        refuse_if(is_kept(path))
        real["unlink"](path, missing_ok)

    def open_descriptor(path, *arguments, **options):
        refuse_if(Path(path).is_dir())
        return real_open(path, *arguments, **options)

    for name, own in {"open": open_stream, "replace": replace, "unlink": unlink}.items():
        monkeypatch.setattr(Path, name, own)
    monkeypatch.setattr(os, "open", open_descriptor)


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_folder_is_written_and_written_again(windows, model, town, tmp_path):
    (tmp_path / "in/year=2016").mkdir(parents=True)
    for rows in (5, 7):
        writing.write_table(town.slice(0, rows), tmp_path / "in/year=2016/a.csv")
        assert model.score(tmp_path / "in", tmp_path / "out") == {"ok": rows}
    assert names(tmp_path / "out") == [".hedonica.lock", "_SUCCESS", "year=2016"]
    assert names(tmp_path / "out/year=2016") == ["a.csv"]
    assert (tmp_path / "out/.hedonica.lock").read_bytes() == b""


def test_a_run_keeps_its_folder_and_its_draft_until_it_is_killed(windows, tmp_path):
    command = [sys.executable, "-c", WRITER, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as run:
        assert run.stdout.readline().strip() == b"writing"
        with pytest.raises(hedonica.OutputError, match="Another run"), holding(tmp_path, ORIGIN):
            pass
        write_json(1, tmp_path / "a.csv")
        assert [path.stat().st_size for path in tmp_path.glob(".*.partial")] == [4]
        run.kill()
        run.wait()
    (tmp_path / "a.csv").unlink()
    with holding(tmp_path, ORIGIN):
        write_json(2, tmp_path / "a.csv")
    assert names(tmp_path) == [".hedonica.lock", "a.csv"]


@pytest.mark.parametrize("obstacle", ["open", "read-only"])
def test_a_file_that_cannot_be_replaced_is_kept(windows, tmp_path, monkeypatch, obstacle):
    monkeypatch.setattr(writing.time, "sleep", lambda _: None)
    write_json(1, target := tmp_path / "a.json")
    with target.open("rb") as reader:
        if obstacle == "read-only":
            reader.close()
            target.chmod(stat.S_IRUSR)
        with pytest.raises(hedonica.OutputError, match="permissions, and close any program"):
            write_json(2, target)
    assert (names(tmp_path), target.read_bytes()) == (["a.json"], b"1")


def test_a_file_that_is_open_for_a_moment_is_waited_for(windows, tmp_path, monkeypatch):
    write_json(1, target := tmp_path / "a.json")
    with target.open("rb") as scanner:
        monkeypatch.setattr(writing.time, "sleep", lambda pause: pause > 0.05 and scanner.close())
        write_json(2, target)
    assert target.read_bytes() == b"2"


@pytest.mark.skipif(sys.platform == "win32", reason="there it must be closed first")
def test_a_draft_is_claimed_until_it_has_its_name(tmp_path, monkeypatch):
    replace = Path.replace

    def after_another_runs_sweep(draft, target):
        writing._sweep(tmp_path, ".*.partial")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", after_another_runs_sweep)
    with replacing(tmp_path / "a") as stream:
        stream.write(b"whole")
    assert (tmp_path / "a").read_bytes() == b"whole"


def test_an_input_is_known_in_another_case(tmp_path):
    source, other = tmp_path / "sales.csv", tmp_path / "SALES.csv"
    source.touch()
    if not other.exists():  # the disk minds case, so a link stands in for one that does not
        other.touch()
        assert check_output(other, source) == other
        other.unlink()
        other.hardlink_to(source)
    with pytest.raises(hedonica.OutputError, match="also an input"):
        check_output(other, source)


def test_the_package_imports_nothing_that_only_unix_has():
    imported = set()
    for path in (ROOT / "python/hedonica").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module)
    assert "filelock" in imported
    assert not imported & {"fcntl", "grp", "posix", "pty", "pwd", "resource", "termios", "tty"}


def test_it_writes_without_fcntl_or_a_default_encoding(tmp_path):
    released = ROOT / "tests/scoring/released/format-1"
    program = (
        "import sys, warnings; sys.modules['fcntl'] = None; "
        "warnings.filterwarnings('error', category=EncodingWarning, module='hedonica'); "
        "from hedonica._cli import main; main()"
    )
    arguments = ["score", released / "knn.hedonica", released / "parcels.csv", "-o", "v.csv"]
    command = [sys.executable, "-X", "warn_default_encoding", "-c", program, *arguments]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert names(tmp_path) == ["v.csv", "v.csv.hedonica.json"]


def test_a_failed_sync_on_the_way_leaves_no_file(model, town, tmp_path, monkeypatch):
    failures = [OSError(errno.EIO, "Input/output error")]

    def fail_once(_):
        if failures:
            raise failures.pop()

    monkeypatch.setattr(writing, "_SYNC_BYTES", 1000)
    monkeypatch.setattr(os, "fsync", fail_once)
    with pytest.raises(hedonica.OutputError, match="Input/output error"):
        model.score(town, tmp_path / "values.csv")
    assert not list(tmp_path.iterdir())


def test_an_input_is_known_by_a_tilde(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    with pytest.raises(hedonica.OutputError, match="also an input"):
        check_output("~/parcels.csv", "~/parcels.csv")
