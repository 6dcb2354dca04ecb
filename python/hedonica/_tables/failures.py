"""Turns whatever a library raises while it reads into an error that a user can act on."""

from collections.abc import Iterator
from contextlib import contextmanager

from .._base.errors import DataError, HedonicaError


@contextmanager
def explained(
    label: object, remedy: str = "Check its path, and that it is whole."
) -> Iterator[None]:
    try:
        yield
    except (HedonicaError, Warning):
        raise
    except UnicodeError as error:
        raise DataError(
            f"Cannot decode {label}: {error}. Give its --encoding, or save it as 'CSV UTF-8'."
        ) from None
    except BaseException as error:
        # A library in Rust panics with an exception that is no `Exception`.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        said = str(getattr(error, "strerror", None) or error).strip() or type(error).__name__
        cause = " ".join(said.split())[:300].rstrip(".")
        raise DataError(f"Cannot read {label}: {cause}. {remedy}") from None
