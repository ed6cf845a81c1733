"""Loans whose payments and fees are known today, rolled back on a lattice."""

from collections.abc import Callable
from functools import partial

import numpy as np

from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.core.memo import memoised
from mortval.engines.cashflows.claim import Claim, claim_on
from mortval.engines.cashflows.flows import expected_flows
from mortval.engines.discounting import DiscountingValuation
from mortval.engines.lattice import rollback
from mortval.engines.valuation import PricedFlows
from mortval.market.curve import Curve
from mortval.models.lattice import Lattice


class FixedLatticeValuation(DiscountingValuation):
    """Fixed-rate loans with optimal prepayment, valued by backward induction.

    `compiled` uses the kernel, which is worth loading only for many loans.
    """

    def __init__(
        self,
        schedule: Schedule,
        prepayment: Prepayment,
        oas: float,
        curve: Curve | None,
        lattice: Lattice,
        compiled: bool,
    ) -> None:
        super().__init__(schedule, prepayment, oas, curve)
        self._lattice = lattice
        self._roll_back: Callable[[Lattice, Claim], tuple[Floats, Floats]] = rollback.roll_back
        self._survival_probabilities: Callable[[Lattice, Floats], Floats] = (
            rollback.survival_probabilities
        )
        # The kernel owes its speed to skipping nodes at which everyone redeems at once.
        if (response := prepayment.response(schedule.timeline.frequency)) < 1:
            self._survival_probabilities = partial(
                rollback.survival_probabilities, response=response
            )
        elif compiled:
            from mortval.engines.lattice import kernel

            self._roll_back, self._survival_probabilities = (
                kernel.roll_back,
                kernel.survival_probabilities,
            )

    @memoised
    def _values_and_boundaries(self) -> tuple[Floats, Floats]:
        return self._roll_back(self._lattice, claim_on(self.schedule, self.prepayment, self.oas))

    def values(self) -> Floats:
        return self._values_and_boundaries()[0]

    def sides(self) -> Floats:
        claim = claim_on(self.schedule, self.prepayment, self.oas)

        def choose(period: int, gains: Floats, smooth: bool) -> Floats:
            position = rollback.find_boundary(gains, smooth)
            return claim.response * rollback.shares_below(position, len(gains), smooth)

        stages = rollback.stages_of(claim, 0)
        return np.array(rollback.roll_back_sides(self._lattice, stages, choose, claim.has_cost))

    @memoised
    def _unexercised(self) -> Floats:
        """The probability of not having chosen to redeem, after each period: [period, loan]."""
        boundaries = self._values_and_boundaries()[1]
        running = self._survival_probabilities(self._lattice, boundaries)
        # Periods with no redemption must show none, not the sums' rounding error; and the
        # boundary correction can overshoot by a trace where nearly all or none redeem.
        running = np.where(boundaries == rollback.NOBODY, 1.0, np.clip(running, 0.0, 1.0))
        return np.minimum.accumulate(running, axis=0)

    def surviving(self) -> Floats:
        return super().surviving() * self._unexercised()

    def priced_flows(self, lag: int, delays: Floats) -> PricedFlows:
        from mortval.engines.lattice.priced_survival import PricedSurvival

        boundaries, steady = self._values_and_boundaries()[1], super().surviving()
        response = self.prepayment.response(self.schedule.timeline.frequency)
        weights = PricedSurvival(self._lattice, len(boundaries), lag, delays)
        before, after = weights.of(boundaries, response)
        before[:, 1:] *= steady[:-1]
        flows = expected_flows(self.schedule, after * steady, before[0])
        return PricedFlows(flows, before * self.schedule.balances[:-1], np.zeros((len(after), 1)))

    def boundary_rates(self) -> list[float | None]:
        positions = self._values_and_boundaries()[1][:, 0].tolist()
        return [
            None if position == rollback.NOBODY else self._lattice.rate_after(period, position)
            for period, position in enumerate(positions)
        ]
