"""What `--statistic equitable` does to a fit's leave-one-out values, for its summary and page."""

from typing import Any

TITLE = "Vertical equity of the leave-one-out values"


def equity_rows(record: dict[str, Any]) -> list[dict[str, str]]:
    """Of one model, or of each market. Models of releases up to 0.2.0 have none."""
    return [
        ({"market": part["name"]} if "markets" in record else {})
        | {
            "statistic": statistic,
            "median ratio": f"{(figures := equity[statistic])['median']:.3f}",
            "COD": f"{figures['cod']:.1f}",
            "PRD": f"{figures['prd']:.3f}",
            "PRB": "" if figures["prb"] is None else f"{figures['prb']:.3f}",
            "VEI": f"{figures['vei']:.1f}",
            "RMSE": f"{figures['rmse']:.4g}",
            "cost in RMSE": f"{equity['rmse_cost']:+.1%}" if statistic == "equitable" else "",
        }
        for part in record.get("markets", [record])
        if (equity := part.get("equity"))
        for statistic in ("median", "equitable")
    ]


def equity_note(record: dict[str, Any]) -> str:
    if not any(
        (part.get("equity") or {}).get("stretch") for part in record.get("markets", [record])
    ):
        return "The sales show no clear regressivity, so --statistic equitable changes nothing."
    return (
        "--statistic equitable raises high values and lowers low ones, in whole neighbourhoods too."
    )
