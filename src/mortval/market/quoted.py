"""Curves given as points: zero rates, discount factors or par yields."""

import math
import re
from abc import abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from mortval.core.arrays import Floats
from mortval.core.compounding import TIMES_A_YEAR, from_continuous, to_continuous
from mortval.core.dates import parse_date
from mortval.core.errors import Problem, input_error, raise_any
from mortval.core.terms import (
    POINTS,
    Compounding,
    Frequency,
    Points,
    as_word,
    parse_interest_rate,
    parse_points,
)
from mortval.core.units import (
    as_text,
    is_marked_rate,
    parse_number,
    parse_period,
    parse_rate,
    show_period,
)
from mortval.market.bootstrap import CurveInstrument, bootstrap, par_bond
from mortval.market.curve import Curve, CurveTerms
from mortval.market.interpolation import Interpolation, curve_through
from mortval.market.parametric import NelsonSiegelCurve, SvenssonCurve


def _parse_discount_factor(value: object) -> float:
    factor = parse_rate(value) if is_marked_rate(as_text(value)) else parse_number(value)
    if not 0 < factor <= 3:
        raise ValueError(f"{factor:g} is not a discount factor; give the value of 1, like 0.956")
    return factor


def _parse_factors(given: object) -> Points:
    """Discount factors by maturity, without the factor of 1 today that most sources start with."""

    def is_today(period: object, factor: object) -> bool:
        try:
            return (str(period) == "0" or parse_period(period) == 0) and parse_number(factor) == 1
        except ValueError:
            return False

    if isinstance(given, dict):
        given = {period: factor for period, factor in given.items() if not is_today(period, factor)}
    return parse_points(given, _parse_discount_factor)


Rates = Annotated[Points, PlainValidator(lambda x: parse_points(x, parse_interest_rate)), POINTS]
_Factors = Annotated[Points, PlainValidator(_parse_factors), POINTS]


# About the lowest rate, and the widest range within one curve, that a major market has had.
_LOWEST_SEEN, _STEEPEST_SEEN, _STEEPEST_FROM_BELOW = -0.0125, 0.055, 0.03
POINT_KEYS = ("points", "swaps", "deposits")
_DATED = re.compile(r"\d{4}-\d|\d[-/. ]\w+[-/. ]\d{4}$")


def could_be_percents(points: Iterable[object]) -> bool:
    """Whether a curve's bare numbers make a stranger curve as fractions than markets have seen."""
    try:
        rates = [parse_number(each) for each in points]
    except ValueError:  # some have a unit
        return False
    low, high = min(rates, default=0.0), max(rates, default=0.0)
    return low < _LOWEST_SEEN or high - low > (_STEEPEST_SEEN if low >= 0 else _STEEPEST_FROM_BELOW)


def is_maturity_date(point: object) -> bool:
    """Whether a point of a curve is written at a date, and not at a tenor."""
    return bool(_DATED.search(str(point)))


def has_dated_points(points: object) -> bool:
    """Whether any of a curve's points, as they were written, is at a date and not at a tenor."""
    return isinstance(points, dict) and any(map(is_maturity_date, points))


def _by_days(points: dict[object, object], today: object, key: str) -> dict[object, object]:
    """The points, with each maturity date as the days from the curve's date."""
    if today is None:
        message = "are at dates, so the curve needs a date to count from; add one, or pass --date"
        raise input_error(message, key)
    found, problems = {}, []
    for maturity, figure in points.items():
        tenor = maturity
        try:
            if is_maturity_date(maturity):
                days = (parse_date(maturity) - parse_date(today)).days
                if days < 0 or (days == 0 and not re.fullmatch(r"1([.,]0*)?", str(figure))):
                    raise ValueError(f"is not after the curve's date, {today}; remove it")
                tenor = f"{days}d"
            if tenor in found:
                raise ValueError("is given twice; keep one")
            found[tenor] = figure
        except ValueError as error:
            problems.append(Problem(str(error), (key, str(maturity))))
    raise_any(problems)
    return found


