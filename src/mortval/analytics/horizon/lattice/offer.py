"""A loan on offer along the horizon paths.

Until completion its principal is cash that has been set aside. The borrower then draws it at the
quoted rate, or at the market's if that is lower. A loan at the market's rate is held as the mix of
two loans at neighbouring rates that is worth what is paid out.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mortval.analytics.horizon.lattice.loan import LatticeMarket, LoanOnLattice, LoanState
from mortval.analytics.horizon.paths import HorizonPaths
from mortval.behaviour.prepayment import Prepayment
from mortval.core.arrays import Floats
from mortval.engines.lattice.rollback import shares_gaining
from mortval.pricing.expected_flows import months_of
from mortval.pricing.holding import Batch

_RATE_STEP = 0.005  # between the rates of those loans, unless they would be too many
_MOST_LOWER_RATES = 4


class Drawn(NamedTuple):
    """An offered loan after completion."""

    mix: Floats  # [loan, path] how many times each of the loans is held
    states: list[LoanState | None]


class OfferOnLattice:
    """One offered loan and one group of its borrowers. `loans` start with the quoted rate's."""

    def __init__(self, loans: Sequence[LoanOnLattice], market: LatticeMarket) -> None:
        self._loans, self._market, schedule = loans, market, loans[0].schedule
        assert schedule.options is not None
        prices = np.column_stack([x.completion for x in loans if x.completion is not None])
        self._wait, self._completing = schedule.timeline.wait, schedule.options.completing
        self._principal, self._month = (
            float(schedule.balances[0, 0]),
            int(months_of(np.array(self._wait))),
        )
        reader, growth = loans[0].reader, math.exp(market.oas * self._wait)
        gains = prices[:, 0] - 1 / growth
        gains *= self._completing * (1 - shares_gaining(gains, market.lattice.is_smooth_after(0)))
        self._gains = {
            month: reader.in_month(month, 0, gains[:, None] * math.exp(market.oas * month / 12))
            for month in market.months
            if month < self._month
        }
        self._prices = reader.at_payment(0, prices * growth)

    @classmethod
    def of(
        cls, batch: Batch, group: Prepayment, market: LatticeMarket, paths: HorizonPaths
    ) -> "OfferOnLattice":
        """The offer in a batch of one loan, with loans at rates down to the lowest on the paths."""
        schedule, lower = batch.schedule(), np.zeros(0)
        timeline = schedule.timeline
        if months_of(np.array(timeline.wait)) <= paths.horizon:
            month = round(12 * timeline.wait)
            tenors = np.maximum(np.append(timeline.wait, timeline.times) - month / 12, 0.0)
            bonds, owed = (
                paths.curves.bonds(month, tenors, market.spread + market.oas),
                schedule.balances[:-1, 0],
            )
            floating = owed[0] * bonds[0] + np.diff(owed, append=0.0) @ bonds[1:]
            par = np.quantile(floating / (owed @ bonds[1:]), 0.002) * timeline.frequency
            fall = max(batch.rates[0] - float(par), 0.0) + _RATE_STEP / 2
            count = min(math.ceil(fall / _RATE_STEP), _MOST_LOWER_RATES)
            lower = batch.rates[0] - fall * np.arange(1, count + 1) / count
        assert batch.schedule_at is not None
        # A lower rate keeps the offer's terms, whose wait the lattice has.
        others = (
            replace(batch.schedule_at(rate), options=schedule.options) for rate in lower[:, None]
        )
        return cls([LoanOnLattice(each, group, market) for each in (schedule, *others)], market)

    def on(self, market: LatticeMarket) -> "OfferOnLattice":
        """The same offer on another lattice."""
        needed = self._loans if market.months[-1] >= self._month else self._loans[:1]
        return OfferOnLattice([loan.on(market) for loan in needed], market)

    def _mix(self, paths: HorizonPaths) -> Floats:
        """How many times each loan is held after completion: [loan, path]."""
        prices = np.minimum.accumulate(self._prices.on(paths, self._market.spread))
        # How far the mix has moved from each loan on to the next, to bring its price down to par.
        moved = ((prices[:-1] - 1) / np.maximum(-np.diff(prices, axis=0), 1e-12)).clip(0.0, 1.0)
        ones = np.ones((1, paths.columns))
        mix: Floats = -np.diff(np.vstack((ones, moved, 0 * ones)), axis=0)
        mix *= self._completing / np.maximum(prices[-1], 1.0)
        return mix

    def states(self, paths: HorizonPaths) -> Iterator[tuple[Drawn | None, Floats]]:
        """For today and each month: the drawn loans, or None before then, and the cash by path."""
        growth = paths.growth(self._market.spread + self._market.oas)
        interest = self._principal * np.vstack((0 * growth[0], growth[1:] / growth[:-1] - 1))
        if self._month > paths.horizon:
            yield from ((None, each) for each in interest)
            return
        mix, paid_out = self._mix(paths), np.array([[self._completing * self._principal]])
        each = zip(*(loan.states(paths) for loan in self._loans), strict=True)
        for month, found in enumerate(each):
            if month < self._month:
                yield None, interest[month]
                continue
            states, cash = zip(*found, strict=True)
            received = (mix * cash).sum(axis=0)
            if month == self._month:
                received += self._principal + interest[month]
                received -= paths.received(month, np.array([self._wait]), paid_out)
            yield Drawn(mix, list(states)), received

    def value(self, paths: HorizonPaths, month: int, drawn: Drawn | None) -> tuple[Floats, Floats]:
        """The value and the balance by path. Before completion both include the principal."""
        if drawn is None:
            (gains,) = self._gains[month].on(paths, self._market.spread)
            return self._principal * (1 + gains), np.full(paths.columns, self._principal)
        held = zip(drawn.mix, self._loans, drawn.states, strict=True)
        value, owed = sum(
            (mix * np.array(loan.value(paths, month, state)) for mix, loan, state in held),
            np.zeros((2, paths.columns)),
        )
        return value, owed
