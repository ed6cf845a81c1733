"""One row of a book, or a whole deal that is no book, before it is valued."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self, TypeAlias

import numpy as np

from mortval.behaviour.default import Default
from mortval.behaviour.fixed_speeds import NoPrepayment
from mortval.behaviour.prepayment import Prepayment
from mortval.core.errors import InputError, KeyPath, Problem
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.pricing.engine_choice import Feature, Need, missing_model, prepayment_features
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.holding import Holding
from mortval.pricing.resolve import holding_of

if TYPE_CHECKING:
    from mortval.contracts.run_off import DepositTerms
    from mortval.engines.lines.line import ResolvedLine
    from mortval.positions.position import Position

HEDGE, FOREIGN = "hedge", "book"
BookBuilder: TypeAlias = Callable[[LoadedDeal, Workers, Sequence["BookEntry"], bool], "Position"]


@dataclass(frozen=True)
class BookEntry:
    """One row of a book before it is valued: a summary `line`, or else a `holding`.

    A holding comes from a `loaded` tape or deal file, or from a line with optimal borrowers.
    """

    name: str
    weight: float  # how many times the line's unit or the holding is held; negative for a liability
    environment: MarketEnvironment
    prepayment: Prepayment
    line: "ResolvedLine | None" = None
    holding: Holding | None = None
    loaded: LoadedDeal | None = None
    place: KeyPath = ()  # of the position in the book
    key: KeyPath = ()  # where a deal file's own keys stand in the book
    shared: tuple[KeyPath, ...] = ()  # those of its keys that are the book's
    warnings: tuple[Problem, ...] = field(default=(), compare=False)
    deposits: "DepositTerms | None" = None  # if it is a line of deposits with no maturity

    @property
    def side(self) -> str:
        """`asset`, `liability`, `hedge`, or `book` for one in another currency."""
        return "liability" if math.copysign(1, self.weight) < 0 else "asset"

    @property
    def balance(self) -> float:
        """Today's balance in currency; negative for a liability."""
        return self.weight * self.holding.balance if self.loaded and self.holding else self.weight

    @property
    def default(self) -> Default | None:
        """How its borrowers default. A line's never do."""
        return self.loaded.deal.default if self.loaded else None

    def with_prepayment(self, prepayment: Prepayment) -> "BookEntry":
        """A copy whose customers follow another prepayment model."""
        line = self.line and replace(self.line, prepayment=prepayment)
        return replace(self, prepayment=prepayment, line=line)

    def contractual(self) -> "BookEntry":
        """A copy in which nobody prepays, unless the position names a model."""
        is_stated = self.loaded is None or self.loaded.deal.prepayment
        return self if is_stated else self.with_prepayment(NoPrepayment())

    def position(self, workers: Workers) -> "Position":
        """The position in this entry's holding. A summary `line` has none."""
        from mortval.positions.loans import LoanPosition
        from mortval.positions.single import single_position

        if self.loaded:
            return single_position(self.loaded, workers, self.environment, self.prepayment)
        assert self.holding is not None
        return LoanPosition(self.holding, self.prepayment, None, self.environment, workers)

    def position_in(self, build: BookBuilder, workers: Workers) -> "Position":
        """The position as a book holds it. `build` makes a book, for an entry that is one."""
        return self.position(workers)

    def held_under(self, key: KeyPath) -> Self:
        """The entry as another book sees it, which holds this one's at `key`."""
        warnings = tuple(each.under(*key) for each in self.warnings)
        deposits = self.deposits and self.deposits._replace(key=(*key, *self.deposits.key))
        return replace(self, key=(*key, *self.key), warnings=warnings, deposits=deposits)

    def located(self, problem: Problem) -> Problem:
        """A problem with this entry, under its key in the book."""
        if any(problem.path[: len(key)] == key for key in self.shared):
            return problem
        return problem.under(*self.key)

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Put each problem that is raised inside under this entry's key in the book."""
        try:
            yield
        except InputError as error:
            raise InputError(*map(self.located, error.problems)) from None


def models_missing(entries: Sequence[BookEntry]) -> list[Problem]:
    """The problem of the first entry whose prepayment or line needs a model, and has none."""
    problems: list[Problem] = []
    for entry in entries:
        limits = [Need(Feature.RATE_LIMITS)] if entry.line and entry.line.has_options else []
        if not entry.environment.model:
            problems += missing_model([*prepayment_features(entry.prepayment), *limits], entry.name)
    return problems[:1]


def entry_for(loaded: LoadedDeal, name: str, sign: float) -> BookEntry:
    deal = loaded.deal
    return BookEntry(name, sign, MarketEnvironment.of(deal), deal.behaviour, loaded=loaded)


def with_holding(entry: BookEntry, amount: float | None = None) -> BookEntry:
    """The entry with its tape or deal file resolved, and scaled to any `amount` in currency."""
    assert entry.loaded is not None
    with entry.locating():
        holding = holding_of(entry.loaded)
    weight = entry.weight * float(np.divide(amount, holding.balance) if amount else 1.0)
    return replace(entry, weight=weight, holding=holding)


def sole_entry(loaded: LoadedDeal) -> BookEntry:
    """The one entry of a deal that is no book of positions."""
    deal = loaded.deal.model_copy(update={"market": loaded.deal.market.pinned()})
    return with_holding(entry_for(replace(loaded, deal=deal), loaded.name, 1.0))
