"""One currency's book under each shock."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mortval.analytics.stress.standardised import Standardised, standardised, under
from mortval.core.arrays import Floats
from mortval.core.errors import Problem
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.market.curve import build_curve
from mortval.market.shocks import Shock, Stress
from mortval.positions.book import BookPosition
from mortval.positions.book_entries import entries_of
from mortval.positions.book_entry import BookEntry
from mortval.positions.foreign import ForeignEntry
from mortval.positions.position import PresentValue
from mortval.pricing.expected_flows import ExpectedFlows
from mortval.pricing.scenario import Scenario


@dataclass(frozen=True, eq=False)
class CurrencyBook:
    """The positions that share one market, with their results in the reporting currency.

    Arrays are [position], or [scenario, position]. A loss is negative.
    """

    currency: str
    exchange_rate: float  # negative if the book is owed
    terms: Stress
    book: BookPosition
    shocks: Sequence[Shock]
    values: Floats
    changes: Floats  # by full revaluation
    replicates: Floats  # of their total: [scenario, estimate]
    incomes: Floats
    income_changes: Floats
    expected: Sequence[ExpectedFlows]  # today, per 1 of each weight
    standardised: Standardised | None
    holder: BookEntry | None  # the entry that holds it, unless it is the deal's own

    def located(self, problems: Iterable[Problem]) -> list[Problem]:
        """Its problems under their keys in the deal."""
        return [self.holder.located(each) if self.holder else each for each in problems]


def currency_books(loaded: LoadedDeal, terms: Stress, workers: Workers) -> list[CurrencyBook]:
    """The deal's own positions, and then each book that has a market of its own, stressed apart."""
    entries, day = entries_of(loaded), loaded.deal.as_of
    own = [each for each in entries if not isinstance(each, ForeignEntry)]
    found = [_stressed(loaded, own, terms.on(day), workers, None)] if own else []
    for each in (each for each in entries if isinstance(each, ForeignEntry)):
        theirs = terms.for_held(each.held.deal.stress).on(day)
        with each.locating():
            found.append(_stressed(each.held, each.entries, theirs, workers, each))
    return found


def _stressed(
    loaded: LoadedDeal,
    entries: Sequence[BookEntry],
    terms: Stress,
    workers: Workers,
    holder: BookEntry | None,
) -> CurrencyBook:
    deal, rate = loaded.deal, holder.weight if holder else 1.0
    assert deal.market.curve is not None
    shocks = list(terms.applied_to(build_curve(deal.market.curve), deal.currency))
    runs_off = terms.rules or terms.method == "standardised"
    book = BookPosition(loaded, workers, list(map(_running_off, entries)) if runs_off else entries)
    base, incomes = book.value(), book.incomes()
    shocked: list[tuple[PresentValue, Floats]] = []
    for shock in shocks:
        workers.progress(len(shocked), len(shocks))
        scenario = Scenario(shock.shift, speed=shock.prepayment, deposit_speed=shock.redemption)
        with under(shock):
            shocked.append((book.value(scenario), book.incomes(scenario)))
    expected = book.expected_flows()
    return CurrencyBook(
        (deal.currency or "").upper(),
        rate,
        terms,
        book,
        shocks,
        rate * base.by_part,
        rate * np.array([values.by_part - base.by_part for values, _ in shocked]),
        rate * np.array([values.replicates - base.replicates for values, _ in shocked]),
        rate * incomes,
        rate * np.array([each - incomes for _, each in shocked]),
        expected,
        standardised(loaded, book, expected, shocks, rate)
        if terms.method == "standardised"
        else None,
        holder,
    )


def _running_off(entry: BookEntry) -> BookEntry:
    """The entry with nothing renewed at maturity. Income still lends it again at its own rate."""
    line = entry.line
    return (
        replace(entry, line=replace(line, rollover=0.0))
        if line and not line.is_always_held
        else entry
    )
