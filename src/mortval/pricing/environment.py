"""The market in which a position is valued."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from mortval.deal.deal import Deal
from mortval.engines.settings import Engine, MonteCarloEngine
from mortval.market.curve import Curve
from mortval.market.market import Market
from mortval.market.shifted import MovedCurve
from mortval.models.model import Model
from mortval.pricing.scenario import Scenario


@dataclass(frozen=True)
class MarketEnvironment:
    """Today's rates and prices, how rates move, and how a value is computed.

    It holds nothing of a contract or its borrowers, so positions and their hedges can share it.
    """

    market: Market
    model: Model | None = None
    engine: Engine | MonteCarloEngine | None = None  # None leaves the choice to `choose_engine`
    valuation_date: date | None = None

    @classmethod
    def of(cls, deal: Deal) -> Self:
        """The environment that a deal states."""
        return cls(deal.market, deal.model, deal.engine, deal.as_of)

    def lending_curve(self) -> Curve | None:
        """The curve plus `market.spread`; None if the market has no curve."""
        return self.market.lending_curve()

    def required_curve(self) -> Curve:
        """The lending curve, for a command whose requirements have made sure of one."""
        curve = self.lending_curve()
        assert curve is not None
        return curve

    def with_market(self, **changes: object) -> Self:
        """A copy with some of the `market` section's keys replaced."""
        return replace(self, market=self.market.model_copy(update=changes))

    def pinned(self) -> Self:
        """A copy in which administered rates remember today's curve, whatever later shifts it."""
        return replace(self, market=self.market.pinned())

    def shifted(self, scenario: Scenario, postponed: float = 0.0) -> Self:
        """A copy with the scenario's curve and volatility. It starts `postponed` years on."""
        assert self.market.curve is not None
        moved = self.with_market(curve=MovedCurve.of(self.market.curve, scenario.shift, postponed))
        if scenario.volatility_times != 1 and self.model:
            return replace(moved, model=self.model.with_volatility_times(scenario.volatility_times))
        if scenario.volatility and self.model:
            return replace(moved, model=self.model.with_volatility_bumped(scenario.volatility))
        return moved

    def without_spreads(self) -> Self:
        """The bare curve and the model, on which hedge instruments trade."""
        return replace(self.with_market(spread=0.0, price=None, oas=None), engine=None)


# For cash flows that do not depend on rates.
NO_MARKET = MarketEnvironment(Market.model_construct())
