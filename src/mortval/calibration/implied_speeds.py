"""The multipliers on turnover and refinancing at which one spread prices a coupon stack best.

They are the speeds that the market pays for, risk premium included, and so are no forecast.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
from pydantic import ValidationError
from scipy.optimize import least_squares

from mortval.behaviour.coupon_stack import PricedPool
from mortval.behaviour.s_curve import SCurve
from mortval.calibration.report import FitReport
from mortval.contracts.pool.terms import Pool
from mortval.core.arrays import Floats
from mortval.core.errors import Problem, input_error
from mortval.core.result import Table
from mortval.core.units import show_period, show_rate
from mortval.deal.deal import Deal
from mortval.engines.settings import MonteCarloEngine
from mortval.pricing.bond_maths import spreads_to
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.pools.resolve import pool_holding
from mortval.pricing.setup import build_pool_pricer

_KEY = ("prepayment", "prices")
_PATHS = 1024  # their error is about 0.02 per 100, far below the fit's
_USUAL_DELAY = 24  # days, as for Fannie Mae and Freddie Mac
_BOUND = 10.0  # on a multiplier, either way
_POOR_FIT = 0.5  # per 100
_LOOSE = 0.25  # a standard error of this share of a multiplier leaves it open by half either way


@lru_cache(maxsize=4)
def implied_speeds(
    model: SCurve, environment: MarketEnvironment, delay: int | None
) -> tuple[SCurve, FitReport]:
    """The model with its multipliers fitted to its `prices`, and the fit's report."""
    forecast = model.model_copy(update={"prices": ()})
    stack = _Stack(
        model.prices, forecast.model_copy(update={"pool_factor": 1.0}), environment, delay
    )

    def multipliers(logs: Floats) -> dict[str, float]:
        names = "turnover_multiplier", "refinancing_multiplier"
        return dict(zip(names, np.exp(logs).tolist(), strict=True))

    @cache
    def projected(*logs: float) -> _Projected:
        return stack.projected(multipliers(np.array(logs)))

    def errors(logs: Floats) -> Floats:
        return projected(*logs).best_spread()[1]

    def slopes(logs: Floats) -> Floats:
        return np.array([errors(logs + 0.02 * x) - errors(logs) for x in np.eye(2)]).T / 0.02

    limit = np.log(_BOUND)
    fit = least_squares(errors, np.zeros(2), slopes, (-limit, limit), ftol=3e-3, max_nfev=12)
    found, relative_errors = fit.x, _standard_errors(np.asarray(fit.jac, float), fit.fun)
    before, after, fitted = projected(0.0, 0.0), projected(*found), multipliers(found)
    spread, misses = after.best_spread()
    error = float(np.sqrt(np.mean(misses**2)))
    prices = np.array([each.price for each in model.prices])
    table = {
        "coupon": np.array([each.coupon for each in model.prices]),
        "price": prices,
        "fitted_price": prices + misses,
        "oas": after.spreads(),
        "oas_at_forecast": before.spreads(),
        "implied_cpr": after.first_year,
        "forecast_cpr": before.first_year,
    }
    turnover, refinancing = fitted.values()
    note = (
        f"speeds implied by {len(prices)} prices, which are no forecast: turnover times "
        f"{turnover:.2f}, refinancing times {refinancing:.2f}"
    )
    fields, warnings = dict[str, float](), []
    for (name, value), relative in zip(fitted.items(), relative_errors.tolist(), strict=True):
        fields |= {name: value, f"{name}_error": value * relative}
        if abs(np.log(value)) > 0.98 * limit:
            message = f"the {name} sits on its bound; check the prices and refinance"
            warnings.append(Problem(message, _KEY))
        elif relative > _LOOSE:
            message = (
                f"these prices hardly determine the {name}: it is {value:.2f}, with a standard "
                f"error of {value * relative:.2f}. To see how far your results depend on it, "
                "replace prices with the two multipliers, and try other values with --vary"
            )
            warnings.append(Problem(message, _KEY))
    if error > _POOR_FIT:
        message = (
            f"the best single spread misses these prices by {error:.2f} per 100; are "
            "they of the valuation date?"
        )
        warnings.append(Problem(message, _KEY))
    fields |= {"stack_spread": spread, "stack_price_error": error}
    report = FitReport(
        note, fields, (), {"coupon_stack": Table(table)}, warnings, is_always_shown=True
    )
    return forecast.model_copy(update=fitted), report


