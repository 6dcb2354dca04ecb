"""`hedonica roll`."""

import json
from pathlib import Path
from typing import Any

import click

from .._roll.roll import roll
from .._roll.totals import summary_lines
from . import flags


@click.command("roll")
@flags.path("values", "VALUES")
@flags.table_output(required=True, maps=True)
@flags.as_json
@flags.twin_of(roll)
def _roll(values: Path, output: Path, as_json: bool, **options: Any) -> None:
    """Finish a roll: apportion, cap, override, round and assess.

    VALUES is what `hedonica score` wrote, with --keep for the columns that are named here.
    """
    summary = roll(values, output, **options)
    if as_json:
        print(json.dumps(summary))
        return
    print(f"Wrote {summary['rows']:,} row{'s' * (summary['rows'] > 1)} to {output}.\n")
    print("\n".join(summary_lines(summary)))
