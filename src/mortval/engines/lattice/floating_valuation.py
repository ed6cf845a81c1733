"""One loan whose payments or fees follow the market, on a lattice."""

from collections.abc import Sequence

import numpy as np

from mortval.behaviour.fixed_speeds import NoPrepayment
from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.core.memo import memoised
from mortval.engines.cashflows.claim import allowed_speeds
from mortval.engines.cashflows.flows import Flows
from mortval.engines.lattice.node_schedule import node_periods
from mortval.engines.lattice.rollback import (
    Stage,
    find_boundary,
    roll_back_sides,
    roll_back_stages,
    shares_gaining,
)
from mortval.engines.valuation import Valuation
from mortval.models.lattice import Lattice

# A loan at the market's rate, or with a fee that makes the lender whole, ties at many nodes.
TIE_BREAK = 1e-10


def flows_from_rows(rows: Sequence[Sequence[float]]) -> tuple[Flows, Floats]:
    """One loan's flows and survival, [period, 1], from the rows of a forward induction.

    Each row has a period's amounts in the order of `Flows`, and then the share still running.
    """
    *flows, surviving = np.array(rows).T[:, :, None]
    # Periods with no redemption must show none, not the sums' rounding error.
    surviving = np.where(flows[3] > 0, np.minimum(surviving, 1.0), 1.0)
    return Flows(*flows), np.minimum.accumulate(surviving)


class FloatingLatticeValuation(Valuation):
    """One loan that follows rates, valued per 1 owed by backward induction.

    Its flows come from carrying the balance forward.
    """

    def __init__(
        self, schedule: Schedule, prepayment: Prepayment, oas: float, lattice: Lattice
    ) -> None:
        super().__init__(schedule, prepayment, oas)
        self._lattice, self._periods = lattice, node_periods(schedule, lattice)
        self._speeds = allowed_speeds(schedule, prepayment)[:, 0]
        self._response = prepayment.response(schedule.timeline.frequency)

    def stages(self) -> list[Stage]:
        """The stages of the backward induction, one a period, per 1 owed."""
        cost, stages = self.prepayment.refinancing_cost, []
        spread_discount = self.schedule.spread_discount(self.oas)[:, 0]
        weights = spread_discount * np.append(1.0, np.cumprod(1 - self._speeds[:-1]))
        for k, period in enumerate(self._periods):
            weight, speed = weights[k], self._speeds[k]
            due = weight * (period.interest + period.principal) * period.bond
            stage = Stage(weight * speed * (1 + period.fee), opening=(1 - period.principal, due))
            if cost is not None and self.schedule.redeemable[k, 0]:
                redemption = weight * (1 - speed) * (1 + period.fee)
                per_unit = self.schedule.per_unit(cost, period.leaving.owed)
                outlay = redemption + weight * (1 - speed) * per_unit
                stage = Stage(
                    stage.cash, redemption, outlay, outlay * (1 + TIE_BREAK), stage.opening
                )
            stages.append(stage)
        # What is owed at the end is worth itself.
        return [*stages[:-1], stages[-1]._replace(cash=weights[-1])]

    @memoised
    def _value_and_gains(self) -> tuple[float, dict[int, Floats]]:
        gains_by_period = {}

        def choose(period: int, gains: Floats, smooth: bool) -> Floats:
            gains_by_period[period] = gains
            return self._response * shares_gaining(gains, smooth)

        has_cost = bool(self.prepayment.refinancing_cost)
        return roll_back_stages(self._lattice, self.stages(), choose, has_cost), gains_by_period

    def values(self) -> Floats:
        values: Floats = self._value_and_gains()[0] * self.schedule.balances[0]
        return values

    def sides(self) -> Floats:
        def choose(period: int, gains: Floats, smooth: bool) -> Floats:
            return self._response * shares_gaining(gains, smooth)

        found = roll_back_sides(self._lattice, self.stages(), choose, has_cost=True)
        return np.asarray(np.array(found) * self.schedule.balances[0, 0])

    def straight_values(self) -> Floats:
        return FloatingLatticeValuation(
            self.schedule, NoPrepayment(), self.oas, self._lattice
        ).values()

    @memoised
    def _flows_and_surviving(self) -> tuple[Flows, Floats]:
        lattice, gains, rows = self._lattice, self._value_and_gains()[1], []
        running, owed = np.ones(1), self.schedule.balances[0]  # each times the node's probability
        for k, period in enumerate(self._periods):
            payment = owed.sum(), owed @ period.interest, owed @ period.principal
            owed = lattice.roll_forward_period(k, owed * (1 - period.principal))
            staying = np.full(len(owed), 1 - self._speeds[k])
            if k in gains:
                staying *= 1 - self._response * shares_gaining(gains[k], lattice.is_smooth_after(k))
            prepaid, owed = owed * (1 - staying), owed * staying
            running = lattice.roll_forward_period(k, running) * staying
            rows.append((*payment, prepaid.sum(), prepaid @ period.fee, owed.sum(), running.sum()))
        return flows_from_rows(rows)

    def flows(self) -> Flows:
        return self._flows_and_surviving()[0]

    def surviving(self) -> Floats:
        return self._flows_and_surviving()[1]

    def boundary_rates(self) -> list[float | None]:
        rates = super().boundary_rates()
        for period, gains in self._value_and_gains()[1].items():
            gaining = gains > 0
            # Under some fees only middling rates make redeeming pay. No one rate describes that.
            if gaining[0] and not gaining[-1] and np.count_nonzero(np.diff(gaining)) == 1:
                rates[period] = self._lattice.rate_after(period, find_boundary(gains, False))
        return rates
