"""The position in a pass-through, or in one of its tranches."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from mortval.behaviour.default import Default
from mortval.behaviour.prepayment import Prepayment
from mortval.core.arrays import Floats
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.engines.pool_pricer import PoolPricer
from mortval.positions.bumps import Bumps
from mortval.positions.position import PresentValue
from mortval.positions.resolved import ResolvedPosition
from mortval.positions.sensitivities import sensitivities
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.expected_flows import ExpectedFlows, expected_pool_flows
from mortval.pricing.holding import Holding
from mortval.pricing.interpolation import WIDE_SHIFTS, with_interpolation
from mortval.pricing.pools.quotes import security_prices
from mortval.pricing.pools.warnings import quote_warnings
from mortval.pricing.resolve import holding_of
from mortval.pricing.scenario import BASE, Scenario
from mortval.pricing.setup import build_pool_pricer


@dataclass(frozen=True, eq=False)
class PoolValue(PresentValue):
    """The value of the security that is held, with all the pool's beside it."""

    by_security: Floats  # [replicate, security]


class PoolPosition(ResolvedPosition[PoolPricer]):
    """A position in one of a pool's securities. Each of those keeps its own spread.

    A PAC's schedule stays as it is today in every scenario.
    """

    def __init__(
        self,
        holding: Holding,
        prepayment: Prepayment,
        default: Default | None,
        environment: MarketEnvironment,
        workers: Workers,
    ) -> None:
        super().__init__(holding, prepayment, default, environment, workers, build_pool_pricer)
        self.prices = security_prices(environment.market, self.pricer)
        self.oas = float(self.prices.spreads[self.pricer.pool.held_index])
        self.warnings += (*quote_warnings(self.pricer, self.prices),)
        self._pricers = {BASE: self.pricer}
        self._replicates: dict[Scenario, Floats] = {}

    def pricer_at(self, scenario: Scenario) -> PoolPricer:
        market = replace(scenario, spread=0.0)
        if market not in self._pricers:
            pricer = super().pricer_at(market)
            pool = pricer.pool.with_index_set(self.pricer.curve).after(scenario.elapsed)
            moved = self.environment.shifted(market, postponed=scenario.elapsed)
            pool = (
                pool.on_curve(moved.required_curve(), moved.market.spread) if pool.loans else pool
            )
            # Paths take much memory, so only today's and the latest are kept.
            changed = replace(pricer, pool=pool, values_only=True)
            self._pricers = {BASE: self.pricer, market: changed}
        return self._pricers[market]

    def replicates(self, scenario: Scenario) -> Floats:
        """Independent estimates of every security's value: [replicate, security]."""
        if isinstance(known := self._values.get(scenario), PoolValue):
            return known.by_security
        if scenario not in self._replicates:
            spreads = self.prices.spreads + scenario.spread
            self._replicates[scenario] = self.pricer_at(scenario).replicates(spreads)
        return self._replicates[scenario]

    def _revalue(self, scenario: Scenario) -> PresentValue:
        every = self.replicates(scenario)
        own = every[:, self.pricer.pool.held_index]
        straight = self.pricer_at(scenario).straight_value(self.oas + scenario.spread)
        return PoolValue(own, straight, own.mean(keepdims=True), every)

    def expected_flows(self, scenario: Scenario = BASE) -> list[ExpectedFlows]:
        return [expected_pool_flows(self.pricer_at(scenario))]

    def incomes(self, scenario: Scenario = BASE) -> Floats:
        from mortval.pricing.income import pool_income
        from mortval.pricing.relending import Relending

        relending = Relending(self.environment.shifted(scenario))
        return np.array(
            [pool_income(self.holding, self.pricer_at(scenario), self.accrued, relending)]
        )

    def risks(self, bumps: Bumps, wanted: Collection[str] = ()) -> dict[str, Floats]:
        """Duration, convexity, dv01 and the `wanted` measures, each by security."""
        return sensitivities(lambda each: self.replicates(each).mean(axis=0), bumps, wanted)


def pool_position(
    loaded: LoadedDeal,
    workers: Workers,
    environment: MarketEnvironment | None = None,
    prepayment: Prepayment | None = None,
) -> PoolPosition:
    """The position in a deal's pool. The last two arguments replace the deal's."""
    deal = loaded.deal
    environment, prepayment = (
        environment or MarketEnvironment.of(deal),
        prepayment or deal.behaviour,
    )
    loaded = with_interpolation(loaded, workers, prepayment, environment, WIDE_SHIFTS, timing=True)
    return PoolPosition(holding_of(loaded), prepayment, deal.default, environment, workers)
