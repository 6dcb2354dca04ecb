"""docs/commands.md, from the click commands."""

import inspect
from collections.abc import Iterator

import click

from hedonica._cli import app
from hedonica._tables.reader import Reading

from .markdown import link, page, table

Options = dict[str, tuple[str, str]]  # by the Python keyword: the flag, and its help

COMMON = ("where", "doubtful", "sale_id", "seed", "threads", "as_json")
INTRODUCTION = """# Command line reference

`hedonica COMMAND --help` prints the same. Options that many commands share are described once,
under [common options](#common-options). In [Python](api.md) an option is a keyword:
`--parcel-effect` is `parcel_effect=`. A command exits with 0, or with 2 after an error."""


def options_of(command: click.Command) -> Options:
    def row(option: click.Option) -> tuple[str, str]:
        usage = " ".join(filter(None, [", ".join(option.opts), option.metavar]))
        shown = option.show_default and not option.is_flag
        default = f" Default: `{option.default}`." if shown else ""
        return f"`{usage}`", f"{'**Required.** ' * option.required}{option.help}{default}"

    return {str(p.name): row(p) for p in command.params if isinstance(p, click.Option)}


def option_table(options: Options) -> str:
    return table(("option", "meaning"), options.values()) if options else ""


def section(name: str, command: click.Command, groups: dict[str, Options]) -> Iterator[str]:
    """A command's own options, and a link for each group of options that it has in full."""
    arguments = [str(p.metavar) for p in command.params if isinstance(p, click.Argument)]
    own, also = options_of(command), []
    for words, group in groups.items():
        if group.items() <= own.items():
            own = {key: row for key, row in own.items() if key not in group}
            also.append(words)
    yield f"## {name}"
    yield f"`{' '.join(['hedonica', name, *arguments])}`"
    yield inspect.cleandoc(command.help or "")
    yield option_table(own)
    yield f"Other options: {', '.join(also)}." if also else ""


def commands_page() -> str:
    context = click.Context(app)
    commands = {
        name: command
        for name in app.list_commands(context)
        if (command := app.get_command(context, name))
    }
    of_fit = options_of(commands["fit"])
    del of_fit["output"]
    common = {key: of_fit[key] for key in COMMON}
    reading = {key: of_fit[key] for key in Reading.__annotations__}
    groups = {
        f"`{flag.strip('`').split()[0]}`": {key: (flag, text)}
        for key, (flag, text) in common.items()
    } | {"those for [reading files](#reading-files)": reading}
    as_fit = {f"those of {link('fit')}, except its `--output`": of_fit}

    contents = [(link(name), c.get_short_help_str(200)) for name, c in commands.items()]
    blocks = [INTRODUCTION, table(("command", "what it does"), contents)]
    for name, command in commands.items():
        blocks += section(name, command, groups if name == "fit" else as_fit | groups)
    blocks += ["## Common options", option_table(common), "## Reading files", option_table(reading)]
    return page(blocks)
