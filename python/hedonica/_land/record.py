"""The record of a land model, and its summary."""

import math
import statistics
from typing import Any

from .._base.native import core
from .._base.text import section, tabulate_records, with_findings
from .._scoring.exclusions import (
    dropped_warnings,
    sales_line,
    screening_lines,
    screening_warnings,
)

_PLAUSIBLE_SHARES = 0.05, 0.9
_REMEDY = "Change the terms, or anchor the split by --land-share or --building-cost."
_SHOCKS = (
    "market", "land", "structure", "term", "market_drift", "land_drift", "structure_drift", "fading"
)  # fmt: skip
_MEASURES = {
    "ahead": "one period ahead",
    "paper": "with filtered values",
    "land": "with filtered values, on bare land",
}


def first_record(
    fitted: core.Model,
    options: dict[str, Any],
    seed: int,
    used: core.Sales,
    summary: core.LandSummary,
) -> dict[str, Any]:
    periods, search = core.land_periods(fitted), summary.search
    chosen = _trial_record(search.chosen)
    dropped = [
        {"term": term, "reason": "it repeats other terms of its component"}
        for term in periods.dropped
    ]
    warnings = screening_warnings(used) + dropped_warnings(dropped) + _negatives(periods, 0)
    latest, paper = _latest(periods), options["filter"] == "paper"
    warnings += _split_warnings(fitted, options, latest["land_share"], summary.placebo)
    if not search.converged:
        warnings.append("The variances did not converge. Use fewer terms, or a longer --period.")
    if paper and options["discounts"] is None and math.isnan(chosen[f"r2_{options['select']}"]):
        warnings.append(
            "There are too few periods to choose the discounts by, so the largest are used. "
            "Set them with --discounts, or use a shorter --period."
        )
    return {
        "model": "land",
        "options": options,
        "seed": seed,
        **used.record,
        "vacant_sales": used.vacant,
        "discounts": {name: chosen[name] for name in ("land", "structure")},
        "shocks": None if paper else {name: getattr(summary.shocks, name) for name in _SHOCKS},
        "even_noise": summary.even_noise,
        "placebo": summary.placebo,
        "other_terms": [
            {"without": term or None, "land_share": latest["land_share"]["median"] + gain}
            for term, gain in summary.alternatives
            if latest["land_share"]
        ],
        "sigma": {"noise": chosen["noise_sd"]},
        "log_likelihood": chosen["log_likelihood"],
        "r_squared": {name: chosen[f"r2_{name}"] for name in _MEASURES},
        "search": {
            "until": periods.names[-1],
            "start": _trial_record(search.start),
            "grid": [_trial_record(trial) for trial in search.grid],
        },
        "converged": search.converged,
        "dropped": dropped,
        **latest,
        "warnings": warnings,
    }


def _trial_record(trial: core.LandTrial) -> dict[str, float]:
    return {
        "land": trial.settings.discounts.land,
        "structure": trial.settings.discounts.structure,
        "noise_sd": math.sqrt(trial.settings.noise_variance),
        **{f"r2_{name}": value for name, value in zip(_MEASURES, trial.r_squared, strict=True)},
        "log_likelihood": trial.log_likelihood,
    }


def updated_record(record: dict[str, Any], fitted: core.Model, used: core.Sales) -> dict[str, Any]:
    """The counts are totals; the exclusions and warnings are those of the new sales."""
    periods = core.land_periods(fitted)
    new = used.record | {"vacant_sales": used.vacant}
    totals = {key: record.get(key, 0) + n for key, n in new.items() if not isinstance(n, list)}
    first = 1 + periods.names.index(record["periods"][1])
    warnings = screening_warnings(used) + _negatives(periods, first)
    return record | new | totals | _latest(periods) | {"warnings": warnings}


def shadow_prices(periods: core.LandPeriods, t: int) -> list[dict[str, Any]]:
    """The shadow prices of period `t`, for the terms that have one by then."""
    return [
        {
            "term": term,
            "component": "land" if j < periods.land_columns else "structure",
            "estimate": float(periods.mean[t, j]),
            "sd": math.sqrt(periods.variance[t, j]),
        }
        for j, term in enumerate(periods.terms)
        if periods.variance[t, j] > 0
    ]


def _latest(periods: core.LandPeriods) -> dict[str, Any]:
    shares = [share for share in periods.land_share if not math.isnan(share)]
    sds = [sd for sd in periods.land_relative_sd if not math.isnan(sd)]
    return {
        "periods": [periods.names[0], periods.names[-1]],
        "empty_periods": periods.sales.count(0),
        "coefficients": shadow_prices(periods, -1),
        "land_share": {"median": statistics.median(shares), "last": shares[-1]} if shares else None,
        "land_doubt": {"first": sds[0], "median": statistics.median(sds)} if sds else None,
        "negative_components": sum(periods.negative),
        "outside_baskets": sum(periods.outside_baskets),
    }


