"""A fixed-rate loan with default, or behind a pass-through, along the horizon paths.

Neither changes when the borrower redeems, and the holder's cash is linear in the share who have
not. So each choice to stay adds a short known stream, which ends once its defaults are recovered.
"""

import math
from collections.abc import Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from mortval.analytics.horizon.lattice.loan import LatticeMarket
from mortval.analytics.horizon.lattice.reading import NodeReader
from mortval.analytics.horizon.paths import HorizonPaths
from mortval.behaviour.default import Default
from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.pool.resolved import ResolvedPool
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.engines.cashflows.claim import allowed_speeds, claim_on
from mortval.engines.cashflows.flows import expected_flows
from mortval.engines.default_overlay import after_default
from mortval.engines.lattice.rollback import (
    NOBODY,
    Stage,
    roll_back,
    roll_back_stages,
    shares_below,
)
from mortval.engines.pool_pricer import passed_through
from mortval.pricing.expected_flows import months_of


class Overlay(NamedTuple):
    """What comes between a borrower's payments and the holder's cash."""

    default: Default | None
    pool: ResolvedPool | None


class _Streams(NamedTuple):
    """The holder's cash from one loan, in currency."""

    first: Floats  # [period] if the borrower redeems after the first payment
    added: Floats  # [period, periods later] by not redeeming after that period's payment
    owed: Floats  # [period] before each payment, if the borrower never chooses to redeem
    times: Floats  # [period] years to the day on which the holder is paid


def _streams(schedule: Schedule, group: Prepayment, overlay: Overlay) -> _Streams:
    """From the flows of a column for each period in which the borrower might redeem."""
    (default, pool), count = overlay, len(schedule.interest)
    staying = 1.0 - np.tri(count)
    staying[:, -1] = 1.0
    surviving = staying * (1 - allowed_speeds(schedule, group)).cumprod(axis=0)
    flows = after_default(expected_flows(schedule, surviving), schedule, group, default)
    receipts = (passed_through(pool, flows) if pool else flows).receipts
    length = 2 + (default.lag(schedule.timeline.frequency) if default else 0)
    steps = np.pad(np.diff(receipts, axis=1), ((0, length), (0, 1)))
    periods = np.arange(count)[:, None]
    times = pool.settlement.paid.times[:count] if pool else schedule.timeline.times
    added = steps[periods + np.arange(length), periods]
    return _Streams(
        np.pad(receipts[:, 0], (0, length))[:length], added, flows.opening_balance[:, -1], times
    )


@lru_cache(maxsize=2)
def _bonds_by_node(market: LatticeMarket, delay: tuple[float, ...], length: int) -> list[Floats]:
    """At each payment, the value of 1 paid to the holder so many periods later: [node, periods].

    `delay` is each payment's, in years. Values are discounted to today at the spread only.
    """
    lattice, curve, found = market.lattice, market.curve, list[Floats]()
    for period in reversed(range(len(delay))):
        at, nodes = lattice.payment_slices.item(period), lattice.nodes_after(period)
        due, paid = lattice.times[at] + np.array([0.0, delay[period]])
        before, after = curve.discount(np.array([due, paid]))
        bonds = np.zeros((nodes, length))
        bonds[:, 0] = after / before * math.exp(-market.oas * paid)
        if at < len(lattice.steps):
            (forward,) = np.diff(curve.integrated_rate(lattice.times[at : at + 2])) / np.diff(
                lattice.times[at : at + 2]
            )
            bonds[:, 0] *= np.exp((forward - lattice.steps[at].rates) * delay[period])
        if found:
            bonds[:, 1:] = lattice.roll_back_period(period + 1, found[-1][:, :-1])
        found.append(bonds)
    return found[::-1]


class OverlayState(NamedTuple):
    """Where the loan stands at a month's end."""

    staying: Floats  # [path] the share who have not chosen to redeem
    pending: Floats  # [period, path] the holder's next cash, if all of them now did


class OverlayOnLattice:
    """One loan and one group of its borrowers. Amounts are in the schedule's currency."""

    def __init__(
        self,
        schedule: Schedule,
        group: Prepayment,
        market: LatticeMarket,
        overlay: Overlay,
        streams: _Streams | None = None,
    ) -> None:
        self._terms, self._market, self._overlay = (schedule, group), market, overlay
        self._streams = streams = streams or _streams(schedule, group, overlay)
        lattice, due = market.lattice, schedule.timeline.times
        # An investor's spread moves no borrower in a pool.
        claim = claim_on(schedule, group, 0.0 if overlay.pool else market.oas)
        boundaries, self._response = roll_back(lattice, claim)[1][:, 0], claim.response
        bonds = _bonds_by_node(market, tuple(streams.times - due), streams.added.shape[1])

        def stay(period: int, sides: list[Floats]) -> list[Floats]:
            values = sides[0] + bonds[period] @ streams.added[period]
            if boundaries[period] != NOBODY:
                smooth = lattice.is_smooth_after(period)
                values *= 1 - claim.response * shares_below(boundaries[period], len(values), smooth)
            return [values]

        values: dict[int, Floats] = {}
        stages = [Stage(0.0, decide=partial(stay, period)) for period in range(len(due))]
        roll_back_stages(lattice, stages, None, watch=values.__setitem__)
        self._months, reader = (
            months_of(due),
            NodeReader(lattice, market.curve, schedule.receipts[:, 0]),
        )
        self._values = {
            month: reader.in_month(month, k, values[k][:, None] * math.exp(market.oas * month / 12))
            for month in market.months
            if (k := self._paid_by(month)) < len(due)
        }
        self._choices = [
            reader.at_payment(k, boundaries[k] - np.arange(lattice.nodes_after(k))[:, None])
            for k in range(0 if market.months[0] else self._paid_by(market.months[-1]))
        ]

    def on(self, market: LatticeMarket) -> "OverlayOnLattice":
        """The same loan on another lattice."""
        return OverlayOnLattice(*self._terms, market, self._overlay, self._streams)

    def _paid_by(self, month: int) -> int:
        return int(np.count_nonzero(self._months <= month))

    def states(self, paths: HorizonPaths) -> Iterator[tuple[OverlayState, Floats]]:
        """For today and each month: the state, and the cash that falls due by path."""
        streams, staying = self._streams, np.ones(paths.columns)
        pending = np.outer(streams.first, staying)
        for month in range(paths.horizon + 1):
            received = np.zeros(paths.columns)
            for k in np.flatnonzero(self._months == month).tolist():
                (below,) = self._choices[k].on(paths, self._market.spread)
                staying = staying * (1 - self._response * (below >= 0))
                cash, *later = pending + np.outer(streams.added[k], staying)
                pending, when = np.array([*later, 0 * cash]), slice(k, k + 1)
                received += paths.received(
                    month, streams.times[when], cash[None], self._months[when]
                )
            yield OverlayState(staying, pending), received

    def value(self, paths: HorizonPaths, month: int, state: OverlayState) -> tuple[Floats, Floats]:
        """The value of all later cash, and the balance, by path."""
        if month not in self._values:
            return np.zeros(paths.columns), np.zeros(paths.columns)
        k, market = self._paid_by(month), self._market
        times = self._streams.times[k : k + len(state.pending)]
        value = paths.present_value(
            month, times, state.pending[: len(times)], market.spread + market.oas
        )
        value += state.staying * self._values[month].on(paths, market.spread)[0]
        return value, state.staying * self._streams.owed[k]
