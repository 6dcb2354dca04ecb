"""The record of a land model, and its summary."""

import math
import statistics
from typing import Any

from .._base.native import core
from .._base.text import notes, section, tabulate_records
from .._scoring.exclusions import (
    dropped_warnings,
    rows_record,
    sales_line,
    screening_lines,
    screening_warnings,
)

_MEASURES = {
    "ahead": "one period ahead",
    "paper": "with filtered values",
    "land": "with filtered values, on bare land",
}


def first_record(
    fitted: core.Model,
    options: dict[str, Any],
    seed: int,
    rows_read: int,
    used: dict[str, Any],
    search: dict[str, Any],
) -> dict[str, Any]:
    periods, chosen = core.land_periods(fitted), search["chosen"]
    dropped = [
        {"term": term, "reason": "it repeats other terms of its component"}
        for term in periods["dropped"]
    ]
    warnings = screening_warnings(used) + dropped_warnings(dropped) + _negatives(periods, 0)
    if not search["converged"]:
        warnings.append(
            "The noise variance did not converge. Use fewer terms, or a longer --period."
        )
    if options["discounts"] is None and math.isnan(chosen[f"r2_{options['select']}"]):
        warnings.append(
            "There are too few periods to choose the discounts by, so the largest are used. "
            "Set them with --discounts, or use a shorter --period."
        )
    return {
        "model": "land",
        "options": options,
        "seed": seed,
        **rows_record(rows_read, used),
        "vacant_sales": used["vacant"],
        "discounts": {name: chosen[name] for name in ("land", "structure")},
        "sigma": {"noise": chosen["noise_sd"]},
        "log_likelihood": chosen["log_likelihood"],
        "r_squared": {name: chosen[f"r2_{name}"] for name in _MEASURES},
        "search": {
            "until": periods["period"][-1],
            "start": search["start"],
            "grid": search["grid"],
        },
        "converged": search["converged"],
        "dropped": dropped,
        **_latest(periods),
        "warnings": warnings,
    }


def updated_record(
    record: dict[str, Any], fitted: core.Model, rows_read: int, used: dict[str, Any]
) -> dict[str, Any]:
    """The counts are totals; the exclusions and warnings are those of the new sales."""
    periods = core.land_periods(fitted)
    new = rows_record(rows_read, used) | {"vacant_sales": used["vacant"]}
    totals = {key: record.get(key, 0) + n for key, n in new.items() if not isinstance(n, list)}
    first = 1 + periods["period"].index(record["periods"][1])
    warnings = screening_warnings(used) + _negatives(periods, first)
    return record | new | totals | _latest(periods) | {"warnings": warnings}


def shadow_prices(periods: dict[str, Any], t: int) -> list[dict[str, Any]]:
    """Those of one period, for the terms that have one by then."""
    return [
        {
            "term": term,
            "component": "land" if j < periods["land_columns"] else "structure",
            "estimate": float(periods["mean"][t, j]),
            "sd": math.sqrt(periods["variance"][t, j]),
        }
        for j, term in enumerate(periods["terms"])
        if periods["variance"][t, j] > 0
    ]


def _latest(periods: dict[str, Any]) -> dict[str, Any]:
    shares = [share for share in periods["land_share"] if not math.isnan(share)]
    doubts = [doubt for doubt in periods["land_doubt"] if not math.isnan(doubt)]
    return {
        "periods": [periods["period"][0], periods["period"][-1]],
        "empty_periods": periods["sales"].count(0),
        "coefficients": shadow_prices(periods, -1),
        "land_share": {"median": statistics.median(shares), "last": shares[-1]} if shares else None,
        "land_doubt": {"first": doubts[0], "median": statistics.median(doubts)} if doubts else None,
        "negative_components": sum(periods["negative"]),
        "outside_baskets": sum(periods["outside_baskets"]),
    }


def _negatives(periods: dict[str, Any], first: int) -> list[str]:
    negative, sales = sum(periods["negative"][first:]), sum(periods["sales"][first:])
    if negative <= 0.05 * sales:
        return []
    return [
        f"The land or structure value is negative for {negative:,} of {sales:,} sales. The split "
        "depends on the terms: prefer those that grow with the value from zero, such as areas."
    ]


def summarise(record: dict[str, Any]) -> str:
    options, discounts = record["options"], record["discounts"]
    vacant = f", {record['vacant_sales']:,} of them of bare land" if options["vacant"] else ""
    rule = "as given" if options["discounts"] else f"chosen for R² {_MEASURES[options['select']]}"
    overview = [
        f"land: {options['land']}",
        f"structure: {options['structure'] or 'none'}",
        sales_line(record, vacant),
        f"{'smoothed' if options['smooth'] else 'filtered'} by {options['period']}"
        + (
            f"; periods without sales: {record['empty_periods']}" if record["empty_periods"] else ""
        ),
        f"discounts: land {discounts['land']:g} and structure {discounts['structure']:g}, {rule}",
        f"noise sd: {record['sigma']['noise']:,.6g}",
    ]
    if share := record["land_share"]:
        overview.append(
            f"land's share of the value: {share['median']:.0%} typically, "
            f"and {share['last']:.0%} lately"
        )
    fit = [
        f"R² {value:.3f} {_MEASURES[name]}"
        for name, value in record["r_squared"].items()
        if value is not None
    ]
    remarks = list(record["warnings"])
    if (doubt := record["land_doubt"]) and doubt["first"] > max(0.02, 1.5 * doubt["median"]):
        remarks.append(
            f"The price of land is uncertain by {doubt['first']:.1%} in the first period, against "
            f"{doubt['median']:.1%} typically. For its index, choose a later --base."
        )
    if record["outside_baskets"]:
        remarks.append(
            f"{record['outside_baskets']:,} sales have a component that is negative "
            f"({record['negative_components']:,}) or near zero, and stay out of its index."
        )
    lines = ["Land and structure model", *(f"  {line}" for line in overview)]
    lines += section(
        f"Shadow prices in {record['periods'][1]}", tabulate_records(record["coefficients"])
    )
    lines += section(f"Fit, to {record['search']['until']}", fit)
    return "\n".join(lines + screening_lines(record) + notes(remarks))
