"""One loan along the horizon paths: its borrower's choices and its value, read off a lattice."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mortval.analytics.horizon.lattice.rate_lock import LockState, RateLockOnLattice
from mortval.analytics.horizon.lattice.reading import NodeReader
from mortval.analytics.horizon.paths import HorizonPaths
from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.schedule.floating import simple_rates
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.engines.cashflows.allowance import Transition
from mortval.engines.lattice.choices import PeriodChoices, fixed_loan_choices
from mortval.engines.lattice.multi_option import MultiOptionValuation
from mortval.engines.pricer import Pricer
from mortval.market.curve import Curve
from mortval.models.lattice import Lattice
from mortval.pricing.expected_flows import months_of

_FLOATING_WEIGHT = 0.01  # of later cash in the reference: just enough to tell nodes apart


class LatticeMarket(NamedTuple):
    """A lattice, and where it stands against the horizon paths."""

    lattice: Lattice
    curve: Curve  # to which it is fitted
    spread: float  # of that curve over the paths'
    oas: float
    months: range  # in which values are wanted; choices are read only if these start from today


class LoanState(NamedTuple):
    """Where a loan stands at a month's end, by path."""

    weights: Floats  # [state, path] the share of borrowers in each of the allowance's states
    balances: Floats  # scheduled: now, and after the next payment
    due: Floats  # the next scheduled payment
    lock: LockState | None


