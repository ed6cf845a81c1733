"""Settling what a prepayment model takes from the deal: the mortgage rate, burnout and currency."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import cast

from mortval.behaviour.empirical import RateDriven
from mortval.behaviour.observed import month_of
from mortval.behaviour.prepayment import Prepayment
from mortval.behaviour.s_curve import SCurve
from mortval.calibration.report import FitReport
from mortval.core.errors import KeyPath, Problem, error_path, input_error
from mortval.core.months import show_month
from mortval.core.units import currency_code
from mortval.deal.deal import Deal
from mortval.pricing.environment import MarketEnvironment

_STALEST = 3  # months for which the last past rate may stand


def settle_prepayment(deal: Deal, with_prices: bool) -> tuple[Deal, list[FitReport]]:
    """The deal with its own and its positions' models settled, and a report of what that took.

    Without `with_prices`, a model keeps its forecast speeds whatever a coupon stack implies.
    """
    warnings: list[Problem] = []

    def settled(model: Prepayment | None, *key: str | int) -> Prepayment | None:
        if not isinstance(model, RateDriven):
            return model
        if model.refinance.current is not None and (curve := deal.market.lending_curve()):
            excess = (
                deal.model.excess_rate_today(curve, model.refinance.tenor) if deal.model else 0.0
            )
            model = model.model_copy(update={"refinance": model.refinance.on(curve, excess)})
        with error_path(*key):
            return _for_deal(model, deal, key, warnings) if isinstance(model, SCurve) else model

    changes: dict[str, object] = {}
    if deal.book:
        positions = tuple(
            each.model_copy(
                update={"prepayment": settled(own, "book", "positions", k, "prepayment")}
            )
            if (own := getattr(each, "prepayment", None))
            else each
            for k, each in enumerate(deal.book.positions)
        )
        changes["book"] = deal.book.model_copy(update={"positions": positions})
    model, reports = settled(deal.prepayment, "prepayment"), list[FitReport]()
    if isinstance(model, SCurve) and model.prices:
        model, reports = _with_implied_speeds(model, deal, with_prices)
    changes |= {"prepayment": model} if model else {}
    return deal.model_copy(update=changes), [FitReport(warnings=warnings), *reports]


def _with_implied_speeds(
    model: SCurve, deal: Deal, is_wanted: bool
) -> tuple[SCurve, list[FitReport]]:
    if not is_wanted:
        note = FitReport("forecast speeds, not those implied by prices")
        return model.model_copy(update={"prices": ()}), [note]
    if not (deal.market.curve and deal.model):
        raise input_error("needs market.curve and a model; add them", "prepayment", "prices")
    from mortval.calibration.implied_speeds import implied_speeds

    environment = MarketEnvironment.of(deal).with_market(price=None, oas=None, bond_yield=None)
    has_delay = deal.pool and "delay" in deal.pool.model_fields_set
    model, report = implied_speeds(
        model, environment, deal.pool.delay if deal.pool and has_delay else None
    )
    if deal.market.quote.given or not (deal.pool or deal.loan or deal.book):
        return model, [report]
    spread = f"{1e4 * cast(float, report.fields['stack_spread']):.0f}bp"
    message = f"has no price or oas, so no spread is taken. To use the stack's, add oas: {spread}"
    return model, [replace(report, warnings=(*report.warnings, Problem(message, ("market",))))]


def _for_deal(model: SCurve, deal: Deal, key: KeyPath, warnings: list[Problem]) -> SCurve:
    """The model with past rates up to the valuation date, or a pool's factor, and the currency."""
    given, changes = model.model_fields_set, dict[str, object]()
    if currency_code(deal.currency) not in (None, "USD"):
        changes |= {} if "typical_size" in given else {"typical_size": 0.0}
        if not given & model.ranges.keys():
            message = (
                f"has the speeds of US 30-year loans; for {deal.currency}, fit it to a history"
            )
            warnings.append(Problem(message, key))
    if model.past_rates and (today := deal.as_of):
        changes["past_rates"] = tuple(_until(model.past_rates, month_of(today)))
    elif deal.pool and not (model.past_rates or "pool_factor" in given):
        from mortval.contracts.pool.resolved import share_not_prepaid

        if (left := share_not_prepaid(deal.pool)) is not None:
            changes["pool_factor"] = min(left, 1.0)
    return model.model_copy(update=changes)


def _until(rates: Sequence[tuple[int, float]], today: int) -> Iterator[tuple[int, float]]:
    (first, _), (last, latest) = rates[0], rates[-1]
    if not first <= today <= last + _STALEST:
        message = f"runs from {show_month(first)} to {show_month(last)}, not {show_month(today)}"
        raise input_error(f"{message}; add the latest rates", "past_rates")
    yield from (each for each in rates if each[0] <= today)
    yield from ((month, latest) for month in range(last + 1, today + 1))