class QuotedCurve(CurveTerms):
    """A curve through quotes, or a formula fitted to them."""

    interpolation: Interpolation = Field(default="smooth", description="The shape between points.")
    fit: Annotated[Literal["exact", "nelson-siegel", "svensson"], BeforeValidator(as_word)] = Field(
        default="exact", description="Match every quote, or fit a formula by least squares."
    )

    @model_validator(mode="before")
    @classmethod
    def _count_days_to_dates(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        dated = [key for key in POINT_KEYS if has_dated_points(given.get(key))]
        return given | {key: _by_days(given[key], given.get("date"), key) for key in dated}

    @abstractmethod
    def instruments(self) -> list[CurveInstrument]:
        """The quotes as cash flows and prices, shortest first."""

    def build_exact(self) -> Curve:
        """The curve that matches every quote."""
        return bootstrap(self.instruments(), self.interpolation)

    def build(self) -> Curve:
        if self.fit == "exact":
            return self.build_exact()
        return replace(fitted_formula(self).build(), last_point=self.instruments()[-1].years)


@lru_cache(maxsize=64)
def fitted_formula(terms: QuotedCurve) -> NelsonSiegelCurve | SvenssonCurve:
    """The formula that a curve's `fit` names, fitted to its quotes, with its name and date."""
    from mortval.market.formula_fit import fit_formula

    formula = fit_formula(terms.instruments(), terms.fit)
    return formula.model_copy(update=terms.labels)


def zero_coupon(
    kind: str,
    years: float,
    quote: str,
    quoted: float,
    integrated_rate: float,
    requote: Callable[[Floats], Floats],
) -> CurveInstrument:
    """An instrument that pays 1 after `years`. `requote` maps an integrated rate to its quote."""
    times = np.array([years])
    return CurveInstrument(
        f"{show_period(years)} {kind}",
        times,
        np.ones(1),
        price=math.exp(-integrated_rate),
        rough_yield=integrated_rate / years,
        quote=quote,
        quoted=quoted,
        requote=lambda curve: float(requote(curve.integrated_rate(times))[0]),
        path=("points",),
    )


class ZeroCurve(QuotedCurve):
    """Zero-coupon rates by maturity."""

    type: Literal["zero"] = "zero"
    points: Rates = Field(description="Rates by maturity, like {1y: 4%, 5y: 4.5%}.")
    compounding: Compounding = Field(default="continuous", description="How the rates compound.")

    def instruments(self) -> list[CurveInstrument]:
        def one(years: float, rate: float) -> CurveInstrument:
            def requote(integrated_rate: Floats) -> Floats:
                return from_continuous(integrated_rate / years, self.compounding)

            integrated_rate = to_continuous(rate, self.compounding) * years
            return zero_coupon("zero rate", years, "zero_rate", rate, integrated_rate, requote)

        return [one(*point) for point in self.points]

    def build_exact(self) -> Curve:
        years, rates = np.array(self.points).T
        integrated_rates = to_continuous(rates, self.compounding) * years
        return curve_through(years, integrated_rates, self.interpolation)


def _discount(integrated_rate: Floats) -> Floats:
    return np.exp(-integrated_rate)


class DiscountCurve(QuotedCurve):
    """Discount factors by maturity."""

    type: Literal["discount"] = "discount"
    points: _Factors = Field(description="Factors by maturity, like {1y: 0.96, 5y: 0.8}.")

    def instruments(self) -> list[CurveInstrument]:
        return [
            zero_coupon("discount", years, "discount", factor, -math.log(factor), _discount)
            for years, factor in self.points
        ]

    def build_exact(self) -> Curve:
        years, factors = np.array(self.points).T
        return curve_through(years, -np.log(factors), self.interpolation)


class ParCurve(QuotedCurve):
    """The coupons at which bonds are worth par, by maturity."""

    type: Literal["par"] = "par"
    points: Rates = Field(description="Par yields by maturity, like {1y: 4%, 5y: 4.5%}.")
    frequency: Frequency = Field(default="semiannual", description="How often the bonds pay.")

    def instruments(self) -> list[CurveInstrument]:
        bonds = (par_bond(*point, TIMES_A_YEAR[self.frequency]) for point in self.points)
        return [replace(bond, path=("points",)) for bond in bonds]
