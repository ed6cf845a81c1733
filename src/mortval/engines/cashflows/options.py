"""What one loan's borrower can do after each payment. The lattice and the paths share it."""

from collections.abc import Iterator

import numpy as np

from mortval.behaviour.prepayment import Prepayment, per_period
from mortval.contracts.fees.rules import RedemptionState
from mortval.contracts.schedule.embedded_options import EmbeddedOptions
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.engines.cashflows.allowance import LEVEL_SPACING, AllowanceStates, Transition


def options_need_valuing(schedule: Schedule, prepayment: Prepayment) -> bool:
    """Whether the borrower has more than full redemption. Under a speed, an allowance is unused."""
    if schedule.options is None:
        return False
    chooses = prepayment.refinancing_cost is not None
    return chooses or schedule.options.names != ("allowance",) or bool(schedule.timeline.wait)


class BorrowerOptions:
    """A loan's states in each period, and the transitions between them.

    `speeds` are the shares who prepay whatever rates do, by period. `spacing` is the share of the
    balance between an allowance's levels.
    """

    def __init__(
        self,
        schedule: Schedule,
        prepayment: Prepayment,
        speeds: Floats,
        spacing: float = LEVEL_SPACING,
    ) -> None:
        assert schedule.fee_schedule is not None
        self._schedule, self._prepayment, self._speeds = schedule, prepayment, speeds
        self.held, self._fee_schedule = schedule.options or EmbeddedOptions(), schedule.fee_schedule
        positions = self._fee_schedule.expected.position
        self._years = np.ceil(positions / schedule.timeline.frequency - 1e-9)
        # By period. Once no fee is left, value is in proportion to the balance: one state will do.
        self.states = [AllowanceStates.single(self.held.allowance)] * (len(positions) - 1)
        charged = max(min(self._fee_schedule.moments_charged - 1, len(self.states)), 0)
        self._charged = charged  # the periods after which a fee is due
        if self.held.allowance and prepayment.refinancing_cost is not None:
            (free,) = self._fee_schedule.free_share(0, schedule.balances[0, :1], unused=True)
            self.states[:charged] = [AllowanceStates.for_allowance(float(free), spacing)] * charged

    def fees(self, k: int, leaving: RedemptionState) -> Floats:
        """The fee for redeeming after period `k`, per 1 of scheduled balance: [node, state]."""
        if k >= self._charged:
            return np.zeros((1, 1))
        return self.states[k].fees(self._fee_schedule, leaving)

    def transitions(self, k: int, leaving: RedemptionState) -> Iterator[Transition]:
        """The transitions open after the payment of period `k`, in the order in which they come."""
        states, schedule, cost = self.states[k], self._schedule, self._prepayment.refinancing_cost
        if k == len(self.states) - 1:
            return
        fees = self.fees(k, leaving) if self._speeds[k] or cost is not None else 0.0
        if self._speeds[k]:
            yield Transition(self._speeds[k], False, states.owed, fees)
        if moving := self.held.moving:
            yield Transition(
                per_period(moving.rate, 1, schedule).item(), moving.portable, states.owed
            )
        if cost is not None and schedule.redeemable[k, 0]:
            share = self._prepayment.response(schedule.timeline.frequency)
            owed = np.multiply.outer(leaving.owed, states.owed)
            outlay = states.owed * schedule.per_unit(cost, owed)
            yield Transition(share, True, states.owed, fees, outlay)
            if len(states.owed) > 1:
                repaid, leads_to = states.using_allowance(self._fee_schedule, k + 1)
                yield Transition(share, True, repaid, 0.0, cost.share * repaid, leads_to)
        renews = self._years[k + 2] > self._years[k + 1]
        if renews and states is self.states[k + 1] and len(states.owed) > 1:
            yield Transition(1.0, False, 0 * states.owed, leads_to=states.renewal)
