"""Writes the tutorial's sales, parcels, buildings and overrides in the current folder.

The records are the real ones of `hedonica.datasets.lucas()`, from the Lucas County Auditor. The
layout, which imitates a county office's export, and every fault below are put in here.
"""

import csv
from pathlib import Path
from typing import Any

import hedonica

Record = dict[str, Any]

FIRST_YEAR = 1997  # of the sales; the roll also has the parcels that sold earlier
OF_PARCELS = ["assessed_value", "lot_size", "x", "y"]
OF_BUILDINGS = ["living_area", "year_built", "baths", "half_baths", "garage_area", "wall"]
OVERRIDES = [
    {"parcel": "00005", "value": 190_000, "land_value": 70_000, "reason": "valued from the deed"},
    {"parcel": "00120", "value": 40_000, "land_value": 30_000, "reason": "fire damage"},
]


def with_blanks(records: list[Record]) -> list[Record]:
    records = [dict(record) for record in records]
    for record in records[2::50]:
        record["living_area"] = ""
    for record in records[25::100]:
        record["year_built"] = "N/A"
    return records


def sales_with_faults(records: list[Record]) -> list[Record]:
    sales = [record for record in records if record["sale_date"].year >= FIRST_YEAR]
    sales = [dict(sale, parcel=sale["parcel"].lstrip("0")) for sale in sales]
    for transfer in sales[3::400]:
        transfer["price"] = 1
    sales[1]["price"] *= 10  # a zero too many
    deed = sales[5:8]  # each parcel's row gets the price of all three
    whole = {"price": sum(sale["price"] for sale in deed), "sale_date": deed[0]["sale_date"]}
    for sale in deed:
        sale.update(whole)
    return sales + sales[100::200]  # entered twice


def roll_with_faults(records: list[Record]) -> list[Record]:
    records[5]["wall"] = "log"  # which no sale has
    records[4]["lot_size"] = "see deed"
    return records


def cell(name: str, value: Any) -> Any:
    if name in ("price", "assessed_value"):
        return f"${value:,}"
    return f"{value:%m/%d/%Y}" if name == "sale_date" else value


def write(path: Path, title: str, names: list[str], records: list[Record]) -> None:
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerows([[title]] if title else [])
        writer.writerow(
            "Sale Price" if n == "price" else n.replace("_", " ").title() for n in names
        )
        writer.writerows([cell(name, record[name]) for name in names] for record in records)
    print(f"Wrote {len(records):,} rows to {path}.")


def main() -> None:
    records = hedonica.datasets.lucas().to_pylist()
    sales, roll = sales_with_faults(records), roll_with_faults(with_blanks(records))
    write(Path("sales.csv"), "Residential sales 1997-1998", ["parcel", "sale_date", "price"], sales)
    write(Path("parcels.csv"), "", ["parcel", *OF_PARCELS], roll)
    write(Path("buildings.csv"), "", ["parcel", *OF_BUILDINGS], roll)
    write(Path("overrides.csv"), "", list(OVERRIDES[0]), OVERRIDES)


if __name__ == "__main__":
    main()
