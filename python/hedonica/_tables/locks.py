"""Locks that end with their process."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO


@contextmanager
def claimed(stream: BinaryIO) -> Iterator[None]:
    """Locks a file, which on NFS must be open for writing. Raises BlockingIOError if another has
    it, and another OSError where there are no locks. On Unix the lock is `flock`'s."""
    import filelock  # 10 ms, which a run that writes nothing is spared

    if not filelock.lock_descriptor(stream.fileno(), blocking=False):
        raise BlockingIOError
    try:
        yield
    finally:
        with suppress(OSError):  # closing unlocks too, though Windows may take its time
            filelock.unlock_descriptor(stream.fileno())
