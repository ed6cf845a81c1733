"""Many fixed-rate loans on the same paths, through the compiled kernel."""

import numpy as np

from mortval.behaviour.empirical import RateDriven
from mortval.core.arrays import Floats
from mortval.core.memo import memoised
from mortval.engines.cashflows.flows import Flows, flows_from_balances
from mortval.engines.cashflows.projection import pool_factors
from mortval.engines.monte_carlo.credit_kernel import credit_flows
from mortval.engines.monte_carlo.kernel import PackedLoans
from mortval.engines.monte_carlo.simulation import PathChunk
from mortval.engines.monte_carlo.valuation import MonteCarloValuation


class MonteCarloBatchValuation(MonteCarloValuation):
    """A batch of fixed-rate loans at a rate-driven speed, valued in the compiled kernel.

    Flows take a second, slower run, so they are made only on request.
    """

    @memoised
    def _packed(self) -> PackedLoans:
        assert isinstance(self.prepayment, RateDriven)
        return PackedLoans(self.schedule, self.prepayment, self.months, self.oas, self.default)

    @memoised
    def _replicates(self) -> Floats:
        return np.vstack([self._packed().project(chunk).values.T for chunk in self.simulation])

    def replicates(self) -> Floats:
        return self._replicates()

    def replicates_alone(self) -> Floats:
        return self._replicates()

    @memoised
    def _flows(self) -> Flows:
        schedule, packed = self.schedule, self._packed()
        means = self.simulation.mean(lambda chunk: packed.project(chunk, averaged=True).by_loan)
        if self.default:
            return credit_flows(schedule.balances[:1], means, self.default)
        closing, prepaid = means
        opening = np.vstack((schedule.balances[:1], closing[:-1]))
        interest = opening * schedule.interest / np.maximum(schedule.balances[:-1], 1e-300)
        principal = opening - closing - prepaid
        return Flows(opening, interest, principal, prepaid, prepaid * schedule.fees, closing)

    def flows(self) -> Flows:
        return self._flows()

    def surviving(self) -> Floats:
        if self.default:
            return super().surviving()
        return pool_factors(self.flows().closing_balance, self.schedule.balances[1:])

    def path_flows(self, chunk: PathChunk, held: Floats) -> Flows:
        sums = self._packed().project(chunk, held).by_path
        today = np.full((1, sums.shape[-1]), self.schedule.balances[0] @ held)
        if self.default:
            return credit_flows(today, sums, self.default)
        return flows_from_balances(today, *sums)