class LoanOnLattice:
    """One loan and one group of its borrowers. Amounts are in the schedule's currency."""

    def __init__(self, schedule: Schedule, group: Prepayment, market: LatticeMarket) -> None:
        group = Pricer(group).behaviour_of(schedule)
        self.schedule, self._group, self._market = schedule, group, market
        own = 0.0 if schedule.own.spread is None else float(schedule.own.spread[0])
        timeline, lattice, months = schedule.timeline, market.lattice, market.months
        self._months, first = months_of(timeline.times), int(timeline.wait > 0)
        count = min(self._paid_by(months[-1]) + 1, len(self._months))
        self.completion: Floats | None = None  # by node: an offered loan's value per 1 paid out
        if schedule.follows_rates or schedule.options:
            valuation = MultiOptionValuation(schedule, group, market.oas, lattice)
            self._periods, self.completion = valuation.choices(count)
        else:
            self._periods = fixed_loan_choices(schedule, group, market.oas, lattice, count)
        self.reader = reader = NodeReader(lattice, market.curve, _reference_cash(schedule))
        self._values = {
            month: reader.in_month(
                month, first + k, self._periods[k].values * np.exp((market.oas + own) * month / 12)
            )
            for month in months
            if (k := self._paid_by(month)) < len(self._months)
        }
        self._choices = [
            [
                reader.at_payment(first + k, _by_node(move, gains, period))
                for move, gains in period.transitions
            ]
            for k, period in enumerate(
                self._periods[: self._paid_by(months[-1])] if not months[0] else ()
            )
        ]
        self._lock = None
        if schedule.options and (terms := schedule.options.reflection) and terms.opens < count:
            self._lock = RateLockOnLattice(schedule, lattice, reader, months)

    def on(self, market: LatticeMarket) -> "LoanOnLattice":
        """The same loan on another lattice."""
        return LoanOnLattice(self.schedule, self._group, market)

    def _paid_by(self, month: int) -> int:
        return int(np.count_nonzero(self._months <= month))

    def _scheduled(self, paths: HorizonPaths) -> tuple[Floats, Floats]:
        """The balances from today's on, and the payments, by [payment, path] or with one column."""
        schedule, count = self.schedule, len(self._periods)
        balances, interest = schedule.balances[: count + 1], schedule.interest[:count]
        if schedule.floating:
            edges = np.append(0.0, schedule.timeline.times[:count])
            forwards, lengths = np.diff(self._market.curve.integrated_rate(edges)), np.diff(edges)
            starts = np.minimum(np.rint(12 * edges[:-1]).astype(np.intp), paths.horizon).tolist()
            excess = [
                paths.curves.excess_integrated_rate(m, lengths[k : k + 1])[0]
                for k, m in enumerate(starts)
            ]
            indices = simple_rates((excess + forwards[:, None]) / lengths[:, None], lengths)
            balances, interest, _ = schedule.floating.along(balances[0, 0], indices)
        return balances, interest - np.diff(balances, axis=0)

    def states(self, paths: HorizonPaths) -> Iterator[tuple[LoanState | None, Floats]]:
        """For today and each month: the state, or None once it has ended, and the cash by path."""
        (balances, payments), times = self._scheduled(paths), self.schedule.timeline.times
        spread, periods = self._market.spread, self._periods
        weights = np.eye(len(periods[0].states.owed), 1) * np.ones(paths.columns)
        lock = self._lock.advance(None, 0, weights[0], paths, spread) if self._lock else None
        for month in range(paths.horizon + 1):
            received = np.zeros(paths.columns)
            for k in np.flatnonzero(self._months == month).tolist():
                share = periods[k].states.owed @ weights
                if k + 1 == len(times):  # what is owed at the end is repaid
                    repaid, weights = share, 0 * weights
                else:
                    repaid, weights = self._choose(k, weights, paths)
                cash = share * payments[k] + repaid * balances[k + 1]
                if self._lock and k + 1 == self._lock.closes:
                    cash, lock = cash - self._lock.settlement(lock, paths, spread), None
                elif self._lock and k + 1 < self._lock.closes:
                    lock = self._lock.advance(
                        lock, k + 1, periods[k + 1].states.owed @ weights, paths, spread
                    )
                received += paths.received(month, times[k : k + 1], cash[None])
            k = self._paid_by(month)
            yield (
                (
                    LoanState(weights, balances[k : k + 2], payments[k], lock)
                    if k < len(times)
                    else None
                ),
                received,
            )

    def _choose(self, k: int, weights: Floats, paths: HorizonPaths) -> tuple[Floats, Floats]:
        """What is repaid with fees after payment `k`, per 1 scheduled, and the weights then."""
        period, repaid = self._periods[k], np.zeros(paths.columns)
        for (move, _), reading in zip(period.transitions, self._choices[k], strict=True):
            gains, fees = np.split(reading.on(paths, self._market.spread), 2)
            moving = weights * move.share * (gains > 0)
            repaid += (moving * (move.repaid[:, None] + fees)).sum(axis=0)
            weights = (
                weights - moving + (0.0 if move.leads_to is None else move.leads_to.T @ moving)
            )
        if len(self._periods[k + 1].states.owed) < len(weights):
            weights = (period.states.owed @ weights)[None]
        return repaid, weights

    def value(
        self, paths: HorizonPaths, month: int, state: LoanState | None
    ) -> tuple[Floats, Floats]:
        """The value of all later cash, and the balance, by path."""
        if state is None:
            return np.zeros(paths.columns), np.zeros(paths.columns)
        k, market = self._paid_by(month), self._market
        share, times = self._periods[k].states.owed @ state.weights, self.schedule.timeline.times
        due = (share * state.due)[None]
        later = (state.weights * self._values[month].on(paths, market.spread)).sum(axis=0)
        if k + 1 == len(times):  # no later cash could place the path among the nodes
            due, later = due + share * state.balances[1], np.zeros(1)
        value = paths.present_value(month, times[k : k + 1], due, market.spread + market.oas)
        value += state.balances[1] * later
        if self._lock and state.lock:
            spread_discount = math.exp(-market.oas * (times[self._lock.closes - 1] - month / 12))
            value -= spread_discount * self._lock.value(state.lock, paths, month, market.spread)
        return value, share * state.balances[0]


def _by_node(move: Transition, gains: Floats | None, period: PeriodChoices) -> Floats:
    """A transition's gain in each state, then its fee in each: [node, figure]."""
    shape = period.values.shape
    return np.hstack(
        [np.broadcast_to(x, shape) for x in (1.0 if gains is None else gains, move.fee)]
    )


def _reference_cash(schedule: Schedule) -> Floats:
    """Fixed cash by the lattice's period, exposed to the same part of the curve as the loan is."""
    cash, timeline = schedule.receipts[:, 0], schedule.timeline
    if schedule.floating and (fixed := int(np.count_nonzero(schedule.floating.fixed))):
        cash[fixed - 1] += schedule.balances[fixed, 0]
        cash[fixed:] *= _FLOATING_WEIGHT
    next_fix = np.full(len(timeline.beyond), _FLOATING_WEIGHT * cash[-1] / 12)
    return np.concatenate((np.zeros(int(timeline.wait > 0)), cash, next_fix))
