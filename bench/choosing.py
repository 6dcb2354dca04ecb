"""Fits with no formula, on the real files as they are and under names that say nothing."""

import string
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import hedonica
from hedonica._formulas.formula import parse_formula
from hedonica._scoring.accuracy import accuracy_of_values

from .cities import ALL_CITIES, RealCity
from .timing import report, timed

ADDED = "kolumna"
Generator = np.random.Generator


def chosen_error(place: RealCity) -> float:
    train, test = place.split()
    model = hedonica.fit(train, price=place.price, where=place.where)
    return accuracy_of_values(model.predict(test, keep=place.price), price=place.price)["rmse"]


def against_written() -> None:
    """RMSE on fold 0 of the formula that is chosen, and of the hand-written one."""
    for place in ALL_CITIES:
        train, test = place.split()
        seconds, chosen = timed(lambda: chosen_error(place), 1, warm=False)  # noqa: B023
        written = place.test(place.fit(train), test)["rmse"]
        report(place.name, f"{chosen:.4f} in {seconds:.1f} s, against {written:.4f}")


def _codes(rows: int, rng: Generator) -> list[str]:
    return list(map("".join, rng.choice(list(string.ascii_uppercase + string.digits), (rows, 7))))


# Each makes a column from the prices, the floor areas and a generator.
ADDITIONS: dict[str, Callable[[Any, Any, Generator], Any]] = {
    "price per area": lambda price, area, rng: (price / area.where(area > 0)).round(2),
    "transfer tax": lambda price, area, rng: (
        price * rng.choice([0.0153, 0.0178], len(price))
    ).round(),
    "assessed value": lambda price, area, rng: (
        0.4 * price * rng.lognormal(0, 0.2, len(price))
    ).round(-1),
    "house number": lambda price, area, rng: np.ceil(rng.lognormal(4, 1.5, len(price))),
    "random code": lambda price, area, rng: _codes(len(price), rng),
    "random number": lambda price, area, rng: rng.integers(10**5, 10**6, len(price)),
    "random class": lambda price, area, rng: rng.choice(_codes(40, rng), len(price)),
}


@dataclass(frozen=True)
class Outcome:
    """In the file's own names."""

    roles: tuple[str | None, str | None, frozenset[str]]  # parcel, date and coordinates
    used: frozenset[str]
    warned_of: frozenset[str]
    rmse: float


def choose(
    place: RealCity, *, disguised: bool = False, addition: str | None = None, seed: int = 0
) -> Outcome:
    """Given only the price. A disguise renames the columns, and shuffles them and the rows."""
    rng, table = np.random.default_rng(seed), place.read().to_pandas()
    if addition:
        area = table[place.increasing[0]]
        table[ADDED] = ADDITIONS[addition](table[place.price], area, rng)
    is_test, names = table["fold"] == 0, {name: name for name in table}
    if disguised:
        table = table.sample(frac=1, random_state=rng).sample(frac=1, axis=1, random_state=rng)
        names = {name: "столбец_" + "".join(rng.choice(list("абвгдежз"), 6)) for name in table}
    table, price = table.rename(columns=names), names[place.price]
    test: pd.DataFrame = table[is_test.reindex(table.index)]
    with warnings.catch_warnings(action="ignore", category=hedonica.HedonicaWarning):
        model = hedonica.fit(table.drop(test.index), price=price)
        errors = np.log(model.predict(test).value / test[price])

    record, original = model.to_dict(), {new: old for old, new in names.items()}
    options, said = record["options"], " ".join(record["warnings"])
    place_columns = frozenset(map(original.__getitem__, options["lonlat"] or options["xy"] or ()))
    return Outcome(
        (original.get(options["parcel"]), original.get(options["date"]), place_columns),
        frozenset(original[name] for name in parse_formula(model.formula).characteristics),
        frozenset(old for old, new in names.items() if f"'{new}'" in said),
        float(np.sqrt(np.mean(errors**2))),
    )


def in_disguise() -> None:
    """With the columns renamed and shuffled, and then with one more column of each kind."""
    for place in ALL_CITIES:
        plain = choose(place)
        report(place.name, f"RMSE {plain.rmse:.4f}, with {len(plain.warned_of)} columns warned of")
        for seed, addition in enumerate([None, *ADDITIONS]):
            outcome = choose(place, disguised=True, addition=addition, seed=seed)
            fate = "used" if ADDED in outcome.used else "left out"
            fate += ", with a warning" if ADDED in outcome.warned_of else ""
            report(
                f"  {addition or 'renamed'}",
                f"{'the same' if outcome.roles == plain.roles else outcome.roles} roles, RMSE "
                f"{outcome.rmse / plain.rmse - 1:+.2%}" + (f", {fate}" if addition else ""),
            )
