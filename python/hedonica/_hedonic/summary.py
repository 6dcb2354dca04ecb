"""A fit's record as text."""

import textwrap
from collections.abc import Mapping
from typing import Any

from .._base.text import bullets, cell_text, section, tabulate_records, with_findings
from .._scoring.accuracy import in_words
from .._scoring.exclusions import sales_line, screening_lines
from . import equity

_OUTLIERS_SHOWN = 5


def summarise(record: dict[str, Any]) -> str:
    lines = ["Spatial hedonic model", *(f"  {line}" for line in _overview(record))]
    lines += chosen_lines(record.get("chosen"))
    before = ", before the trees" if record.get("trees") else ""
    lines += section(f"Coefficients{before}", tabulate_records(record["coefficients"]))
    title = "Standard deviations" + (", and d" if record["options"]["spatial"] == "besag" else "")
    lines += section(title, tabulate_records(record["hyperparameters"]))
    lines += section(f"Fit in sample{before}", _diagnostics(record))
    if record["loo"]:
        title = "Each sale predicted from all the others (leave-one-out)"
        title += ", and by trees that never saw it" if before else ""
        lines += section(title, in_words(record["loo"], record["response"]) + with_doubtful(record))
    lines += _equity_lines(record)
    if record.get("land"):
        lines += section("Land and structure", split_lines(record["land"]))
    lines += screening_lines(record)
    if record["distrusted"] is None:
        lines += _listed("Outliers", record["outliers"])
    else:
        lines += _listed("Distrusted sales", record["distrusted"])
    return _with_remarks(lines, record)


def summarise_markets(record: dict[str, Any]) -> str:
    markets, column = record["markets"], record["options"]["market"]
    lines = [
        f"Spatial hedonic model for each {cell_text(column)}",
        f"  {record['formula']}",
        f"  {record['rows_used']:,} sales used, in {len(markets):,} markets",
    ]
    lines += chosen_lines(record["chosen"])
    title = "By market, each sale predicted from the others (leave-one-out)"
    lines += section(title, tabulate_records(market_rows(record)))
    if record["loo"]:
        lines += section("Over all the markets", in_words(record["loo"], record["response"]))
    lines += _equity_lines(record)
    if splits := [
        f"{cell_text(market['name'])}: {line}"
        for market in markets
        if market.get("land")
        for line in split_lines(market["land"])
    ]:
        lines += section("Land and structure", splits)
    differing = [m for m in markets if m["formula"] not in (None, record["formula"])]
    if formulas := [f"{cell_text(m['name'])}: {m['formula']}" for m in differing]:
        lines += section("Markets with other terms", formulas)
    return _with_remarks(lines, record)


def _equity_lines(record: dict[str, Any]) -> list[str]:
    if not (rows := equity.equity_rows(record)):
        return []
    return section(equity.TITLE, [*tabulate_records(rows), equity.equity_note(record)])


def market_rows(record: dict[str, Any]) -> list[dict[str, Any]]:
    shares = {"median error": "mdape", "within 10%": "within_10", "in 90% interval": "coverage"}
    kinds = {"own": "its own", "fallback": "of all markets", None: "none"}
    return [
        {"market": market["name"], "sales": f"{market['sales']:,}", "model": kinds[market["model"]]}
        | {"RMSE": (loo := market["loo"] or {}).get("rmse")}
        | {label: f"{loo[key]:.1%}" if loo else None for label, key in shares.items()}
        for market in record["markets"]
    ]


def _with_remarks(lines: list[str], record: dict[str, Any]) -> str:
    """Those on a chosen formula stand beside its command already."""
    shown = (record.get("chosen") or {}).get("warnings", ())
    remarks = [*record.get("notes", ()), *record["warnings"]]
    return with_findings(lines, record, [remark for remark in remarks if remark not in shown])


def with_doubtful(record: dict[str, Any]) -> list[str]:
    """Leaving out the hardest sales flatters a model, so this says by how much."""
    every = record.get("loo_all")
    if not every or not (more := every["count"] - record["loo"]["count"]):
        return []
    return [
        f"counting also the {more:,} doubtful sale{'s' * (more > 1)}: RMSE {every['rmse']:.4g}, "
        f"and {every['coverage']:.1%} inside their interval"
    ]


def split_lines(split: dict[str, Any]) -> list[str]:
    """From the `land` of a record."""
    lines, index, count = [], split["index"], split["vacant_sales"]
    if split["land_share"] is not None:
        lines.append(f"land is {split['land_share']:.0%} of a typical built property's value")
    levels = {name: list(filter(None, index[name])) for name in ("land", "structure")}
    if changes := [f"{name} {x[-1] / x[0] - 1:+.1%}" for name, x in levels.items() if x]:
        lines.append(f"from {index['period'][0]} to {index['period'][-1]}: {', '.join(changes)}")
    lines.append(
        f"{count:,} sale{'s' * (count > 1)} of vacant land, whose values have a log error of "
        f"about {split['vacant_sd']:.2f}"
        if count
        else "no sale is of vacant land, so the level of land values rests on the terms"
    )
    return lines


