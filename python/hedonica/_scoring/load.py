"""Opens model files."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._base import names
from .._base.errors import ModelFileError
from .._base.native import core
from .._tables.reader import PathLike
from .reported import Reported

_CLASSES = {
    "hedonic": "HedonicModel",
    "markets": "MarketModel",
    "land": "LandModel",
    "gibbs": "GibbsModel",
    "monotone": "MonotoneModel",
    "regional": "RegionalModel",
}


def load_for_report(path: Path) -> Reported:
    """A model, or the JSON of a comparison."""
    with suppress(OSError, ValueError, KeyError, TypeError), path.open("rb") as stream:
        if (
            stream.read(1) == b"{"
            and (record := json.loads(path.read_bytes()))["model"] == "comparison"
        ):
            saved = Reported()
            saved._record = record
            return saved
    model: Reported = load(path)
    return model


def of_its_kind(fitted: core.Model, stored: bytes | None = None) -> Any:
    """As the class that its record names."""
    return names.find(_CLASSES[json.loads(fitted.record)["model"]])(fitted, stored)


def load(path: PathLike) -> Any:
    """Read a model of any kind that `save` or a command such as `hedonica fit` wrote."""
    try:
        with (file := Path(path).expanduser()).open("rb") as stream:
            core.check_header(start := stream.read(core.header_size), file.stat().st_size)
            fitted = core.Model.from_bytes(content := start + stream.read())
        _ = fitted.recipe.columns  # refuses names that are not UTF-8
        return of_its_kind(fitted, content)
    except OSError as error:
        raise ModelFileError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except ModelFileError as error:
        raise ModelFileError(f"{path}: {error}") from None
    except (ValueError, KeyError, TypeError):
        raise ModelFileError(f"{path}: The model's text is damaged. Fit it again.") from None
