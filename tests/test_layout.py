"""The package keeps its folders, and imports run one way."""

import ast
import re
from pathlib import Path

import pytest

from support import ROOT

PACKAGE = ROOT / "python/hedonica"
METHODS = ["_hedonic", "_land", "_gibbs", "_monotone", "_regional"]
# A folder imports only from earlier lines, and not from another on its own line.
LAYERS = [
    ["_base"],
    ["_tables"],
    ["_formulas", "_joining"],
    ["_scoring"],
    METHODS,
    ["_indices"],
    ["_evaluation"],
    ["_report", "_roll"],
    ["datasets", "_serving"],
    ["_cli"],
    ["__init__", "__main__", "spark", "sklearn"],
]
CORE_LAYERS = [
    ["base"],
    ["linalg", "geometry", "table"],
    ["route", "design"],
    ["audit"],
    ["imputation", "screening", "selection", "trees", "calibration", "valuation"],
    ["gmrf", "indices", "comparables"],
    ["land", "gibbs", "monotone", "regional"],
    ["hedonic"],
    ["scoring"],
    ["model_file", "markets"],
]


def out_of_order(uses, layers):
    rank = {name: at for at, line in enumerate(layers) for name in line}
    return [
        (str(path), used) for path, own, used in uses if used != own and not rank[used] < rank[own]
    ]


def imports(source, path):
    """The folders or top modules that a module imports. A public name in a type hint is exempt."""
    tree = ast.parse(re.sub(r"if TYPE_CHECKING:\n    from \.\. import \w+\n", "", source))
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = ["hedonica", *path.parts][: -node.level] if node.level else []
            base += node.module.split(".") if node.module else []
            names = [[*base, alias.name] for alias in node.names]
        else:
            continue
        for name in names:
            if name[0] == "hedonica":
                yield path, path.parts[0].removesuffix(".py"), [*name, "__init__"][1]


def test_python_imports_run_one_way():
    paths = [path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py")]
    uses = [use for path in paths for use in imports((PACKAGE / path).read_text(), path)]
    assert len(uses) > 300
    assert out_of_order(uses, LAYERS) == []


@pytest.mark.parametrize(
    "line",
    [
        "from .._report.page import Page",
        "from .. import _cli",
        "import hedonica._gibbs.fit",
        "def late():\n    from .._hedonic import model",
    ],
)
def test_an_import_the_wrong_way_is_caught(line):
    assert out_of_order(imports(line, Path("_land/fit.py")), LAYERS)


def test_only_a_page_and_a_ratio_study_are_reached_by_name():
    found = {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        if re.search(r"names\.(find|module)\(|import_module\(f", path.read_text())
    }
    lookups = {"__init__.py", "_base/names.py", "_cli/__init__.py", "_scoring/load.py"}
    assert found - lookups == {"_scoring/reported.py", "_hedonic/model.py"}


def test_core_includes_run_one_way():
    core = ROOT / "cpp/hedonica"
    uses = [
        (path, path.relative_to(core).parts[0], used)
        for path in core.rglob("*.?pp")
        for used in re.findall(r'#include "hedonica/(\w+)/', path.read_text())
    ]
    assert len(uses) > 300
    assert out_of_order(uses, CORE_LAYERS) == []


def test_the_top_of_the_package_stays_short():
    assert len(list(PACKAGE.glob("*.py"))) <= 12
