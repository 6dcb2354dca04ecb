"""Loads the compiled core, once the processor is known to run it."""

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

from . import _core as core  # noqa: E402

__all__ = ["core"]
