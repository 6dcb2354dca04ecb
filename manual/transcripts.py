"""Runs the `$` commands in a page's `console` blocks, and puts what they print under them."""

import os
import re
import subprocess
import sys
from pathlib import Path

from . import ROOT

PAGES = ("README.md", "docs/tutorial.md")
BLOCK = re.compile(r"(?<=```console\n).*?(?=^```)", re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)", re.MULTILINE)


def workplace(root: Path) -> Path:
    """A folder that lies beside `manual`, as the one in which the reader works does."""
    (root / "hedonica-demo").mkdir(parents=True)
    (root / "manual").symlink_to(ROOT / "manual")
    return root / "hedonica-demo"


def run(command: str, folder: Path) -> str:
    """Its standard output. A failure anywhere in a pipe is an error."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", command],
        cwd=folder,
        env=os.environ | {"PATH": path, "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    if done.returncode:
        raise RuntimeError(f"`{command}` exited with {done.returncode}:\n{done.stderr}")
    return done.stdout


def with_output(page: str, folder: Path) -> str:
    def transcript(block: re.Match[str]) -> str:
        return "".join(f"$ {line}\n{run(line, folder)}" for line in COMMAND.findall(block[0]))

    return BLOCK.sub(transcript, page)