def _standard_errors(slopes: Floats, misses: Floats) -> Floats:
    """Those of the multipliers' logs. `slopes` are the misses' own, by [pool, multiplier]."""
    variance = misses @ misses / (len(misses) - 3)  # the spread was fitted too
    # The ridge keeps the error finite where no price depends on a multiplier.
    return np.sqrt(variance * np.linalg.inv(slopes.T @ slopes + 1e-12 * np.eye(2)).diagonal())


@dataclass(frozen=True, eq=False)
class _Projected:
    """The stack under one model. Arrays are [month, pool] or [pool], and per 100."""

    present: Floats  # today's value of each month's cash, at no spread
    times: Floats
    values: Floats  # the prices, with accrued interest
    first_year: Floats  # the CPR

    def spreads(self) -> Floats:
        """Each pool's option-adjusted spread."""
        each = (
            spreads_to(self.present[:, [k]], self.times[:, k], self.values[[k]])
            for k in range(len(self.values))
        )
        return np.concatenate(list(each))

    def best_spread(self) -> tuple[float, Floats]:
        """The one spread that prices all best, and the errors in price at it."""
        spread = 0.0
        for _ in range(12):  # Gauss-Newton steps
            worth = self.present * np.exp(-spread * self.times)
            errors, slopes = worth.sum(axis=0) - self.values, (worth * self.times).sum(axis=0)
            spread += float(errors @ slopes / (slopes @ slopes))
        return spread, errors


class _Stack:
    """The stack's pools, each with its paths."""

    def __init__(
        self,
        pools: Sequence[PricedPool],
        model: SCurve,
        environment: MarketEnvironment,
        delay: int | None,
    ) -> None:
        seed = getattr(environment.engine, "seed", MonteCarloEngine().seed)
        environment = replace(environment, engine=MonteCarloEngine(paths=_PATHS, seed=seed))
        self._model, self._pricers, self._values = model, [], []
        for index, each in enumerate(pools):
            given = {
                "balance": 100,
                "wac": show_rate(each.wac),
                "coupon": show_rate(each.coupon),
                "term": show_period(each.remaining_term),
                "age": show_period(each.age),
                "delay": each.delay or f"{_USUAL_DELAY if delay is None else delay}d",
                "loan_size": each.loan_size,
            }
            try:
                pool = Pool.model_validate(given)
            except ValidationError as error:
                message = str(error.errors()[0].get("ctx", {}).get("error", "is no pool"))
                raise input_error(message, *_KEY, index) from None
            deal = Deal.model_construct(
                pool=pool, market=environment.market, valuation_date=environment.valuation_date
            )
            holding = pool_holding(deal, None)
            self._pricers.append(build_pool_pricer(holding, model, None, environment).pricer)
            self._values.append(each.price + holding.accrued)

    def projected(self, multipliers: Mapping[str, float]) -> _Projected:
        model = self._model.model_copy(update=multipliers)
        months = max(len(each.pool.settlement.paid.times) for each in self._pricers)
        present, times = np.zeros((2, months, len(self._pricers)))
        speeds = []
        for k, pricer in enumerate(self._pricers):
            found = replace(pricer, loans=replace(pricer.loans, prepayment=model)).projection()
            assert found.present is not None
            paid = pricer.pool.settlement.paid.times
            present[: len(paid), k], times[: len(paid), k] = found.present.mean(axis=0)[:, 0], paid
            speeds.append(1 - (1 - found.flows.smm(12)[:12].mean()) ** 12)
        return _Projected(present, times, np.array(self._values), np.array(speeds))
