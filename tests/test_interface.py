"""Pins what is public. A release may add lines to interface.txt, and may give an argument a
default or make a flag optional. It changes no line in any other way, and removes none.

To write the file again: python tests/test_interface.py
"""

import dataclasses
import inspect
import re
from pathlib import Path

import hedonica
import hedonica.sklearn
import hedonica.spark
from hedonica._cli import app
from hedonica._tables.reader import Reading

ROOT = Path(__file__).parents[1]
PINNED = Path(__file__).with_name("interface.txt")


def signature(name, function):
    """A line for the call, and one for each keyword, so that a new keyword only adds a line."""
    positional, keywords = [], []
    for own in inspect.signature(function).parameters.values():
        text = str(own.replace(annotation=own.empty))
        if own.name == "reading":
            keywords += [f"{key}=None" for key in Reading.__annotations__]
        else:
            (positional if own.kind is own.POSITIONAL_OR_KEYWORD else keywords).append(text)
    return [f"{name}({', '.join(positional)})", *(f"{name}: {text}" for text in keywords)]


def python_lines():
    for module in (hedonica, hedonica.datasets, hedonica.sklearn, hedonica.spark):
        for short in module.__all__:
            name, thing = f"{module.__name__}.{short}", getattr(module, short)
            yield from signature(name, thing) if inspect.isfunction(thing) else [name]
            if inspect.isclass(thing) and issubclass(thing, Exception):
                yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-3])
            elif inspect.isclass(thing):
                fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
                yield from (f"{name}.{field.name}" for field in fields)
                for key, member in inspect.getmembers(thing):
                    if not key.startswith("_"):
                        yield from (
                            signature(f"{name}.{key}", member)
                            if callable(member)
                            else [f"{name}.{key}"]
                        )


def command_lines():
    for name in app.list_commands(None):
        command = app.get_command(None, name)
        arguments = [own.metavar for own in command.params if own.param_type_name == "argument"]
        yield " ".join(["hedonica", name, *arguments])
        for own in command.params:
            if own.param_type_name == "option":
                yield from (
                    f"hedonica {name} {flag}{' (required)' * own.required}" for flag in own.opts
                )


def c_and_r_lines():
    header = re.sub(r"/\*.*?\*/", "", (ROOT / "cpp/bindings/c/hedonica.h").read_text(), flags=re.S)
    header = header.replace("HEDONICA_API ", "")
    fields = re.search(r"struct hedonica_options \{(.*?)\}", header, re.S)[1].split(";")[:-1]
    found = re.findall(r"^\w[\w *]+hedonica_\w+\([^)]*\)|HEDONICA_\w+ = \d+", header, re.M)
    found += [f"hedonica_options[{at}] {field}" for at, field in enumerate(fields)]
    yield from ("C " + " ".join(text.split()) for text in found)
    source = "".join(path.read_text() for path in sorted((ROOT / "cpp/bindings/r/R").iterdir()))
    for name, arguments in re.findall(
        r"^(\S*hedonica) <- function\((.*?)\) \{", source, re.M | re.S
    ):
        yield from (
            f"R {name}: {text.strip()}" for text in re.findall(r"(?:[^,(]|\(.*?\))+", arguments)
        )


def interface():
    return [*python_lines(), *command_lines(), *c_and_r_lines()]


def test_the_interface_is_as_pinned():
    assert set(interface()) == set(PINNED.read_text().splitlines())


def test_every_other_module_is_private():
    names = {path.stem for path in Path(hedonica.__file__).parent.iterdir() if path.name[0] != "_"}
    assert names == {"datasets", "py", "sklearn", "spark"}


if __name__ == "__main__":
    PINNED.write_text("\n".join(interface()) + "\n")
