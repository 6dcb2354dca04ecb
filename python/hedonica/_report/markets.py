"""The page of a model of several markets."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from .._hedonic.markets import MarketModel
from .._hedonic.summary import market_rows
from . import hedonic, ratios
from .page import Page, Section

_MOST_IN_FULL = 8


def page(model: MarketModel) -> Page:
    record = model.to_dict()
    study = model.ratio_study().to_dict() if model.loo else None
    text = "Each sale was valued from the other sales of its market."
    key = Section("Markets", text, market_rows(record), most_rows=len(record["markets"]))
    subject = (
        f"{model.rows_used:,} sales in {len(record['markets']):,} markets, by "
        f"{record['options']['market']}. {record['formula']}"
    )
    sections = partial(_sections, model, study, key)
    verdict = hedonic.verdict(model, study)
    return Page("Valuation model", subject, verdict, key, sections, record["warnings"])


def _sections(model: MarketModel, study: dict[str, Any] | None, key: Section) -> Iterator[Section]:
    yield key
    if study:
        yield from ratios.sections(study)
        yield from hedonic.equity_sections(model.to_dict())
    largest = sorted(model.markets.items(), key=lambda market: -market[1].rows_used)
    for name, part in largest[:_MOST_IN_FULL]:
        whole = part._page()
        yield Section(f"Market {name}", " ".join([f"{whole.subject}.", *whole.verdict]))
        for section in whole.sections():
            figure = section.name and f"{name}: {section.name}"
            yield replace(section, title=f"{name}: {section.title}", name=figure)
    if largest[_MOST_IN_FULL:]:
        text = (
            f"Only the {_MOST_IN_FULL} largest markets are shown in full. In Python, "
            "model.markets[NAME].report(PATH) writes the page of any other."
        )
        yield Section("Other markets", text)
