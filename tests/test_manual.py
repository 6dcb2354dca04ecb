"""Runs the examples in the README and the manual."""

import re
import shlex

import pytest

from bench import panel
from hedonica._cli import app
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    pattern = re.compile(rf"```{language}\n(.*?)```", re.DOTALL)
    return [block for page in PAGES for block in pattern.findall(page.read_text(encoding="utf-8"))]


def write_panel(folder):
    panel.simulate(0).table.to_pandas().to_csv(folder / "panel.csv", index=False)


@pytest.mark.filterwarnings("ignore:.*(--doubtful keep|sales reject|lot_size is)")
@pytest.mark.slow
def test_python_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_panel(tmp_path)
    names = {}
    for block in blocks("python"):
        exec(block, names)
    assert names["values"].num_rows == 25_357


@pytest.mark.filterwarnings("default::hedonica.HedonicaWarning")
@pytest.mark.slow
def test_commands(tmp_path, sales, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("sales.csv", "parcels.csv"):
        sales.to_csv(tmp_path / name, index=False)
    write_panel(tmp_path)
    lines = "".join(blocks("sh")).replace("\\\n", "").splitlines()
    commands = [
        shlex.split(line, comments=True)[1:] for line in lines if line.startswith("hedonica ")
    ]
    assert len(commands) >= 6
    for command in commands:
        assert not app(command, standalone_mode=False), command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        text = (page.parent / target if target else page).read_text("utf-8", "replace")
        headings = [
            re.sub(r"[^\w-]", "", h.lower().replace(" ", "-"))
            for h in re.findall(r"^#+ (.*)", text, re.M)
        ]
        assert not anchor or anchor in headings
