"""`hedonica serve`."""

from pathlib import Path
from typing import Any

import click

from .._serving.serve import serve
from . import flags


@click.command("serve")
@flags.model
@click.argument("parcels", type=Path, metavar="[PARCELS]", required=False)
@flags.twin_of(serve)
def _serve(model: Path, parcels: Path | None, **options: Any) -> None:
    """Serve values over HTTP, with a map for reviewing a roll.

    MODEL is a .hedonica file. With PARCELS there is a map of them, and each one's appraisal.
    """
    serve(model, parcels, **options)
