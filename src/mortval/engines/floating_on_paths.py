"""A tape's variable and adjustable loans on the same paths, through the compiled kernel."""

from collections.abc import Callable

import numpy as np

from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats, Ints
from mortval.core.memo import memoised
from mortval.engines.cashflows.flows import Flows, flows_from_balances
from mortval.engines.monte_carlo.floating_kernel import project
from mortval.engines.monte_carlo.simulation import PathChunk, Simulation
from mortval.engines.per_loan import PerLoanValuation
from mortval.engines.valuation import Valuation


class FloatingPathValuation(PerLoanValuation):
    """A batch whose borrowers neither choose, curtail nor default. `value` takes one loan alone."""

    def __init__(
        self,
        schedule: Schedule,
        prepayment: Prepayment,
        oas: float,
        value: Callable[[Schedule, float], Valuation],
        simulation: Simulation,
        months: Ints,
    ) -> None:
        super().__init__(schedule, prepayment, oas, value)
        self._simulation, self._months = simulation, months

    def _on(
        self, chunk: PathChunk, averaged: bool = False, held: Floats | None = None
    ) -> tuple[Floats, Floats, Floats]:
        terms = self.schedule, self.prepayment, self._months, self.oas
        return project(*terms, chunk, averaged, held)

    @memoised
    def _estimates(self) -> list[Floats]:
        found = np.concatenate([self._on(each)[0] for each in self._simulation], axis=-1)
        return [*found.mean(axis=-1), found[0].T]

    def flows(self) -> Flows:
        means = self._simulation.mean(lambda each: self._on(each, averaged=True)[1])
        return flows_from_balances(self.schedule.balances[:1], *means)

    def path_flows(self, chunk: PathChunk, held: Floats) -> Flows:
        """The loans' flows on one chunk, summed with `held` as their weights: [period, path]."""
        sums = self._on(chunk, held=held)[2]
        return flows_from_balances(np.full((1, sums.shape[-1]), held.sum()), *sums)
