"""Warnings that a stress test departs from a rulebook, or leaves something out."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from mortval.analytics.stress.deposits import average_life
from mortval.analytics.stress.measure import CurrencyBook
from mortval.core.errors import Problem
from mortval.market.shocks import Stress


def departures(terms: Stress, day: date | None) -> Iterator[Problem]:
    """A warning for each stated choice that the rules, or the EU's floor, would not have."""
    rules = terms.rulebook
    if terms.rules is None:
        if terms.floor == "eu" and not terms.sizes and terms.shocks != "2016":
            message = "is the EU's, but the sizes are Basel's of 2026, which the EU has not adopted"
            yield Problem(f"{message}. For the EU's test use --rules eu", ("stress", "floor"))
        return
    if terms.shocks not in (None, year := rules.sizes_on(day)):
        yield Problem(
            f"departs from {terms.rules}, whose sizes are of {year}", ("stress", "shocks")
        )
    elif not (day or terms.shocks or terms.sizes) and rules.recalibrated:
        message = f"is not given, so the sizes are those in force from {rules.recalibrated}"
        yield Problem(message, ("valuation_date",))
    if rules.floor and "floor" in terms.model_fields_set and terms.floor != rules.floor:
        yield Problem(f"departs from {terms.rules}, which has its own", ("stress", "floor"))
    if terms.rules == "eu" and terms.method == "standardised":
        yield Problem(
            "is Basel's framework, with the EU's sizes and tests. The EU's own method also changes "
            "deposits' core by scenario, and has its own measure of income",
            ("stress", "method"),
        )


def book_warnings(part: CurrencyBook, deposits: Sequence[Mapping[str, Any]]) -> Iterator[Problem]:
    """The warnings about one currency's book, given the rows of its deposits."""
    book, terms, market = part.book, part.terms, part.book.environment.market
    yield from book.warnings
    yield from part.standardised.warnings if part.standardised else ()
    if terms.rules == "eu" and not part.standardised and (market.spread or market.oas):
        message = "is included in the discounting, but the EU's test uses the risk-free curve alone"
        yield Problem(message, ("market", "spread" if market.spread else "oas"))
    most = terms.rulebook.deposit_life
    if deposits and most and (life := average_life(deposits)) > most + 1e-9:
        yield Problem(
            f"has deposits with no maturity that last {life:.2f}y on average, where "
            f"{terms.rules} allows {most:g}y; give them a shorter core and run_off",
            ("book",),
        )
    for place, position in book.positions.items():
        if position.legs and position.legs.first_exercise < 1:
            message = "can be exercised within a year; income leaves out what it would then pay"
            yield Problem(message, book.entries[place].place)
