"""The paper's choice among its four functional forms."""

from typing import Any

from .._base.native import core

_SIZE = 0.01  # of each test


def form_record(form: core.Form) -> dict[str, str]:
    return {"form": "quadratic" if form.quadratic else "linear", "scale": form.scale.name}


def _p_values(tests: core.FormTests) -> dict[str, float]:
    from scipy import special

    return {
        "reset2_p": 2 * special.stdtr(tests.freedom - 1, -abs(tests.reset2)),
        "reset3_p": special.fdtrc(2, tests.freedom - 2, tests.reset3),
        "j_p": 2 * special.stdtr(tests.freedom - 1, -abs(tests.j)),
    }


def _is_rejected(tests: core.FormTests) -> bool:
    return any(p < _SIZE for p in _p_values(tests).values())


def choose_form(forms: list[core.FormTests]) -> core.Form:
    """The simplest form that no test rejects, else the one that fits best."""
    passed = [tests for tests in forms if not _is_rejected(tests)]
    linear = [tests for tests in passed if not tests.form.quadratic]
    return max(linear or passed or forms, key=lambda tests: tests.adjusted_r2).form


def tests_record(forms: list[core.FormTests]) -> dict[str, Any]:
    """The record's part on the tests, of which there are none if the user chose the form."""
    rows = [
        {
            **form_record(tests.form),
            "adjusted_r2": tests.adjusted_r2,
            "reset2": tests.reset2,
            "reset3": tests.reset3,
            "j": tests.j,
            **_p_values(tests),
            "rejected": _is_rejected(tests),
        }
        for tests in forms
    ]
    note = (
        "The tests reject all four forms at 1%, as is usual with many sales, so the one with the "
        "highest adjusted R² was taken."
    )
    return {"forms": rows, "notes": [note] if forms and all(map(_is_rejected, forms)) else []}
