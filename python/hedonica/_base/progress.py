"""A line on the terminal that says what long work is doing."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_QUIET_SECONDS = 0.5


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A function to tell the present stage to. Quick work, and work off a terminal, is silent."""
    start = time.monotonic()
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    with ExitStack() as closing:
        line = None

        def show(stage: str) -> None:
            nonlocal line
            elapsed = time.monotonic() - start
            if not on_terminal or elapsed < _QUIET_SECONDS:
                return
            if line is None:
                from rich.console import Console

                line = closing.enter_context(Console(stderr=True).status(stage))
            line.update(f"{stage} ({elapsed:.0f} s)")

        yield show
