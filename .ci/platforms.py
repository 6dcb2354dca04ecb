"""Builds libhedonica for other platforms, and scores the released models on each.

`make platforms` runs it. The arguments name some of the platforms.
"""

import csv
import io
import math
import os
import shutil
import site
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
RELEASED = ROOT / "tests/scoring/released"
# Relative. Sums in another order, and another C library's exp and log, stay far within it.
TOLERANCE = 1e-10

Rows = list[dict[str, str]]


class Failure(Exception):
    pass


@dataclass(frozen=True)
class Platform:
    c: str
    cxx: str
    packages: str  # Debian's
    settings: list[str]
    emulator: list[str] = field(default_factory=list)
    program: str = "score"


def platforms() -> dict[str, Platform]:
    clang = os.environ.get("CLANG", "clang++")
    return {
        "clang": Platform(
            "clang".join(clang.rsplit("clang++", 1)),
            clang,
            "clang-19 libc++-19-dev libc++abi-19-dev, and give CLANG=clang++-19",
            ["CMAKE_CXX_FLAGS=-stdlib=libc++"],
        ),
        "arm": Platform(
            "aarch64-linux-gnu-gcc",
            "aarch64-linux-gnu-g++",
            "g++-aarch64-linux-gnu qemu-user",
            [
                "CMAKE_SYSTEM_NAME=Linux",
                "CMAKE_SYSTEM_PROCESSOR=aarch64",
                "CMAKE_CXX_FLAGS=-Wno-psabi",
            ],
            ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"],
        ),
        "windows": Platform(
            "x86_64-w64-mingw32-gcc-posix",
            "x86_64-w64-mingw32-g++-posix",
            "g++-mingw-w64-x86-64-posix wine wine64",
            ["CMAKE_SYSTEM_NAME=Windows", "CMAKE_SYSTEM_PROCESSOR=AMD64"],
            ["wine"],
            "score.exe",
        ),
    }


def check_tools(platform: Platform) -> None:
    remedy = f"On Debian, install {platform.packages}."
    for tool in (platform.cxx, platform.c, *platform.emulator[:1]):
        if not shutil.which(tool):
            raise Failure(f"{tool} is not installed. {remedy}")
    if "CMAKE_CXX_FLAGS=-stdlib=libc++" in platform.settings:
        probe = [platform.cxx, "-stdlib=libc++", "-fsyntax-only", "-xc++", "-"]
        if subprocess.run(probe, input=b"#include <version>", capture_output=True).returncode:
            raise Failure(f"{platform.cxx} finds no libc++. {remedy}")


def cmake(*arguments: str | Path) -> None:
    if subprocess.run(["cmake", *arguments]).returncode:
        raise Failure("the build failed.")


def build(platform: Platform, folder: Path) -> Path:
    """Installs the library, and the program of tests/bindings beside it, as a user would."""
    prefix = folder / "installed"

    def make(source: Path, binary: Path, *settings: str) -> None:
        defined = [f"-D{setting}" for setting in (*platform.settings, *settings)]
        cmake("-S", source, "-B", binary, "-GNinja", "--log-level=WARNING", *defined)
        cmake("--build", binary, "--", "-k", "0")

    os.environ.setdefault("CMAKE_BUILD_PARALLEL_LEVEL", str(os.cpu_count() or 1))
    make(
        ROOT,
        folder,
        f"CMAKE_CXX_COMPILER={platform.cxx}",
        f"CMAKE_PREFIX_PATH={site.getsitepackages()[0]}",  # for Eigen
        "CMAKE_INSTALL_MESSAGE=NEVER",
        "HEDONICA_WERROR=ON",
    )
    cmake("--install", folder, "--component", "c", "--prefix", prefix)
    make(
        ROOT / "tests/bindings/program",
        folder / "program",
        f"CMAKE_C_COMPILER={platform.c}",
        "CMAKE_EXE_LINKER_FLAGS=" + ("-static" if platform.program.endswith(".exe") else ""),
        f"CMAKE_PREFIX_PATH={prefix}",
        f"CMAKE_RUNTIME_OUTPUT_DIRECTORY={prefix / 'bin'}",
    )
    return prefix / "bin" / platform.program


def read_rows(text: str) -> Rows:
    return list(csv.DictReader(io.StringIO(text)))


def score(platform: Platform, program: Path, model: Path, folder: Path) -> Rows:
    """The model goes by a name that no one code page of Windows can spell."""
    name = "modèle-модель-模型.hedonica"
    shutil.copyfile(model, folder / name)
    shutil.copyfile(model.with_name("parcels.csv"), folder / "parcels.csv")
    wine = {"WINEPREFIX": str(folder / "wine"), "WINEDEBUG": "-all", "LC_ALL": "C.UTF-8"}
    done = subprocess.run(
        [*platform.emulator, program, "-", "parcels.csv"],
        input=name,
        cwd=folder,
        env=os.environ | wine,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        raise Failure(f"the program ended with {done.returncode}. {done.stderr.strip()}")
    return read_rows(done.stdout)


def largest_difference(found: Rows, stored: Rows) -> float:
    """Raises Failure if it is more than rounding."""
    if len(found) != len(stored):
        raise Failure(f"{len(found)} rows, and {len(stored)} are stored.")
    largest = 0.0
    for row, (ours, theirs) in enumerate(zip(found, stored, strict=True), 1):
        if ours["status"] != theirs["status"]:
            raise Failure(f"row {row} is '{ours['status']}', and '{theirs['status']}' is stored.")
        for column in ("value", "lower", "upper"):
            a, b = float(ours[column]), float(theirs[column] or "nan")
            if a == b or (math.isnan(a) and math.isnan(b)):
                continue
            difference = abs(a - b) / abs(b) if b else math.inf
            if not difference <= TOLERANCE:
                raise Failure(f"row {row} has the {column} {a}, and {b} is stored.")
            largest = max(largest, difference)
    return largest


def stored_values() -> dict[Path, Rows]:
    """By model. A regional model's rows are forecasts, which have no status."""
    stored = {
        model: read_rows(model.with_suffix(".csv").read_text(encoding="utf-8"))
        for model in sorted(RELEASED.glob("format-*/*.hedonica"))
    }
    return {model: rows for model, rows in stored.items() if "status" in rows[0]}


def check(name: str, platform: Platform) -> str:
    check_tools(platform)
    folder = ROOT / f"build-{name}"
    program = build(platform, folder)
    differences = []
    for model, stored in stored_values().items():
        try:
            differences.append(largest_difference(score(platform, program, model, folder), stored))
        except Failure as failure:
            raise Failure(f"{model.relative_to(RELEASED)}: {failure}") from None
    compiler = subprocess.check_output([platform.cxx, "--version"], text=True).splitlines()[0]
    return f"{len(differences)} models agree to {max(differences):.1e} ({compiler})"


def main(names: list[str]) -> int:
    known = platforms()
    if unknown := set(names) - known.keys():
        sys.exit(f"There is no platform {min(unknown)}. Give some of: {' '.join(known)}.")
    lines, failed = [], False
    for name in names or known:
        try:
            lines.append(f"{name}: {check(name, known[name])}")
        except Failure as failure:
            lines.append(f"{name}: FAILED: {failure}")
            failed = True
    print(*lines, sep="\n")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