def tree_lines(record: dict[str, Any]) -> list[str]:
    if not (trees := record.get("trees")):
        return []
    share = trees.get("comparables_share")
    return [
        f"trees: {trees['count']:,} on {trees['features']} features, which take the held-out RMSE "
        f"from {trees['rmse_without']:.4g} to {record['loo']['rmse']:.4g}",
        *(
            [f"comparable sales: {share:.0%} of a value on average, counted in that"]
            if share
            else []
        ),
    ]


def chosen_lines(chosen: Mapping[str, Any] | None) -> list[str]:
    """Of a formula that the user did not give."""
    if not chosen:
        return []
    lines, left_out = [chosen["command"]], chosen["left_out"]
    for reason in dict.fromkeys(left_out.values()):
        names = ", ".join(cell_text(name) for name, own in left_out.items() if own == reason)
        lines += textwrap.wrap(f"left out ({reason}): {names}", 96, subsequent_indent="  ")
    lines += bullets([*chosen["warnings"], *chosen.get("notes", ())])
    return section("The command chosen, to edit and run again", lines)


def with_outcomes(sales: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Listed sales, as a table shows them."""
    return [
        {key: value for key, value in sale.items() if key != "left_out"}
        | (
            {"outcome": f"left out: {sale['left_out']}" if sale["left_out"] else "used"}
            if "left_out" in sale
            else {}
        )
        for sale in sales
    ]


def _listed(title: str, found: dict[str, Any]) -> list[str]:
    shown = [
        sale | {"price": f"{sale['price']:,.0f}", "expected": sale["expected"] or "not used"}
        for sale in with_outcomes(found["sales"][:_OUTLIERS_SHOWN])
    ]
    more = f", the first {len(shown)} shown" if found["count"] > len(shown) else ""
    return section(f"{title} ({found['count']:,}{more})", tabulate_records(shown)) if shown else []


def _diagnostics(record: dict[str, Any]) -> list[str]:
    criteria = record["criteria"]
    lines = [
        f"DIC {criteria['dic']:,.1f} and WAIC {criteria['waic']:,.1f}, "
        f"with {criteria['dic_parameters']:,.1f} effective parameters"
    ]
    if record["log_likelihood"] is not None:
        lines.append(f"restricted log-likelihood {record['log_likelihood']:,.2f}")
    if moran := record["moran"]:
        lines.append(
            f"Moran's I of the residuals {moran['i']:.3f} "
            f"(z = {moran['z']:.1f}, p = {moran['p_value']:.3f})"
            + (f"; of the prices {own['i']:.3f}" if (own := record.get("moran_of_prices")) else "")
        )
    return lines


def _overview(record: dict[str, Any]) -> list[str]:
    options = record["options"]
    parcels = "" if options["parcel"] is None else f" of {record['parcels']:,} parcels"
    spatial = options["spatial"]
    if graph := record["graph"]:
        if "radius" in graph:
            spatial += (
                f", {graph['mean_neighbours']:,.1f} neighbours within {graph['radius']:,.5g} m"
            )
        if options["spatial"] == "walk":
            spatial += f", steps: {options['steps']}, tours: {options['tours']}"
        spatial += (
            f" (sites: {graph['sites']:,}, components: {graph['components']:,}, "
            f"islands: {graph['islands']:,})"
        )
    trend = options["trend"] + (f", by {options['period']}" if options["trend"] != "none" else "")
    if drift := record["drift"]:
        trend += f", drifting {drift['estimate']:+.3g} a year (sd {drift['sd']:.2g})"
    lines = [
        ("formula chosen: " if record["plain_formula"] else "") + record["formula"],
        sales_line(record, parcels),
        f"spatial: {spatial}",
        f"parcel effect: {options['parcel_effect']}",
        f"trend: {trend}",
        f"noise: {options['noise']}"
        + (f", {record['df']:.1f} degrees of freedom" if record["df"] else ""),
        "intervals: "
        + ("calibrated on the leave-one-out errors" if record["calibrated"] else "normal"),
    ]
    if incomplete := record.get("incomplete"):
        lines.insert(2, f"{incomplete:,} of them with a blank that is imputed")
    lines += tree_lines(record)
    lines += [
        f"the value never {verb} with more {', '.join(options[key])}"
        for key, verb in (("increasing", "falls"), ("decreasing", "rises"))
        if options.get(key)
    ]
    if inla := record["integration"]:
        design = {"grid": "a grid", "ccd": "a central composite design"}[inla["design"]]
        lines.append(f"INLA: {inla['points']} points of {design}, {options['prior']} priors")
    return lines
