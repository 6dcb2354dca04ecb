"""The paper's choice among its four functional forms."""

from typing import Any

_SIZE = 0.01  # of each test


def choose_form(tests: list[dict[str, Any]]) -> dict[str, Any]:
    """The simplest form that no test rejects, else the one that fits best."""
    from scipy import special

    rows = []
    for own in tests:
        freedom = own.pop("freedom")
        p_values = {
            "reset2_p": 2 * special.stdtr(freedom - 1, -abs(own["reset2"])),
            "reset3_p": special.fdtrc(2, freedom - 2, own["reset3"]),
            "j_p": 2 * special.stdtr(freedom - 1, -abs(own["j"])),
        }
        rows.append(own | p_values | {"rejected": any(p < _SIZE for p in p_values.values())})
    passed = [row for row in rows if not row["rejected"]]
    simplest = [row for row in passed if row["form"] == "linear"]
    best = max(simplest or passed or rows, key=lambda row: row["adjusted_r2"])
    note = (
        "The tests reject all four forms at 1%, as is usual with many sales, so the one with the "
        "highest adjusted R² was taken."
    )
    return {
        "form": best["form"],
        "scale": best["scale"],
        "forms": rows,
        "notes": [] if passed else [note],
    }