def _negatives(periods: core.LandPeriods, first: int) -> list[str]:
    negative, sales = sum(periods.negative[first:]), sum(periods.sales[first:])
    if negative <= 0.05 * sales:
        return []
    return [
        f"The land or structure value is negative for {negative:,} of {sales:,} sales. The split "
        "depends on the terms: prefer those that grow with the value from zero, such as areas."
    ]


def _split_warnings(
    fitted: core.Model, options: dict[str, Any], share: dict[str, float] | None, placebo: float
) -> list[str]:
    warnings = []
    low, high = _PLAUSIBLE_SHARES
    estimated = options["structure"] and not options["land_share"]
    if share and estimated and not low <= share["median"] <= high:
        warnings.append(
            f"Land comes out at {share['median']:.0%} of a typical property's value, which is "
            f"implausible. {_REMEDY}"
        )
    indices = core.land_index(
        fitted,
        core.IndexMethod.__members__["fisher"],
        core.IndexWeights.__members__["plutocratic"],
        chained=True,
        base=None,
    )
    warnings += [
        f"There is no {name} index, as over a quarter of the sales have a component that is "
        f"negative or near zero. {_REMEDY}"
        for name, series in (("land", indices.land), ("structure", indices.structure))
        if options[name] and share and all(map(math.isnan, series.index))
    ]
    if abs(placebo - 1) > 0.05:
        warnings.append(
            "The paper's filter distorts the land index here: if land and structure had moved "
            f"alike, it would end {placebo - 1:+.0%} off. Use --filter market."
        )
    return warnings


def firmness(record: dict[str, Any]) -> list[str]:
    """How far the land's share can be trusted, in sentences."""
    options = record["options"]
    lines: list[str] = []
    if not record["land_share"] or not options["structure"]:
        return lines
    if options.get("land_share") or options.get("building_cost"):
        known = "--land-share" if options["land_share"] else "--building-cost"
        return [f"The split is anchored by {known}, and is as firm as that figure."]
    if sd := record["land_doubt"]:
        points = 196 * abs(sd["median"] * record["land_share"]["median"])
        lines.append(f"Given these terms, the land's share is known to {points:.1f} points (95%).")
    if others := record.get("other_terms"):
        ordered = sorted(others, key=lambda other: other["land_share"])
        shown = ordered if len(ordered) < 3 else [ordered[0], ordered[-1]]
        cases = (
            f"{other['land_share']:.0%} "
            + (
                f"without `{other['without']}`"
                if other["without"]
                else "with a base value per building"
            )
            for other in shown
        )
        lines.append(f"With other structure terms it would be {', and '.join(cases)}.")
        shares = [other["land_share"] for other in others] + [record["land_share"]["median"]]
        if max(shares) - min(shares) > 0.1:
            lines.append("So the split is not firm: anchor it by --land-share or --building-cost.")
    return lines


def _filter_lines(record: dict[str, Any]) -> list[str]:
    options, noise = record["options"], f"noise sd: {record['sigma']['noise']:,.6g}"
    if shocks := record.get("shocks"):
        sizes = "market {:.1%}, land {:.1%} and structure {:.1%}"
        parts = ("market", "land", "structure")
        return [
            "shocks a year: " + sizes.format(*(shocks[name] for name in parts)),
            "and to their drifts: "
            + sizes.format(*(shocks[f"{name}_drift"] for name in parts))
            + f", which halve in {math.log(2) / shocks['fading']:.2g} years",
            f"{noise} for a typical sale",
        ]
    rule = "as given" if options["discounts"] else f"chosen for R² {_MEASURES[options['select']]}"
    discounts = "land {land:g} and structure {structure:g}".format(**record["discounts"])
    return [f"discounts: {discounts}, {rule}", noise]


def summarise(record: dict[str, Any]) -> str:
    options = record["options"]
    mapped = ", times the map's multiplier" if options.get("lonlat") or options.get("xy") else ""
    vacant = f", {record['vacant_sales']:,} of them of bare land" if options["vacant"] else ""
    overview = [
        f"land: {options['land']}{mapped}",
        f"structure: {options['structure'] or 'none'}",
        sales_line(record, vacant),
        f"{'smoothed' if options['smooth'] else 'filtered'} by {options['period']}"
        + (
            f"; periods without sales: {record['empty_periods']}" if record["empty_periods"] else ""
        ),
        *_filter_lines(record),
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
    if (sd := record["land_doubt"]) and sd["first"] > max(0.02, 1.5 * sd["median"]):
        remarks.append(
            f"The price of land is uncertain by {sd['first']:.1%} in the first period, against "
            f"{sd['median']:.1%} typically. For its index, choose a later --base."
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
    if firm := firmness(record):
        lines += section("How firm the split is", firm)
    lines += section(f"Fit, to {record['search']['until']}", fit)
    return with_findings(lines + screening_lines(record), record, remarks)
