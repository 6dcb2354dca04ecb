"""The `hedonica` command. Each subcommand is a thin call to its Python twin."""

import gc
import io
import os
import signal
import sys
import warnings

import click

from .._base import errors, names
from .._base.errors import HedonicaError, HedonicaWarning
from .._base.version import __version__

# In the order of the help, with the module of each. Only the one that is run is imported.
_COMMANDS = {
    "demo": "fitting",
    "join": "joining",
    "fit": "fitting",
    "score": "scoring",
    "roll": "rolling",
    "serve": "serving",
    "report": "results",
    "appraise": "results",
    "comparables": "results",
    "index": "results",
    "export": "results",
    "screen": "judging",
    "validate": "judging",
    "compare": "judging",
    "ratios": "judging",
    "review": "judging",
    "land": "fitting",
    "update": "fitting",
    "gibbs": "fitting",
    "complete": "results",
    "monotone": "fitting",
    "regional": "fitting",
    "forecast": "results",
    "pretests": "results",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            import difflib

            near = difflib.get_close_matches(cmd_name, _COMMANDS, 1)
            ctx.fail(
                f"No such command '{cmd_name}'." + (f" Did you mean '{near[0]}'?" if near else "")
            )
        module = names.module(f"_cli.{_COMMANDS[cmd_name]}")
        command: click.Command = getattr(module, f"_{cmd_name}")
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, with_two_coordinates(args))


def with_two_coordinates(args: list[str]) -> list[str]:
    """Click's flags take a fixed number of words, so a lone column of coordinates gets an empty
    second. The word after it is no column if it is a flag, or the only file on the line."""
    padded = list(args)
    for at in reversed(range(len(args))):
        name, equals, _ = args[at].partition("=")
        second = at + (1 if equals else 2)
        if name in ("--lonlat", "--xy") and second <= len(args):
            word = args[second] if second < len(args) else "-"
            others = args[1:at] + args[second + 1 :]
            exists = os.path.exists  # which, unlike Path.exists, takes a long formula
            is_file = exists(word) and ("." in word or not any(map(exists, others)))
            if word.startswith("-") or is_file:
                padded.insert(second, "")
    return padded


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="hedonica %(version)s")
def app() -> None:
    """Value every parcel from a file of property sales. Try `hedonica demo` first."""


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack some letters
        sys.stdout.reconfigure(errors="backslashreplace")
    errors.names_flags = True
    warnings.simplefilter("always", HedonicaWarning)
    warnings.showwarning = _show_warning
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # unwinding removes partial files
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the core has its own threads
    gc.set_threshold(100_000)  # imports make many objects and no garbage
    try:
        app(prog_name="hedonica", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        sys.exit(2)
    except click.Abort:
        sys.exit(130)
    except HedonicaError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("Error: Out of memory. Use a smaller model, or a larger machine.", file=sys.stderr)
        sys.exit(2)
    finally:
        gc.freeze()  # which spares the exit a pass over them
