"""Runs the examples in the README and the manual, and checks the pages made from the product."""

import inspect
import re
import shlex

import pytest

import hedonica
from bench import panel
from hedonica._cli import app
from hedonica._tables.reader import Reading
from manual import api, commands, transcripts
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
STALE = "Run `python -m manual`, and see that the text around the output is still true."
NUMBER = re.compile(r"([-+]?\d+(?:,\d{3})*(?:\.\d+)?)")


def blocks(language):
    pattern = re.compile(rf"```{language}\n(.*?)```", re.DOTALL)
    return [block for page in PAGES for block in pattern.findall(page.read_text(encoding="utf-8"))]


def write_panel(folder):
    panel.simulate(0).table.to_pandas().to_csv(folder / "panel.csv", index=False)


@pytest.mark.filterwarnings("ignore:.*(doubtful='keep'|sales reject|lot_size is)")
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
        sales.assign(proration=1.0).to_csv(tmp_path / name, index=False)
    (tmp_path / "labels.csv").write_text("column,label\narea,Living area\n")
    write_panel(tmp_path)
    lines = "".join(blocks("sh")).replace("\\\n", "").splitlines()
    examples = [
        shlex.split(line, comments=True)[1:] for line in lines if line.startswith("hedonica ")
    ]
    assert len(examples) >= 6
    for command in examples:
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


def test_the_reference_pages_are_current():
    assert (ROOT / "docs/api.md").read_text(encoding="utf-8") == api.api_page(), STALE
    assert (ROOT / "docs/commands.md").read_text("utf-8") == commands.commands_page(), STALE


def test_a_list_of_arguments_has_them_all():
    names = api.public_names()
    members = [m for cls in names.values() if inspect.isclass(cls) for *_, m in api.members(cls)]
    listing = [own for own in (*names.values(), *members) if "Args:" in (own.__doc__ or "")]
    assert len(listing) >= 12
    for function in listing:
        listed = re.findall(r"^    (\w+): ", inspect.getdoc(function), re.M)
        wanted = set(inspect.signature(function).parameters) - {"self", "options"}
        if function is hedonica.read_table:
            wanted = wanted - {"reading"} | set(Reading.__annotations__)
        assert set(listed) == wanted, function


def agree(shown, printed, share):
    """The same words, and numbers within a share or, if they are rounded, their last digit."""

    def close(one, other):
        decimals = max(len(text.partition(".")[2]) for text in (one, other))
        a, b = (float(text.replace(",", "")) for text in (one, other))
        rounded = decimals or "," in one
        return abs(a - b) <= max(share * abs(a), 1.5 * 10**-decimals if rounded else 0)

    ours, theirs = (NUMBER.split(" ".join(text.split())) for text in (shown, printed))
    return ours[::2] == theirs[::2] and all(map(close, ours[1::2], theirs[1::2]))


@pytest.mark.parametrize(
    ("printed", "same"),
    [
        ("47 merged,   RMSE 0.2381, value 183,792 ok", True),
        ("48 merged, RMSE 0.238, value 183,791 ok", False),
        ("47 merged, RMSE 0.2384, value 183,791 ok", False),
        ("47 merged, RMSE -0.238, value 183,791 ok", False),
        ("47 merged, RMSE 0.238, value 184,000 ok", False),
        ("47 merged, RMSE 0.238, value 183,791 imputed", False),
        ("47 merged, RMSE 0.238, value 183,791 ok 1", False),
    ],
)
def test_only_last_digits_may_differ(printed, same):
    assert agree("47 merged, RMSE 0.238, value 183,791 ok", printed, 1e-4) == same


@pytest.mark.slow
@pytest.mark.parametrize("page", transcripts.PAGES)
def test_the_output_shown_is_what_is_printed(page, tmp_path):
    folder = transcripts.workplace(tmp_path)
    text = "".join(transcripts.BLOCK.findall((ROOT / page).read_text(encoding="utf-8")))
    steps = transcripts.COMMAND.split(text)[1:]
    assert len(steps) >= 8
    for command, shown in zip(steps[::2], steps[1::2], strict=True):
        printed = transcripts.run(command, folder)
        # Rounding decides between a tree's near-equal splits, so another processor grows others.
        share = 0.02 if "--trees" in command else 1e-4
        assert agree(shown, printed, share), f"$ {command}\n{printed}\n{STALE}"
