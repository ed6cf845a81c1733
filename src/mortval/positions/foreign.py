"""The position in a book or a deal that has another currency, and so a market of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mortval.core.arrays import Floats
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.positions.book_entry import FOREIGN, BookBuilder, BookEntry
from mortval.positions.bumps import Bumps
from mortval.positions.position import Position, PresentValue
from mortval.pricing.expected_flows import ExpectedFlows, summed
from mortval.pricing.scenario import BASE, Scenario


@dataclass(frozen=True)
class ForeignEntry(BookEntry):
    """A book's row for such a deal, with its own entries. The weight is the exchange rate."""

    held: LoadedDeal = field(kw_only=True)
    entries: tuple[BookEntry, ...] = field(kw_only=True)

    @property
    def side(self) -> str:
        return FOREIGN

    @property
    def balance(self) -> float:
        return self.weight * sum(entry.balance for entry in self.entries)

    def contractual(self) -> "ForeignEntry":
        return replace(self, entries=tuple(entry.contractual() for entry in self.entries))

    def position_in(self, build: BookBuilder, workers: Workers) -> Position:
        book = build(self.held, workers, self.entries, True)
        return ForeignPosition(book, [entry.weight for entry in self.entries])


class ForeignPosition(Position):
    """A whole book as one position. A scenario moves its curve as it does its holder's."""

    def __init__(self, book: Position, weights: Sequence[float]) -> None:
        self._book, self._weights = book, weights
        self.environment, self.oas, self.horizon = book.environment, book.oas, book.horizon
        self.balance, self.accrued, self.has_options = book.balance, book.accrued, book.has_options
        self.provenance, self.warnings, self._values = book.provenance, book.warnings, {}

    def value(self, scenario: Scenario = BASE) -> PresentValue:
        return self._book.value(scenario)

    def expected_flows(self, scenario: Scenario = BASE) -> list[ExpectedFlows]:
        return [summed(list(zip(self._weights, self._book.expected_flows(scenario), strict=True)))]

    def incomes(self, scenario: Scenario = BASE) -> Floats:
        return np.array([self._book.incomes(scenario).sum()])

    def bump_sizes(self, rate_bump: float) -> Bumps:
        return self._book.bump_sizes(rate_bump)
