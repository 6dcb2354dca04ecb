import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from support import ROOT, unavailable


@pytest.fixture(scope="session")
def build():
    folder = ROOT / os.environ.get("HEDONICA_BUILD", "build")
    if not (folder / "cpp/bindings/c/libhedonica.so").exists():
        unavailable(f"libhedonica is not built in {folder}; run `make test`")
    return folder


@pytest.fixture(scope="session")
def installed(build, tmp_path_factory):
    """The environment in which the library is found, once it is installed."""
    prefix = tmp_path_factory.mktemp("prefix")
    subprocess.run(
        ["cmake", "--install", build, "--component", "c", "--prefix", prefix], check=True
    )
    settings = next(prefix.glob("**/hedonica.pc")).parent
    return os.environ | {"PKG_CONFIG_PATH": str(settings), "CMAKE_PREFIX_PATH": str(prefix)}


@pytest.fixture(
    params=["knn", "walk", "besag", "land", "gibbs", "monotone", "imputing", "trees", "land-map"]
)
def saved(request):
    version = 2 if request.param in ("imputing", "trees", "land-map") else 1
    return ROOT / f"tests/scoring/released/format-{version}" / f"{request.param}.hedonica"


@pytest.fixture(scope="session")
def tool():
    def find(name):
        return Path(shutil.which(name) or unavailable(f"{name} is not installed"))

    return find


@pytest.fixture(scope="session")
def programs(build, installed, tmp_path_factory):
    """The folder of the C programs `score` and `fit`."""
    folder = tmp_path_factory.mktemp("program")
    checks = re.search(r"HEDONICA_SANITIZE:STRING=(\w*)", (build / "CMakeCache.txt").read_text())[1]
    flags = f"-DCMAKE_C_FLAGS={checks and f'-fsanitize={checks}'}"
    for step in (["-S", ROOT / "tests/bindings/program", "-B", folder, flags], ["--build", folder]):
        subprocess.run(["cmake", *step], env=installed, check=True)
    return folder


@pytest.fixture(scope="session")
def r(installed, tool, tmp_path_factory):
    """Runs a script in a folder, with the R package loaded, and gives what it prints."""
    library = tmp_path_factory.mktemp("r")
    shutil.copytree(ROOT / "cpp/bindings/r", library / "source")
    install = [tool("R"), "CMD", "INSTALL", "-l", library, library / "source"]
    subprocess.run(install, env=installed, check=True)

    def run(script, folder, *arguments):
        return subprocess.check_output(
            [tool("Rscript"), "-", *arguments],
            input=f"library(hedonica)\n{script}",
            env=installed | {"R_LIBS": str(library)},
            text=True,
            cwd=folder,
        )

    return run
