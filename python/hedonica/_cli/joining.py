"""`hedonica join`."""

import json
from pathlib import Path
from typing import Any

import click

from .._joining.account import count_of
from .._joining.join import join
from . import flags


@click.command("join")
@click.argument("tables", type=Path, nargs=-1, required=True, metavar="TABLE...")
@flags.table_output(required=True, maps=True)
@flags.as_json
@flags.twin_of(join)
def _join(tables: tuple[Path, ...], output: Path, as_json: bool, **options: Any) -> None:
    """Join sales, parcels and building cards by parcel id.

    The result has the rows of the first TABLE, with the columns of the others.
    """
    summary = join(*tables, output=output, **options)
    if as_json:
        print(json.dumps(summary))
        return
    counts = [(table["matched"], f"matched in {table['table']}") for table in summary["tables"]]
    if buildings := summary.get("buildings"):
        later = f", of which {buildings['not_yet']:,} have one later" * bool(buildings["not_yet"])
        counts[-1:] = [
            (buildings["one"], "with one building"),
            (buildings["several"], "with several"),
            (buildings["none"], f"with none{later}"),
        ]
    print(f"Wrote {count_of(summary['rows'])} to {output}.")
    width = len(f"{summary['rows']:,}")
    for count, what in counts:
        print(f"  {count:>{width},}  {what}")
