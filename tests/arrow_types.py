"""One table of sales, and its columns in every Arrow type that can hold them."""

import datetime
import uuid
from decimal import Decimal
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

import hedonica
from bench import city

FORMULA = "log(price) ~ log(area) + kind + C(baths)"
TEXTS = [pa.large_string(), pa.string_view(), pa.binary(), pa.large_binary(), pa.binary_view()]
INTEGERS = [pa.int16(), pa.uint16(), pa.int32(), pa.uint32(), pa.uint64()]
DECIMALS = [pa.decimal128(38, 10), pa.decimal128(18, 0), pa.decimal256(60, 20)]
ZONES = [
    "Europe/Amsterdam",
    "America/Los_Angeles",
    "Australia/Lord_Howe",
    "+09:00",
    "-03:30",
    "UTC",
]


class Money(pa.ExtensionType):
    """A user's own type, which says nothing that the core knows."""

    def __init__(self):
        super().__init__(pa.int64(), "example.money")

    def __arrow_ext_serialize__(self):
        return b""

    @classmethod
    def __arrow_ext_deserialize__(cls, storage_type, serialized):
        return cls()


@cache
def sales():
    """With 18-digit ids, whole numbers, and dates on the 1st, where a day's error shows."""
    frame = city.simulate(400, seed=5, months=24).sales.to_pandas()
    frame["parcel"] = 123_456_789_012_345_000 + pd.factorize(frame["parcel"])[0]
    frame["sale_date"] = [day.replace(day=1) for day in frame["sale_date"]]
    frame["baths"] = frame["baths"].clip(upper=3)
    whole = frame[["price", "area", "baths"]].round().astype(np.int64)
    table = pa.Table.from_pandas(frame.assign(**whole), preserve_index=False)
    kinds = table["kind"].cast(pa.string())
    return table.set_column(table.column_names.index("kind"), "kind", kinds).combine_chunks()


def fit(table):
    return hedonica.fit(FORMULA, table, **city.ROLES, doubtful="keep")


@cache
def model():
    return fit(sales())


def as_texts(column):
    text = column.cast(pa.string())
    yield from (pa.array(text.to_pylist(), kind) for kind in TEXTS)
    yield from (text, text.dictionary_encode(), pc.run_end_encode(text))
    yield pa.DictionaryArray.from_arrays(
        np.arange(len(text)), pa.array(text.to_pylist(), pa.string_view())
    )
    yield pa.ExtensionArray.from_storage(pa.json_(), text)
    yield pa.array([cell.encode().ljust(20, b"\0") for cell in text.to_pylist()], pa.binary(20))


def as_numbers(column, kinds):
    yield from (column.cast(kind) for kind in kinds)
    exact = [Decimal(cell) for cell in column.to_pylist()]
    narrow = [pa.decimal32(9, 1), pa.decimal64(18, 4)] if max(exact) < 1e8 else []
    yield from (pa.array(exact, kind) for kind in DECIMALS + narrow)
    yield from (column.dictionary_encode(), pc.run_end_encode(column))
    yield pa.ExtensionArray.from_storage(Money(), column)
    yield from as_texts(column)


def as_dates(column):
    days = column.to_pylist()
    yield column.cast(pa.date64())
    yield from (column.cast(pa.timestamp(unit)) for unit in ("s", "ms", "us", "ns"))
    for zone in ZONES:
        clock = ZoneInfo(zone) if "/" in zone else pd.Timestamp("2016", tz=zone).tzinfo
        moments = [datetime.datetime.combine(day, datetime.time(), clock) for day in days]
        yield pa.array([int(own.timestamp()) for own in moments]).cast(pa.timestamp("s", zone))
    for frequency in ("D", "M", "h", "s"):
        yield pa.array(pd.Series(pd.to_datetime(days)).dt.to_period(frequency))
    yield column.dictionary_encode()
    yield from as_texts(column)


def retyped():
    """(a name for the case, the column, the table with that column in another type)"""
    table = sales()
    own = {name: table[name].chunk(0) for name in table.column_names}
    floats = [pa.float32(), pa.float64()]
    small = [pa.int8(), pa.uint8(), *INTEGERS, *floats]
    found = {
        "price": as_numbers(own["price"], INTEGERS[2:] + floats),
        "area": [*as_numbers(own["area"], INTEGERS + floats), pa.array(np.float16(own["area"]))],
        "baths": as_numbers(own["baths"], small),
        "parcel": as_numbers(own["parcel"], [pa.uint64()]),
        "kind": as_texts(own["kind"]),
        "sale_date": as_dates(own["sale_date"]),
    }
    for name, columns in found.items():
        for column in columns:
            changed = table.set_column(table.column_names.index(name), name, column)
            yield f"{name}: {column.type}", name, changed


def uuids():
    """The ids as text and as Arrow's UUIDs."""
    ids = [uuid.UUID(int=own) for own in sales()["parcel"].to_pylist()]
    stored = pa.array([own.bytes for own in ids], pa.binary(16))
    return pa.array(map(str, ids)), pa.ExtensionArray.from_storage(pa.uuid(), stored)
