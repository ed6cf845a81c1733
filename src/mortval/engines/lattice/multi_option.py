"""One loan whose borrower has embedded options besides full redemption, on a lattice."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from mortval.behaviour.fixed_speeds import NoPrepayment
from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.schedule.embedded_options import EmbeddedOptions
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.core.memo import memoised
from mortval.engines.cashflows.allowance import Transition
from mortval.engines.cashflows.claim import allowed_speeds
from mortval.engines.cashflows.flows import Flows
from mortval.engines.cashflows.options import BorrowerOptions
from mortval.engines.lattice.choices import PeriodChoices
from mortval.engines.lattice.floating_valuation import TIE_BREAK, flows_from_rows
from mortval.engines.lattice.node_schedule import NodePeriod, node_periods
from mortval.engines.lattice.priced_survival import PricedSurvival
from mortval.engines.lattice.rate_lock import rate_lock_days
from mortval.engines.lattice.rollback import (
    Stage,
    roll_back_sides,
    shares_gaining,
)
from mortval.engines.valuation import PricedFlows, Valuation
from mortval.models.lattice import Lattice

# Is shown each transition, last first: its period, its gain if it is optional, and who makes it.
_Record = Callable[[int, Transition, Floats | None, Floats], None]


class MultiOptionValuation(Valuation):
    """A loan with several options, valued per 1 of scheduled balance over [node, state].

    The lattice's periods are the wait for completion if there is one, the payments, and those of
    a next fix. An offered loan is worth its principal, plus the gain or loss from paying that out.
    """

    def __init__(
        self,
        schedule: Schedule,
        prepayment: Prepayment,
        oas: float,
        lattice: Lattice,
        periods: tuple[NodePeriod, ...] = (),
    ) -> None:
        super().__init__(schedule, prepayment, oas)
        assert schedule.fee_schedule is not None
        self._options = BorrowerOptions(
            schedule, prepayment, allowed_speeds(schedule, prepayment)[:, 0]
        )
        self._held, self._states, timeline = (
            self._options.held,
            self._options.states,
            schedule.timeline,
        )
        self._owed = schedule.fee_schedule.expected.owed  # by moment, if forward rates come true
        self._lattice, self._first = lattice, int(timeline.wait > 0)
        payments = replace(lattice, payment_slices=lattice.payment_slices[self._first :])
        self._periods = periods or node_periods(schedule, payments)
        # By moment: 0 is today or completion, and k follows the k-th payment.
        spread = oas if schedule.own.spread is None else oas + schedule.own.spread
        self._discount = np.exp(-spread * np.append(timeline.wait, timeline.times))

    def _transitions(self, k: int) -> Iterator[Transition]:
        return self._options.transitions(k, self._periods[k].leaving)

    @memoised
    def _rate_lock(self) -> Floats:
        """A reflection period's value by node as its window opens, per 1 then owed."""
        terms, frequency = self._held.reflection, self.schedule.timeline.frequency
        assert terms is not None
        window, end = terms.closes - terms.opens, terms.closes
        (_, value), *_ = rate_lock_days(terms, self._lattice, self._first + end, window, frequency)
        return np.asarray(self._discount[end] * self._owed[end] / self._owed[terms.opens] * value)

    def _decide(self, k: int, record: _Record | None, sides: list[Floats]) -> list[Floats]:
        """Each side's values before period `k`'s transitions."""
        smooth = self._lattice.is_smooth_after(self._first + k)
        if sides[0].shape[1] == 1:
            sides = [values * self._states[k].owed for values in sides]
        for move in reversed(list(self._transitions(k))):
            moved = [
                self._discount[k + 1] * (move.repaid + cost + move.fee)
                + (0.0 if move.leads_to is None else values @ move.leads_to.T)
                for values, cost in zip(sides, (0.0, move.cost), strict=False)
            ]
            shares, gains = np.full((1, 1), move.share), None
            if move.optional:
                gains = sides[-1] - moved[-1] - TIE_BREAK
                shares = shares * shares_gaining(gains, smooth)
            if record:
                record(k, move, gains, shares)
            sides = [now + shares * (then - now) for now, then in zip(sides, moved, strict=True)]
        return sides

    def _stage(self, k: int, record: _Record | None) -> Stage:
        period, owed = self._periods[k], self._states[k].owed
        bond = period.bond if k or not self._first else self._lattice.period_bond(1)
        due = self._discount[k + 1] * (period.interest + period.principal) * bond
        if self._held.reflection and k == self._held.reflection.opens:
            due = due - self._rate_lock()
        # What is owed at the end is worth itself.
        cash = self._discount[-1] * owed if k == len(self._periods) - 1 else 0.0
        opening = (1 - period.principal[:, None], np.outer(due, owed))
        return Stage(cash, opening=opening, decide=partial(self._decide, k, record))

    def _complete(self, sides: list[Floats]) -> list[Floats]:
        """The lender's gain at completion, by node, once the borrower has used any offer.

        The market's rate is the one at which the loan is worth what is paid out.
        """
        gains = sides[0] - self._discount[0]
        if self._held.offer:
            gains = gains * (1 - shares_gaining(gains, self._lattice.is_smooth_after(0)))
        return [self._held.completing * gains]

    def _value(
        self, record: _Record | None = None, watch: Callable[[int, Floats], None] | None = None
    ) -> tuple[float, float]:
        stages = [Stage(0.0, decide=self._complete)] * self._first
        stages += [self._stage(k, record) for k in range(len(self._periods))]
        has_cost, states = bool(self.prepayment.refinancing_cost), self._states[-1].owed.shape
        lender, borrower = roll_back_sides(self._lattice, stages, None, has_cost, states, watch)
        return self._first + lender, self._first + borrower

    def choices(self, count: int) -> tuple[list[PeriodChoices], Floats | None]:
        """The first `count` payments, and an offered loan's value per 1 at completion, by node."""
        moves: list[list[tuple[Transition, Floats | None]]] = [[] for _ in range(count)]
        values: dict[int, Floats] = {}

        def record(k: int, move: Transition, gains: Floats | None, shares: Floats) -> None:
            if k < count:
                moves[k].insert(0, (move, gains))

        def watch(period: int, worth: Floats) -> None:
            if (k := period - self._first) < count:
                is_last = k == len(self._periods) - 1
                values[k] = worth + is_last * self._discount[-1] * self._states[-1].owed

        self._value(record, watch)
        periods = [PeriodChoices(self._states[k], values[k], moves[k]) for k in range(count)]
        if not self._first:
            return periods, None
        scale, due = self._stage(0, None).opening or (1.0, 0.0)
        return periods, (scale * self._lattice.roll_back_period(1, values[0]) + due)[:, 0]

    @memoised
    def _values(self) -> Floats:
        values: Floats = self._value()[0] * self.schedule.balances[0]
        return values

    def values(self) -> Floats:
        return self._values()

    def sides(self) -> Floats:
        return np.asarray(np.array(self._value()) * self.schedule.balances[0, 0])

    def straight_values(self) -> Floats:
        bare = replace(self.schedule, options=EmbeddedOptions(completing=self._held.completing))
        return MultiOptionValuation(
            bare, NoPrepayment(), self.oas, self._lattice, self._periods
        ).values()

    def _forward(
        self, carry: Callable[[int, Floats], Floats], weights: Floats
    ) -> Iterator[tuple[Floats, float, float, Floats]]:
        """Forward induction from `weights` by [2, node, state], which `carry` takes over a period.

        The weights are on the scheduled balance, and on 1. Each period gives what is owed by node
        as it starts, what is prepaid, the fees, and the two weights' sums as it ends.
        """
        record: list[Floats] = []
        self._value(lambda k, move, gains, shares: record.append(shares.astype(np.float32)))
        states = self._states[0]
        for k, period in enumerate(self._periods):
            if states is not self._states[k]:
                weights, states = weights @ states.owed[:, None], self._states[k]
            owed, prepaid, fee = weights[0] @ states.owed, 0.0, 0.0
            weights[0] *= 1 - period.principal[:, None]
            weights = carry(self._first + k, weights)
            for move in self._transitions(k):
                moving = weights * record.pop()
                prepaid += (moving[0] * move.repaid).sum()
                fee += (moving[0] * move.fee).sum()
                weights = move.carried(weights, moving)
            yield owed, prepaid, fee, (weights @ states.owed).sum(axis=1)

    def _today(self) -> Floats:
        start = np.eye(1, len(self._states[0].owed))
        return np.asarray(np.multiply.outer([self.schedule.balances[0, 0], 1], start))

    @memoised
    def _flows_and_surviving(self) -> tuple[Flows, Floats]:
        """The flows and survival of a loan that completes at its own rate."""
        carry, rows = self._lattice.roll_forward_period, []
        steps = self._forward(carry, carry(0, self._today()) if self._first else self._today())
        for period, (owed, prepaid, fee, left) in zip(self._periods, steps, strict=True):
            payment = (owed * period.interest).sum(), (owed * period.principal).sum()
            rows.append((owed.sum(), *payment, prepaid, fee, *left))
        return flows_from_rows(rows)

    def priced_flows(self, lag: int, delays: Floats) -> PricedFlows:
        """The priced flows of a fixed-rate loan that has been paid out, with no payment delay."""
        assert not (self._first or delays.any())
        pricing = PricedSurvival(self._lattice, len(self._periods), lag, delays)
        prices, rows, openings = np.ones((1, 1)), [], []
        rate_lock, terms = np.zeros((len(self._periods), 1)), self._held.reflection
        for k, (owed, prepaid, fee, left) in enumerate(self._forward(pricing.carry, self._today())):
            bonds, period = pricing.bonds[k], self._periods[k]
            openings.append(opening := owed @ bonds / (prices[:, 0] @ bonds))
            prices = pricing.carry(k, prices)
            payment = opening[0] * np.array([1, period.interest[0], period.principal[0]])
            rows.append((*payment, *np.array([prepaid, fee, left[0]]) / prices.sum()))
            if terms and k == terms.opens:
                rate_lock[k] = owed @ self._rate_lock()
        flows = Flows(*np.array(rows).T[:, :, None])
        return PricedFlows(flows, np.array(openings).T[:, :, None], rate_lock)

    def flows(self) -> Flows:
        return self._flows_and_surviving()[0]

    def surviving(self) -> Floats:
        return self._flows_and_surviving()[1]
