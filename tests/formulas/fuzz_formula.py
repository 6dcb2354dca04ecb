"""An Atheris target for formulas and --where conditions, which `make fuzz` runs."""

import sys
import warnings
from contextlib import suppress

import atheris

with atheris.instrument_imports(include=["hedonica", "formulaic"]):
    import formulaic  # noqa: F401

    import hedonica
    from hedonica._formulas import recipe  # noqa: F401
    from hedonica._formulas.where import select
    from hedonica._tables.source import Source

from bench import city

SALES = city.simulate(60, seed=1, months=12).sales
# Each byte past ASCII stands for one of these, so that the search soon writes formulas.
WORDS = [
    *SALES.column_names,
    *[
        "log(",
        "log1p(",
        "exp(",
        "sqrt(",
        "abs(",
        "I(",
        "C(",
        "s(",
        "te(",
        "local(",
        "re(",
        "age(",
        "min(",
        "max(",
        "offset(",
        "center(",
    ],
    *[" ~ ", " + ", " - ", "**", " and ", " or ", "not ", " in ", " == ", " < ", ", ", "k=", "by="],
    *["'house'", "'2015-06'", "1e999", "0", "-1", "`", "²", "é", "\N{NO-BREAK SPACE}", "None"],
]


@atheris.instrument_func
def try_one(data):
    text = "".join(chr(byte) if byte < 128 else WORDS[byte % len(WORDS)] for byte in data)
    with suppress(hedonica.HedonicaError):
        select(Source(SALES, {}), text)
    with suppress(hedonica.HedonicaError):
        formula = text if "~" in text else f"log(price) ~ {text}"
        hedonica.fit(formula, SALES, date="sale_date", doubtful="keep", threads=1)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    atheris.Setup(sys.argv, try_one)
    atheris.Fuzz()
