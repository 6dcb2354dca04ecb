"""Writes the two reference pages, and the output shown in the README and the tutorial."""

import shutil
import subprocess
import tempfile
from pathlib import Path

from PIL import Image

from . import ROOT
from .api import api_page
from .commands import commands_page
from .transcripts import PAGES, with_output, workplace


def write(name: str, text: str) -> None:
    (ROOT / name).write_text(text, encoding="utf-8")
    print(f"Wrote {name}.")


def photograph(report: Path, name: str) -> None:
    """The top of a report, in few colours so that the file is small."""
    if not shutil.which("chromium"):
        print(f"Kept {name}, which needs chromium.")
        return
    shot = report.with_suffix(".png")
    options = ["--headless", "--no-sandbox", "--hide-scrollbars", "--window-size=960,835"]
    subprocess.run(
        ["chromium", *options, f"--screenshot={shot}", report.as_uri()],
        capture_output=True,
        check=True,
    )
    Image.open(shot).convert("RGB").quantize(64).save(ROOT / name, optimize=True)
    print(f"Wrote {name}.")


write("docs/api.md", api_page())
write("docs/commands.md", commands_page())
for page in PAGES:
    with tempfile.TemporaryDirectory() as root:
        folder = workplace(Path(root))
        write(page, with_output((ROOT / page).read_text(encoding="utf-8"), folder))
        if page == "docs/tutorial.md":
            photograph(folder / "county.html", "docs/tutorial-report.png")
