"""docs/api.md, from the signatures and docstrings of the public names."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import hedonica
import hedonica.sklearn
import hedonica.spark

from .markdown import link, page, table

INTRODUCTION = """# Python API reference

Every name is in the package `hedonica`; `hedonica.spark` and `hedonica.sklearn` need their own
import. A table of sales or parcels is a path, a pandas, polars, DuckDB or Arrow table, or a dict
of columns; see [input files](input-files.md). `**reading` stands for the keywords of
[`read_table`](#read_table). A table that is returned is a `pyarrow.Table`, unless its description
says otherwise."""


def public_names() -> dict[str, Any]:
    return {
        f"{module.__name__}.{name}".removeprefix("hedonica."): thing
        for module in (hedonica, hedonica.datasets, hedonica.sklearn, hedonica.spark)
        for name in module.__all__
        if callable(thing := getattr(module, name))
    }


def members(cls: type) -> Iterator[tuple[type, str, Any]]:
    """Each public method and property that is Hedonica's own, after the class that defines it."""
    for name in dir(cls):
        owner = next(base for base in cls.__mro__ if name in vars(base))
        member = vars(owner)[name]
        ours = owner.__module__.startswith("hedonica") and not name.startswith("_")
        if ours and (inspect.isfunction(member) or isinstance(member, property | cached_property)):
            yield owner, name, member


def call(name: str, thing: Any) -> str:
    """How it is written, without annotations, which differ between versions of Python."""
    if not callable(thing):
        return name
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(thing).parameters.values()
        if parameter.name != "self"
    ]
    return f"{name}{inspect.Signature(parameters)}"


def description(name: str, thing: Any) -> str:
    """The docstring, with its `Args:` or `Attributes:` as a list."""
    if not thing.__doc__:
        raise ValueError(f"{name} is public, and has no docstring.")
    text = re.sub(r"\n {8}", " ", inspect.cleandoc(thing.__doc__))
    text = re.sub(r"^(Args|Attributes):\n", "", text, flags=re.MULTILINE)
    text = re.sub(r"^    reading: .*\n?", "", text, flags=re.MULTILINE)
    return re.sub(r"^    (\w+): ", r"- `\1`: ", text, flags=re.MULTILINE).strip()


def entry(name: str, thing: Any) -> Iterator[str]:
    yield f"### {name}"
    if not inspect.isclass(thing) or name.startswith("sklearn."):  # else a user never makes one
        lines = textwrap.fill(call(name, thing), 100, subsequent_indent="    ")
        yield f"```py\n{lines}\n```"
    yield description(name, thing)


def member_entry(owner: type, name: str, member: Any) -> str:
    return f"**`{call(name, member)}`**\n{description(f'{owner.__name__}.{name}', member)}"


def api_page() -> str:
    names = public_names()
    classes = {name: thing for name, thing in names.items() if inspect.isclass(thing)}
    errors = {name: cls for name, cls in classes.items() if issubclass(cls, Exception)}
    functions = {name: thing for name, thing in names.items() if name not in classes}

    contents = [(link(n), description(n, f).splitlines()[0]) for n, f in functions.items()]
    blocks = [INTRODUCTION, table(("function", "what it does"), contents), "## Functions"]
    for name, function in functions.items():
        blocks += entry(name, function)

    blocks.append("## Models and results")
    shared: dict[str, str] = {}
    for name, cls in classes.items():
        if name not in errors:
            blocks += entry(name, cls)
            blocks += [member_entry(*found) for found in members(cls) if found[0] is cls]
            inherited = {m[1]: member_entry(*m) for m in members(cls) if m[0] is not cls}
            if inherited:
                blocks.append(f"[Also](#shared-members) `{'`, `'.join(inherited)}`.")
            shared |= inherited
    blocks += ["## Shared members", *(shared[name] for name in sorted(shared))]

    rows = [
        (f"`{name}`", ", ".join(f"`{b.__name__}`" for b in cls.__bases__), description(name, cls))
        for name, cls in errors.items()
    ]
    blocks += ["## Errors and warnings", table(("class", "is a", "meaning"), rows)]
    return page(blocks)
