"""Loads the compiled core, once the processor is known to run it."""

import os
import sys

from . import _cpu
from .errors import HedonicaError


class _ProcessorError(HedonicaError, ImportError):
    pass


if not _cpu.can_run_core:
    raise _ProcessorError(
        "This Hedonica was built for processors with AVX2 and FMA, which this one lacks. "
        "Install it from source on this machine, or build it with "
        "`pip install . -Ccmake.define.HEDONICA_SIMD=baseline`."
    )

if sys.platform == "win32":  # which has no folder of time zones for the core to read
    import tzdata

    os.environ.setdefault("TZDIR", f"{tzdata.__path__[0]}/zoneinfo")

from . import _core as core  # noqa: E402

__all__ = ["core"]
