"""Opens model files."""

from pathlib import Path

from ._errors import ModelFileError
from ._hedonic import HedonicModel
from ._native import core
from ._reading import PathLike


def load(path: PathLike) -> HedonicModel:
    """Read a model that `save` or `hedonica fit` wrote."""
    try:
        fitted = core.Model.from_bytes(Path(path).expanduser().read_bytes())
        _ = fitted.recipe.columns  # refuses names that are not UTF-8
        return HedonicModel(fitted)
    except OSError as error:
        raise ModelFileError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    except ModelFileError as error:
        raise ModelFileError(f"{path}: {error}") from None
    except ValueError:
        raise ModelFileError(f"{path}: The model's text is damaged. Fit it again.") from None
