"""`hedonica score`, which stands alone so as to start quickly."""

import json
import warnings
from pathlib import Path
from typing import Any

import click

from .._scoring.parcel_model import ParcelModel
from .._tables.writing import check_output
from . import flags
from .common import member


@click.command("score")
@flags.model
@flags.path("parcels", "PARCELS")
@flags.output("OUT", f"A {flags.MAP_FORMATS} file; or from a folder, a folder.", required=True)
@flags.as_json
@flags.twin_of(ParcelModel.score)
def _score(model: Path, parcels: Path, output: Path, as_json: bool, **options: Any) -> None:
    """Write a value, an interval and a status for every parcel.

    MODEL is a .hedonica file, and PARCELS a file or a folder.
    """
    if not output.is_dir():
        check_output(output, model)
    messages: list[str] = []
    with warnings.catch_warnings():
        show = warnings.showwarning

        def show_and_keep(message: Warning | str, *details: Any, **more: Any) -> None:
            messages.append(str(message))
            show(message, *details, **more)

        warnings.showwarning = show_and_keep
        statuses = member(model, "score")(parcels, output, **options)
    rows = sum(statuses.values())
    if as_json:
        dates = statuses.dates and statuses.dates._asdict()
        record = {"rows": rows, "status": statuses, "dates": dates, "warnings": messages}
        if options["where"] is not None:
            record["passed_over"] = statuses.passed_over
        print(json.dumps(record))
        return
    print(f"Wrote {rows:,} row{'' if rows == 1 else 's'} to {output}.")
    for status, count in statuses.items():
        print(f"  {count:>{len(f'{rows:,}')},}  {status}")
    if options["where"] is not None:
        count = statuses.passed_over
        print(f"Passed over {count:,} row{'' if count == 1 else 's'} not matching --where.")
    if statuses.dates:
        print(statuses.dates.sentence())
