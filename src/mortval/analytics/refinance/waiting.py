"""What it is worth to wait: the borrower's options under the old loan and the new.

The offer is taken to be the going rate. So the lender's discount rate is the one at which the new
loan, with its option, is worth what is lent. A borrower who refinances later gets such a loan too,
and with it the costs of refinancing yet again. Those are taken to be the same multiple of the first
costs as they are today.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mortval.analytics.refinance.loans import LoanPair
from mortval.behaviour.optimal import Optimal
from mortval.core.arrays import Floats
from mortval.core.errors import InputError, input_error
from mortval.core.roots import solve_increasing
from mortval.core.sums import SumOrShare
from mortval.engines.pricer import Pricer
from mortval.engines.settings import LatticeEngine, fitted_lattice
from mortval.engines.valuation import Valuation
from mortval.market.market import Market
from mortval.models.model import Model
from mortval.pricing.holding import Holding

_LOWEST, _HIGHEST = -0.02, 0.3  # mortgage rates between which a threshold is sought
_CLOSE = 2e-5  # of the balance, or in a rate


class _Pricing(NamedTuple):
    """What makes a new loan fair."""

    oas: float  # the lender's discount rate less the loan's par curve: minus the option's cost
    times: float  # all refinancing costs, now and later, over the first


class OptionValues(NamedTuple):
    """Amounts in currency, for the offer as it stands."""

    given_up: float
    gained: float
    gain: float  # from refinancing today, and not at the best later time
    threshold: float | None  # the rate below which that is positive; None if there is none


@dataclass(frozen=True)
class RefinancingOptions:
    """A borrower's choice under one rate model."""

    choice: LoanPair
    model: Model
    costs: SumOrShare
    turnover: float  # the yearly chance of repaying for other reasons than rates

    def _valuation(self, holding: Holding, market: Market, pricing: _Pricing) -> Valuation:
        assert market.curve is not None
        costs = SumOrShare(self.costs.amount * pricing.times, self.costs.share * pricing.times)
        borrower = Optimal.model_construct(cost=costs, turnover=self.turnover)
        self.model.dynamics()  # refuses a model that has no lattice
        engine, timeline = (
            LatticeEngine().for_kinks() if holding.follows_rates else LatticeEngine(),
            holding.timeline,
        )
        lattice = fitted_lattice(
            engine,
            self.model,
            market.curve,
            market.spread,
            timeline.lattice_times,
            timeline.dates or (),
        )
        pricer = Pricer(borrower, market.lending_curve(), lattice)
        return pricer.valuation(holding.schedules[0], pricing.oas)

    def _fair_pricing(self, rate: float, pricing: _Pricing) -> _Pricing:
        """The pricing at which a new loan at `rate` is fair, by iteration from a guess."""
        market = self.choice.market(rate)
        new = self.choice.new_holding(rate, market)
        costs, last = self.costs.of(new.balance), None
        duration = (
            0.6
            * float(new.schedules[0].balances[:-1].mean() * new.timeline.times[-1])
            / new.balance
        )
        for _ in range(40):  # the secant method on the spread, with the costs brought along
            lender, borrower = self._valuation(new, market, pricing).sides().tolist()
            premium = lender / new.balance - 1
            # The discounted chance of refinancing again. It falls as the costs rise.
            again = min((borrower - lender) / (pricing.times * costs), 0.98) if costs else 0.0
            times = pricing.times / (pricing.times * (1 - again)) ** (2 / 3)
            if max(abs(premium), abs(times - pricing.times) * costs / new.balance) < _CLOSE:
                return pricing
            if last and abs(pricing.oas - last[0]) > 1e-4:
                duration = float(
                    np.clip(
                        (last[1] - premium) / (pricing.oas - last[0]), duration / 2, 2 * duration
                    )
                )
            last = pricing.oas, premium
            pricing = _Pricing(pricing.oas + premium / duration, times)
        if abs(premium) < 25 * _CLOSE:  # a kinked loan's values are too rough to come closer
            return pricing
        raise input_error(
            "at this volatility no discount rate makes the offer fair; lower it", "model"
        )

    def _gain(self, rate: float, pricing: _Pricing) -> float:
        """The gain from refinancing today if the going rate were `rate`."""
        market = self.choice.market(rate)
        old = self.choice.old_holding(market)
        keeping = self._valuation(old, market, pricing).sides().item(1)
        return (
            keeping
            - old.value_at(100)
            - fee_today(old)
            - pricing.times * self.costs.of(old.balance)
        )

    def _threshold(
        self, guess: float, pricing: _Pricing, balance: float, step: float = 0.004
    ) -> float | None:
        def loss(rates: Floats) -> Floats:
            try:
                return np.array([-self._gain(float(rates[0]), pricing) / balance])
            except InputError:  # a lognormal model cannot fit so low a curve
                return np.array([np.nan])

        (rate,) = solve_increasing(
            loss, np.array([guess]), step=step, limits=(_LOWEST, _HIGHEST), tolerance=_CLOSE
        )
        return None if np.isnan(rate) else float(rate)

    def options(self) -> OptionValues:
        """The two options, the gain from acting now, and the rate at which that is nil."""
        rate = self.choice.offer.rate
        market, pricing = self.choice.market(rate), self._fair_pricing(rate, _Pricing(0.0, 1.0))
        old, new = self.choice.old_holding(market), self.choice.new_holding(rate, market)
        valuations = (self._valuation(each, market, pricing) for each in (old, new))
        given_up, gained = (
            max(float(x.straight_values()[0]) - x.sides().item(1), 0.0) for x in valuations
        )
        gain, threshold = self._gain(rate, pricing), None
        if not old.schedules[0].floating:  # a variable rate would fall with the market
            own = float(old.schedules[0].rates[0, 0])
            threshold = self._threshold(own - 0.008, pricing, old.balance)
        if threshold is not None:  # the option's cost differs a little there
            threshold = self._threshold(
                threshold, self._fair_pricing(threshold, pricing), old.balance, 5e-4
            )
        return OptionValues(given_up, gained, gain, threshold)


def fee_today(old: Holding) -> float:
    """The fee for redeeming the whole of a loan today."""
    fees = old.schedules[0].fee_schedule
    assert fees is not None
    return float(fees.fees(fees.at(0))[0])
