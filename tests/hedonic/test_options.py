"""The core holds the options' names, defaults and checks, and errors speak the caller's terms."""

import inspect
import re

import numpy as np
import pytest

import hedonica
from bench import city
from hedonica import OptionError
from hedonica._base.native import core
from hedonica._scoring.accuracy import accuracy_of_values
from support import ROOT, fit_city


def test_the_signature_of_fit_shows_the_cores_defaults():
    parameters = inspect.signature(hedonica.fit).parameters
    shown = {name: one.default for name, one in parameters.items() if one.kind is one.KEYWORD_ONLY}
    del shown["price"], shown["threads"]
    roles = core.Roles(**{name: shown.pop(name) for name in core.Roles().options()})
    given, usual = core.FitOptions(roles, **shown), core.FitOptions(core.Roles())
    assert given.keywords == usual.keywords
    assert (given.seed, given.flexible) == (usual.seed, usual.flexible)


def test_numpy_values_serve_as_options(town, model):
    options = {"xy": np.array(["x", "y"]), "seed": np.int64(0), "trees": np.False_}
    assert fit_city(town, **options).fingerprint == model.fingerprint


@pytest.mark.parametrize(
    ("options", "in_python", "on_the_command_line"),
    [
        ({"parcel_effect": "some"}, "`parcel_effect` is 'some'.", "--parcel-effect is 'some'."),
        ({"tours": 2}, "`tours` needs spatial='walk'.", "--tours needs --spatial walk."),
        (
            {"noise": "student", "intervals": "model"},
            "noise='student' needs intervals='calibrated'.",
            "--noise student needs --intervals calibrated.",
        ),
        ({"period": "--date"}, "`period` is '--date'.", "--period is '--date'."),
    ],
)
def test_errors_name_keywords_or_flags(
    cli, sales, tmp_path, options, in_python, on_the_command_line
):
    with pytest.raises(OptionError, match=re.escape(in_python)):
        fit_city(sales, **options)
    sales.to_csv(tmp_path / "s.csv", index=False)
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
    done = cli(
        "fit", "s.csv", "--formula", city.FORMULA, "--date=sale_date", "--xy", "x", "y", *flags
    )
    assert (done.returncode, on_the_command_line in done.stderr) == (2, True)


def test_every_choice_that_a_message_writes_after_its_flag_becomes_a_keyword_argument():
    from hedonica._cli.flags import _FLAGS

    sources = [*(ROOT / "python").rglob("*.py"), *(ROOT / "cpp/hedonica").rglob("*.cpp")]
    text = re.sub(r'"\s+f?"', "", "".join(path.read_text() for path in sources))
    written = [
        (keyword, choice)
        for name, (_, choices, _) in _FLAGS.items()
        for keyword in name.split(".")[-1:]
        for choice in re.findall(r"[a-z]{2,}", choices or "")
        if re.search(rf"--{keyword.replace('_', '-')} {choice}\b", text)
    ]
    assert len(written) > 15
    for keyword, choice in written:
        flag = keyword.replace("_", "-")
        assert core.with_keywords(f"Use --{flag} {choice}.") == f"Use {keyword}='{choice}'."


def test_the_record_measures_accuracy_as_validation_does(model):
    residuals = model.residuals()
    price, error = residuals["price"].to_numpy(), residuals["loo_residual"].to_numpy()
    value = price * np.exp(-error)
    table = residuals.select(["price"])
    for name in ("value", "lower", "upper"):
        table = table.append_column(name, [value])
    expected = accuracy_of_values(table) | {"coverage": model.loo["coverage"]}
    assert model.loo == pytest.approx(expected, rel=1e-9, abs=1e-12)
