"""Opens model files."""

import hashlib
import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from ._errors import ModelFileError
from ._native import core
from ._report import Reported
from ._tables.reader import PathLike

_HEADER = 24
_CLASSES = {
    "hedonic": "HedonicModel",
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


def load(path: PathLike) -> Any:
    """Read a model of any kind that `save` or a command such as `hedonica fit` wrote."""
    try:
        with (file := Path(path).expanduser()).open("rb") as stream:
            core.check_header(start := stream.read(_HEADER), file.stat().st_size)
            fitted = core.Model.from_bytes(content := start + stream.read())
        _ = fitted.recipe.columns  # refuses names that are not UTF-8
        kind = _CLASSES[json.loads(fitted.record)["model"]]
        model = getattr(sys.modules[__package__], kind)(fitted)
        model.fingerprint = hashlib.sha256(content).hexdigest()
        return model
    except OSError as error:
        raise ModelFileError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except ModelFileError as error:
        raise ModelFileError(f"{path}: {error}") from None
    except (ValueError, KeyError, TypeError):
        raise ModelFileError(f"{path}: The model's text is damaged. Fit it again.") from None
