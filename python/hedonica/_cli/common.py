"""What the commands do before and after the call to their twins."""

import json
from pathlib import Path
from typing import Any

from .._base.errors import OptionError
from .._scoring.load import load

_HAS = {
    "score": "a model of parcels' prices",
    "appraise": "one from `hedonica fit`",
    "comparables": "one from `hedonica fit`",
    "index": "one from `hedonica fit` or `hedonica land`",
    "complete": "one from `hedonica gibbs`",
    "forecast": "one from `hedonica regional`",
    "pretests": "one from `hedonica regional`",
    "update": "one from `hedonica land`",
}


def member(path: Path, name: str) -> Any:
    """A method of a saved model, which not every kind has."""
    model = load(path)
    if not hasattr(model, name):
        raise OptionError(
            f"{path} holds a {model._record['model']} model, which has no `{name}`. "
            f"Give {_HAS[name]}."
        )
    return getattr(model, name)


def show(result: Any, as_json: bool) -> None:
    print(json.dumps(result.to_dict()) if as_json else result.summary())
