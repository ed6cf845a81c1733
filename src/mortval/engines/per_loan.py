"""A tape's variable-rate loans valued one at a time, on any engine."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.core.memo import memoised
from mortval.engines.cashflows.flows import CreditFlows, Flows, sum_flows
from mortval.engines.valuation import Valuation


class PerLoanValuation(Valuation):
    """A batch valued loan by loan. Only the figures are kept, as an engine may hold much."""

    def __init__(
        self,
        schedule: Schedule,
        prepayment: Prepayment,
        oas: float,
        value: Callable[[Schedule, float], Valuation],
    ) -> None:
        super().__init__(schedule, prepayment, oas)
        self._value = value

    def _alone(self, loan: int) -> Schedule:
        """One loan's own schedule, on the batch's times, which a scenario may have moved."""
        own = self.schedule.single_loan(loan)
        times = self.schedule.timeline.times[: len(own.interest)]
        return replace(own, timeline=replace(own.timeline, times=times))

    def _each(self, figures: Callable[[Valuation], Sequence[Floats]]) -> list[list[Floats]]:
        """The `figures` of each loan's own valuation, as lists: [figure][loan]."""
        loans = map(self._alone, range(len(self.schedule.age)))
        found = [figures(self._value(loan, self.oas)) for loan in loans]
        return [list(each) for each in zip(*found, strict=True)]

    def _side_by_side(self, columns: list[Floats], filling: float) -> Floats:
        whole = np.full(self.schedule.interest.shape, filling)
        for loan, column in enumerate(columns):
            whole[: len(column), loan] = column[:, 0]
        return whole

    @memoised
    def _estimates(self) -> list[Floats]:
        """The values, straight values and replicates; and flows too, if a servicer needs them."""
        with_flows = self.schedule.servicing is not None

        def figures(each: Valuation) -> list[Floats]:
            flows = _amounts(each) if with_flows else []
            return [each.values(), each.straight_values(), each.replicates(), *flows]

        found = self._each(figures)
        flows = (self._side_by_side(columns, 0.0) for columns in found[3:])
        return [*(np.concatenate(each, axis=-1) for each in found[:3]), *flows]

    def values(self) -> Floats:
        return self._estimates()[0]

    def straight_values(self) -> Floats:
        return self._estimates()[1]

    def replicates(self) -> Floats:
        return self._estimates()[2]

    def flows(self) -> Flows:
        if self.schedule.servicing is None:
            amounts = [self._side_by_side(columns, 0.0) for columns in self._each(_amounts)]
        else:
            amounts = self._estimates()[3:]
        return (Flows if len(amounts) == len(fields(Flows)) else CreditFlows)(*amounts)

    def path_flows(self, chunk: Any, held: Floats) -> Flows:
        """The loans' flows on one chunk of a simulation, summed with `held` as their weights."""
        own: Iterator[Any] = (self._value(self._alone(k), self.oas) for k in range(len(held)))
        flows: Iterator[Flows] = (x.path_flows(chunk, held[[k]]) for k, x in enumerate(own))
        return sum_flows(each.with_end_repaid() for each in flows)

    def surviving(self) -> Floats:
        (columns,) = self._each(lambda each: [each.surviving()])
        return np.minimum.accumulate(self._side_by_side(columns, 1.0))


def _amounts(valuation: Valuation) -> list[Floats]:
    return list(vars(valuation.flows().with_end_repaid()).values())
