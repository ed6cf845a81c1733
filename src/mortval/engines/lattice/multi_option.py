"""One loan whose borrower has embedded options besides full redemption, on a lattice."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from mortval.behaviour.fixed_speeds import NoPrepayment
from mortval.behaviour.prepayment import Prepayment, per_period
from mortval.contracts.schedule.embedded_options import EmbeddedOptions
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.core.memo import memoised
from mortval.engines.cashflows.claim import allowed_speeds
from mortval.engines.cashflows.flows import Flows
from mortval.engines.lattice.allowance import AllowanceStates, Transition
from mortval.engines.lattice.choices import PeriodChoices
from mortval.engines.lattice.floating_valuation import TIE_BREAK, flows_from_rows
from mortval.engines.lattice.node_schedule import NodePeriod, node_periods
from mortval.engines.lattice.rate_lock import rate_lock_days
from mortval.engines.lattice.rollback import Stage, roll_back_stages, shares_gaining
from mortval.engines.valuation import Valuation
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
        self._options, timeline = schedule.options or EmbeddedOptions(), schedule.timeline
        self._fee_schedule = schedule.fee_schedule
        self._lattice, self._first = lattice, int(timeline.wait > 0)
        payments = replace(lattice, payment_slices=lattice.payment_slices[self._first :])
        self._periods = periods or node_periods(schedule, payments)
        self._speeds = allowed_speeds(schedule, prepayment)[:, 0]
        # By moment: 0 is today or completion, and k follows the k-th payment.
        spread = oas if schedule.own.spread is None else oas + schedule.own.spread
        self._discount = np.exp(-spread * np.append(timeline.wait, timeline.times))
        self._years = np.ceil(self._fee_schedule.expected.position / timeline.frequency - 1e-9)
        # By period. Once no fee is left, value is in proportion to the balance: one state will do.
        self._states = [AllowanceStates.single(self._options.allowance)] * len(self._periods)
        charged = max(min(self._fee_schedule.moments_charged - 1, len(self._periods)), 0)
        self._charged = charged  # the periods after which a fee is due
        if self._options.allowance and prepayment.refinancing_cost is not None:
            (free,) = self._fee_schedule.free_share(0, schedule.balances[0], unused=True)
            self._states[:charged] = [AllowanceStates.for_allowance(float(free))] * charged

    def _transitions(self, k: int) -> Iterator[Transition]:
        """The transitions open after the payment of period `k`, in the order in which they come."""
        states, schedule, cost = self._states[k], self.schedule, self.prepayment.refinancing_cost
        if k == len(self._periods) - 1:
            return
        fees: Floats | float = 0.0
        if k < self._charged and (self._speeds[k] or cost is not None):
            fees = states.fees(self._fee_schedule, self._periods[k].leaving)
        if self._speeds[k]:
            yield Transition(self._speeds[k], False, states.owed, fees)
        if moving := self._options.moving:
            yield Transition(
                per_period(moving.rate, 1, schedule).item(), moving.portable, states.owed
            )
        if cost is not None and schedule.redeemable[k, 0]:
            share = self.prepayment.response(schedule.timeline.frequency)
            owed = np.multiply.outer(self._periods[k].leaving.owed, states.owed)
            outlay = states.owed * schedule.per_unit(cost, owed)
            yield Transition(share, True, states.owed, fees, outlay)
            if len(states.owed) > 1:
                repaid, leads_to = states.using_allowance(self._fee_schedule, k + 1)
                yield Transition(share, True, repaid, 0.0, cost.share * repaid, leads_to)
        if (
            states is self._states[k + 1]
            and len(states.owed) > 1
            and self._years[k + 2] > self._years[k + 1]
        ):
            yield Transition(1.0, False, 0 * states.owed, leads_to=states.renewal)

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
        if (next_fix := self._options.reflection) and k == next_fix.opens:
            count, frequency = len(self._periods), self.schedule.timeline.frequency
            (_, rate_lock), *_ = rate_lock_days(
                next_fix, self._lattice, self._first + count, count - k, frequency
            )
            balances = self._fee_schedule.expected.owed
            due = due - self._discount[-1] * balances[-1] / balances[k] * rate_lock
        # What is owed at the end is worth itself.
        cash = self._discount[-1] * owed if k == len(self._periods) - 1 else 0.0
        opening = (1 - period.principal[:, None], np.outer(due, owed))
        return Stage(cash, opening=opening, decide=partial(self._decide, k, record))

    def _complete(self, sides: list[Floats]) -> list[Floats]:
        """The lender's gain at completion, by node, once the borrower has used any offer.

        The market's rate is the one at which the loan is worth what is paid out.
        """
        gains = sides[0] - self._discount[0]
        if self._options.offer:
            gains = gains * (1 - shares_gaining(gains, self._lattice.is_smooth_after(0)))
        return [self._options.completing * gains]

    def _value(
        self, record: _Record | None = None, watch: Callable[[int, Floats], None] | None = None
    ) -> float:
        stages = [Stage(0.0, decide=self._complete)] * self._first
        stages += [self._stage(k, record) for k in range(len(self._periods))]
        has_cost, states = bool(self.prepayment.refinancing_cost), self._states[-1].owed.shape
        return self._first + roll_back_stages(self._lattice, stages, None, has_cost, states, watch)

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
        values: Floats = self._value() * self.schedule.balances[0]
        return values

    def values(self) -> Floats:
        return self._values()

    def straight_values(self) -> Floats:
        bare = replace(self.schedule, options=EmbeddedOptions(completing=self._options.completing))
        return MultiOptionValuation(
            bare, NoPrepayment(), self.oas, self._lattice, self._periods
        ).values()

    @memoised
    def _flows_and_surviving(self) -> tuple[Flows, Floats]:
        """The flows and survival of a loan that completes at its own rate."""
        lattice, states, rows = self._lattice, self._states[0], []
        record: list[Floats] = []
        self._value(lambda k, move, gains, shares: record.append(shares.astype(np.float32)))
        # The scheduled balance, and 1, each times the probability of the node and state.
        weights = np.multiply.outer([self.schedule.balances[0, 0], 1], np.eye(1, len(states.owed)))
        if self._first:
            weights = lattice.roll_forward_period(0, weights)
        for k, period in enumerate(self._periods):
            if states is not self._states[k]:
                weights, states = weights @ states.owed[:, None], self._states[k]
            owed, prepaid, fee = weights[0] @ states.owed, 0.0, 0.0
            payment = owed.sum(), (owed * period.interest).sum(), (owed * period.principal).sum()
            weights[0] *= 1 - period.principal[:, None]
            weights = lattice.roll_forward_period(self._first + k, weights)
            for move in self._transitions(k):
                moving = weights * record.pop()
                prepaid += (moving[0] * move.repaid).sum()
                fee += (moving[0] * move.fee).sum()
                weights += (0.0 if move.leads_to is None else moving @ move.leads_to) - moving
            rows.append((*payment, prepaid, fee, *(weights @ states.owed).sum(axis=1)))
        return flows_from_rows(rows)

    def flows(self) -> Flows:
        return self._flows_and_surviving()[0]

    def surviving(self) -> Floats:
        return self._flows_and_surviving()[1]
