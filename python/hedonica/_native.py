"""Loads the compiled core, once the processor is known to run it."""

from . import _cpu

if not _cpu.can_run_core:
    raise ImportError(
        "This Hedonica was built for processors with AVX2 and FMA, which this one lacks. "
        "Install it from source on this machine, or build it with "
        "`pip install . -Ccmake.define.HEDONICA_SIMD=baseline`."
    )

from . import _core as core

__all__ = ["core"]
