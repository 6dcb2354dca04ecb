"""Real sales that come with Hedonica."""

from pathlib import Path

import pyarrow as pa

from ._tables.source import read_table

__all__ = ["lucas"]


def lucas() -> pa.Table:
    """The 25,357 house sales of Lucas County, Ohio, from 1993 to 1998.

    `x` and `y` are metres on the Ohio North state plane, and `fold` (0 to 4) splits the rows at
    random. From the Lucas County Auditor, through the R package spData 2.2.1; CC0.
    """
    return read_table(Path(__file__).parent / "_data" / "lucas_sales.csv")
