"""The shipped extension has only what the package uses. Tests' hooks are in `hedonica_kernels`."""

import ast
import enum

from hedonica._base.native import core
from support import ROOT

PACKAGE = ROOT / "python/hedonica"


def public(thing):
    return {name for name in vars(thing) if not name.startswith("_")}


def test_the_package_uses_every_name_in_the_extension():
    nodes = [n for p in PACKAGE.rglob("*.py") for n in ast.walk(ast.parse(p.read_text("utf-8")))]
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    used = {node.attr for node in attributes if getattr(node.value, "id", "") == "core"}
    # The package need not name a class that it only receives, as a result or a field of one.
    for node in ast.walk(stubs()):
        if hint := getattr(node, "returns", None) or field_type(node):
            used |= {part.id for part in ast.walk(hint) if isinstance(part, ast.Name)}
    assert public(core) - used == set()

    # A member may also be reached through its name in a string.
    members = {node.attr for node in attributes}
    members |= {node.value for node in nodes if isinstance(node, ast.Constant)}
    classes = [
        c for c in vars(core).values() if isinstance(c, type) and not issubclass(c, enum.Enum)
    ]
    assert [(c.__name__, name) for c in classes for name in public(c) - members] == []


def stubs():
    return ast.parse((PACKAGE / "_base/_core.pyi").read_text("utf-8"))


def field_type(node):
    return node.annotation if isinstance(node, ast.AnnAssign) else None
