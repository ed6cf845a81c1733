"""Valuing a path-dependent loan, tape or pool along the horizon paths."""

from collections.abc import Sequence

import numpy as np

from mortval.analytics.horizon.exact import FixedFlowValuer
from mortval.analytics.horizon.paths import HorizonPaths
from mortval.analytics.horizon.regression.branches import BranchedDraws, ChunkMaker
from mortval.analytics.horizon.regression.flows import HoldingFlows
from mortval.analytics.horizon.regression.paper import ForwardPremium
from mortval.analytics.horizon.regression.surface import State
from mortval.analytics.horizon.regression.valuer import (
    Observation,
    RegressionValuer,
    administered_variables,
    rate_variables,
)
from mortval.behaviour.empirical import RateDriven
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.engines.cashflows.flows import share_of
from mortval.positions.loans import LoanPosition
from mortval.positions.pool import PoolPosition
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.expected_flows import months_of


class SimulatedHoldingValuer(RegressionValuer):
    """Values a position by regression, on the cash that its own engine gives on each path."""

    def __init__(
        self,
        position: LoanPosition | PoolPosition,
        book: MarketEnvironment,
        loans: Sequence[tuple[Schedule, Floats]],
        seed: int,
        effort: int,
    ) -> None:
        holding, prepayment = position.holding, position.prepayment
        floating = (each.floating for each in holding.schedules if each.floating)
        rules = list(dict.fromkeys(x.administered for x in floating if x.administered))
        over_book = position.environment.market.spread - book.market.spread
        super().__init__(over_book + position.oas, rules, effort)
        curve, self._remembers = position.environment.required_curve(), prepayment.needs_paths
        self._chunks = ChunkMaker(book, book.required_curve(), curve, holding.timeline.times)
        self._flows = HoldingFlows(position, loans, self._chunks, seed)
        self._due = months_of(holding.timeline.times)
        tenors = [10.0, *(rule.tenor / 12 for rule in rules)]
        tenors += [prepayment.refinance.tenor] if isinstance(prepayment, RateDriven) else []
        self.longest = float(self._flows.times[-1]) + max(tenors)
        # Kiyama's forward rates have no optimal borrowers, whose premium is from their value.
        self._paper: ForwardPremium | None = None
        if prepayment.refinancing_cost is None and not holding.options:
            (expected,) = position.expected_flows()
            cash = FixedFlowValuer(expected, self.spread)
            self._paper = ForwardPremium(self._flows, cash, curve, holding.timeline.times, rules)

    def _observe(self, paths: HorizonPaths) -> Observation:
        due, flows = self._due, self._flows.on_trunk(paths)
        months = range(paths.horizon + 1)
        # Cash counts in the month in which it falls due, less interest for any payment delay.
        times, falls_due = self._flows.times[: len(flows.cash)], due[: len(flows.cash)]
        cash = [paths.received(month, times, flows.cash, falls_due) for month in months]
        if self._paper:
            premiums = self._paper.premiums(paths, flows)
        else:
            premiums = np.array([flows.principal[falls_due <= m].sum(axis=0) for m in months])
        owed, collateral = flows.owed, flows.collateral
        coupons, zeros = share_of(flows.interest, owed), np.zeros(paths.columns)

        def state(month: int, _: int) -> State | None:
            if (k := int(np.count_nonzero(due <= month))) == len(due):
                return None
            tenor = min(max((due[-1] - month) / 24, 1 / 12), 7.0)
            rate, others = rate_variables(paths, month, tenor, self._remembers)
            own = (
                owed[k],
                collateral[k],
                coupons[k],
                *administered_variables(paths, month, self._rules),
            )
            return State(rate, np.vstack((others, *own)), owed[k], zeros)

        left = np.vstack((owed, zeros))[[np.count_nonzero(falls_due <= m) for m in months]]
        return Observation(
            np.array(cash)[:, None], state, premiums[:, None], left[:, None], not self._paper
        )

    def _revalue(self, paths: HorizonPaths, draws: BranchedDraws) -> Floats:
        chunk, later = self._chunks.branches(paths, draws), self._due > draws.month
        cash = self._flows.on(chunk).cash[later] * chunk.paths.discount_ratios(chunk.steps[later])
        tenors = self._flows.times[later] - draws.month / 12
        bonds = paths.curves.bonds(draws.month, tenors, self.spread, draws.origins)
        values: Floats = (draws.by_scramble(cash) * bonds).sum(axis=0, keepdims=True)
        return values
