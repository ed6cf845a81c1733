"""Loans whose borrowers may also default, on top of the engine that values their prepayment."""

import numpy as np

from mortval.behaviour.default import Default
from mortval.behaviour.fixed_speeds import NoPrepayment
from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.core.memo import memoised
from mortval.engines.cashflows.claim import allowed_speeds
from mortval.engines.cashflows.credit import Openings, still_performing, with_default
from mortval.engines.cashflows.flows import Flows, share_of
from mortval.engines.discounting import DiscountingValuation
from mortval.engines.valuation import Valuation
from mortval.market.curve import Curve


def after_default(
    flows: Flows,
    schedule: Schedule,
    prepayment: Prepayment,
    default: Default | None,
    openings: Openings | None = None,
) -> Flows:
    """The flows that a prepayment model gave, once borrowers also default."""
    if default is None:
        return flows
    if prepayment.refinancing_cost is None:
        speeds = share_of(flows.prepayment, flows.prepayment + flows.closing_balance)
    else:
        speeds = allowed_speeds(schedule, prepayment)
    return with_default(flows, schedule, default, speeds, openings)


def priced_flows(paying: Valuation, default: Default | None, delays: Floats) -> Flows:
    """Flows whose value on today's curve is right, if each period's cash is so many years late.

    `paying` values the loans without default, on any engine but a simulation.
    """
    return _priced(paying, default, delays)[0]


def _priced(paying: Valuation, default: Default | None, delays: Floats) -> tuple[Flows, Floats]:
    """`priced_flows`, and today's value of a reflection period, which is no flow: [loan]."""
    schedule, prepayment = paying.schedule, paying.prepayment
    lag = default.lag(schedule.timeline.frequency) if default else 0
    if (priced := paying.priced_flows(lag, delays)) is None:
        return after_default(paying.flows(), schedule, prepayment, default), np.zeros(1)
    flows = after_default(priced.flows, schedule, prepayment, default, priced.openings.__getitem__)
    if default and priced.rate_lock.any():
        return flows, (priced.rate_lock * still_performing(schedule, default)).sum(axis=0)
    return flows, priced.rate_lock.sum(axis=0)


class DefaultOverlay(DiscountingValuation):
    """A valuation with default, in which borrowers who still pay redeem as they would without."""

    def __init__(self, paying: Valuation, default: Default, curve: Curve | None) -> None:
        super().__init__(paying.schedule, paying.prepayment, paying.oas, curve)
        self._paying, self._default = paying, default

    @memoised
    def _values(self) -> Floats:
        on_time = np.zeros(len(self.schedule.interest))
        flows, rate_lock = _priced(self._paying, self._default, on_time)
        return self._discounted(flows.receipts) - rate_lock

    def values(self) -> Floats:
        return self._values()

    def straight_values(self) -> Floats:
        paying = DiscountingValuation(self.schedule, NoPrepayment(), self.oas, self._curve)
        return DefaultOverlay(paying, self._default, self._curve).values()

    def flows(self) -> Flows:
        return after_default(self._paying.flows(), self.schedule, self.prepayment, self._default)

    def surviving(self) -> Floats:
        return self._paying.surviving()

    def boundary_rates(self) -> list[float | None]:
        return self._paying.boundary_rates()
