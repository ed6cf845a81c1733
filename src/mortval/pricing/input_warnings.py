"""Warnings about a curve, a model or a behaviour that is allowed, but probably not meant."""

from collections.abc import Iterator

from mortval.behaviour.prepayment import Prepayment
from mortval.core.errors import Problem
from mortval.core.months import show_month
from mortval.core.units import show_period, show_rate
from mortval.market.curve import build_curve
from mortval.models.model import Model
from mortval.models.short_rate import highest
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.holding import Holding

STEPS_ON_FORWARDS = Problem(
    "is not given, so the administered rate follows forward rates in steps. Greeks then jump "
    "with those steps; add a model to average over them",
    ("model",),
)
RESETS_ON_A_LATTICE = Problem(
    "is a lattice, so adjustable loans follow their index monthly from their next reset, with no "
    "periodic caps. price measures that as reset_error; monte-carlo values them in full",
    ("engine",),
)
_LEAP_DAY_SLACK = 0.1  # years by which Actual/365 can overrun a tenor of the same name
_LOW_LOGNORMAL_VOLATILITY = 0.03
_FAST_REVERSION = 2.0  # a year; a round figure above it may have lost its percent sign
_SEASONED = 2.0  # years, by which much of a cohort may have prepaid


def curve_warnings(environment: MarketEnvironment, horizon: float) -> Iterator[Problem]:
    """Warnings if the curve ends before `horizon` years, or was quoted on another day."""
    terms, today = environment.market.curve, environment.valuation_date
    assert terms is not None
    last = build_curve(terms).last_point
    if last and horizon > last + min(_LEAP_DAY_SLACK, 0.01 * horizon):
        yield Problem(
            f"ends at {show_period(last)}, but payments run to "
            f"{show_period(round(horizon * 12) / 12)}, so it is extrapolated. Add a longer point",
            ("market", "curve"),
        )
    if terms.date and terms.date != today:
        yield Problem(
            f"the rates are those of {terms.date}, used as they stand for {today}",
            ("market", "curve"),
        )


def model_warnings(model: Model) -> Iterator[Problem]:
    """Warnings about a parameter that was probably meant in another unit."""
    speed = getattr(model, "mean_reversion", None)
    if isinstance(speed, float) and speed > _FAST_REVERSION and speed == round(speed, 1):
        message = f"is {show_rate(speed)} a year; if you meant a percentage, write {speed:g}%"
        yield Problem(message, ("model", "mean_reversion"))
    if not model.has_lattice:
        return
    dynamics = model.dynamics()
    top = highest(dynamics.volatility)
    if dynamics.lognormal and 0 < top < _LOW_LOGNORMAL_VOLATILITY:
        yield Problem(
            f"{show_rate(top)} is very low for {model.type}, whose volatility is a share "
            "of the rate: 20% moves a 5% rate by about one point a year",
            ("model", "volatility"),
        )


def prepayment_warnings(
    model: Prepayment, holding: Holding, environment: MarketEnvironment
) -> Iterator[Problem]:
    """Warnings about what a rate-driven speed must assume, because the deal leaves it out."""
    from mortval.behaviour.empirical import RateDriven

    if not isinstance(model, RateDriven):
        return
    if model.seasonal and environment.valuation_date is None:
        yield Problem(
            "is not given, so the seasons start from January. Give it, or set "
            "prepayment.seasonality: false",
            ("valuation_date",),
        )
    if model.compares_with_loan and "spread" not in model.refinance.model_fields_set:
        yield Problem(
            "has no spread, so borrowers compare their rate with the model's bare "
            f"{show_period(model.refinance.tenor)} zero rate. Give today's mortgage "
            "rate, like {current: 6.5%}, or the lenders' spread, like {spread: 1.5%}",
            ("prepayment", "refinance"),
        )
    given, key = "pool_factor" in model.model_fields_set, ("prepayment", "pool_factor")
    if given and not model.burns_out:
        yield Problem(f"has no effect, as this {model.type} model has no burnout", key)
    years = holding.age if model.remembers_incentive or holding.single else 0.0
    if model.burns_out and not given and years > (1 if model.remembers_incentive else _SEASONED):
        yield from _burnout_warnings(model, years)


def _burnout_warnings(model: Prepayment, years: float) -> Iterator[Problem]:
    """A warning if loans of this age have no source for their burnout, or too short a one."""
    past = getattr(model, "past_rates", None)
    if past is None:
        yield Problem(
            "is not given, so this seasoned loan starts with no burnout. Give its cohort's "
            "balance over the scheduled one, or 1",
            ("prepayment", "pool_factor"),
        )
    elif not past:
        yield Problem(
            "has no past_rates or pool_factor, so seasoned loans start with no burnout. Give a "
            "table of past mortgage rates as past_rates; or for a pool, original_face and factor",
            ("prepayment",),
        )
    elif len(past) < 12 * years - 1:
        yield Problem(
            f"starts in {show_month(past[0][0])}, after some loans did; burnout counts from then",
            ("prepayment", "past_rates"),
        )
