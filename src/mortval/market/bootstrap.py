"""The curve on which given instruments are worth exactly their prices."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from mortval.core.arrays import Floats
from mortval.core.errors import KeyPath, input_error
from mortval.core.units import DAYS_A_YEAR, show_period, show_rate
from mortval.market.curve import Curve
from mortval.market.interpolation import Method, curve_through

_PRICE_TOLERANCE = 1e-13
_BUMP = 1e-7

MOST_QUOTES = 500  # the solver's memory grows as their square


@dataclass(frozen=True, eq=False)
class CurveInstrument:
    """A quote that a curve is fitted to, as fixed cash flows and their price per 1 of face."""

    label: str
    times: Floats  # years
    flows: Floats
    price: float
    rough_yield: float  # where solvers start
    quote: str  # how it is quoted, which names the unit of `quoted`
    quoted: float
    requote: Callable[[Curve], float]  # the same quote, as any curve would give it
    path: KeyPath = ()  # where the curve's terms state it

    @property
    def years(self) -> float:
        """The years to maturity."""
        return float(self.times[-1])

    def describe(self) -> str:
        """The instrument and its quote, for a message."""
        if self.quote in ("price", "discount"):
            return f"the {self.label} at {self.quoted:g}"
        return f"the {self.label} of {show_rate(self.quoted)}"

    def priced_at(self, price: float) -> "CurveInstrument":
        """The instrument with another price per 1 of face. Its quote is left as it is."""
        return replace(self, price=price)

    def value(self, curve: Curve) -> float:
        """Today's value of the flows on a curve, per 1 of face."""
        return float(self.flows @ curve.discount(self.times))


def coupon_times(years: float, frequency: int) -> Floats:
    """The coupon times in years: whole periods, counted back from maturity."""
    count = max(math.ceil(years * frequency - 1e-9), 1)
    times: Floats = years - np.arange(count - 1, -1, -1) / frequency
    return times


def par_rate(curve: Curve, years: float, frequency: int) -> float:
    """The yearly coupon at which a bond of this maturity is worth par on the curve."""
    times = coupon_times(years, frequency)
    return _par_coupon(curve, times, np.diff(times, prepend=0.0))


def _par_coupon(curve: Curve, times: Floats, accruals: Floats) -> float:
    annuity = accruals @ curve.discount(times)
    return float(-np.expm1(-curve.integrated_rate(times[-1:]))[0] / annuity)


def par_bond(years: float, rate: float, frequency: int, kind: str = "par yield") -> CurveInstrument:
    """A bond at par. Coupons count back from maturity; a short first one is pro rata.

    Inside one coupon period this is simple interest, which is how bills' yields are quoted.
    """
    times = coupon_times(years, frequency)
    return at_par(f"{show_period(years)} {kind}", rate, times, np.diff(times, prepend=0.0))


def at_par(label: str, rate: float, times: Floats, accruals: Floats) -> CurveInstrument:
    """What pays `rate` for so many years' `accruals` at these times, and is worth par."""
    flows = rate * accruals
    flows[-1] += 1
    return CurveInstrument(
        label,
        times,
        flows,
        price=1.0,
        rough_yield=rate,
        quote="par_rate",
        quoted=rate,
        requote=lambda curve: _par_coupon(curve, times, accruals),
    )


def bootstrap(instruments: Sequence[CurveInstrument], method: Method) -> Curve:
    """The curve that reprices every instrument, with a knot at each. They come shortest first."""
    if len(instruments) > MOST_QUOTES:
        raise input_error(
            f"has {len(instruments):,} quotes, and an exact fit takes at most {MOST_QUOTES}; "
            "use fewer, or set fit: svensson"
        )
    for shorter, longer in pairwise(instruments):
        if longer.years - shorter.years < 0.5 / DAYS_A_YEAR:
            raise input_error(
                f"{shorter.describe()} and {longer.describe()} end together, and an exact fit "
                "takes one quote for each maturity. Remove one, or set fit: nelson-siegel",
                *longer.path,
            )
    if curve := _solve(instruments, method):
        return curve
    culprit = next(
        instrument
        for count, instrument in enumerate(instruments, start=1)
        if _solve(instruments[:count], method) is None
    )
    raise input_error(
        f"no positive discount factor gives {culprit.describe()} after the shorter quotes; "
        "check it and its neighbours",
        *culprit.path,
    )


def _solve(instruments: Sequence[CurveInstrument], method: Method) -> Curve | None:
    """The curve that reprices the instruments; None if none is found.

    Newton's method works on all the knots together, as smooth pieces depend on later knots.
    """
    knots = np.array([instrument.times[-1] for instrument in instruments])
    prices = np.array([instrument.price for instrument in instruments])
    times = np.concatenate([instrument.times for instrument in instruments])
    flows = np.concatenate([instrument.flows for instrument in instruments])
    owner = np.repeat(np.arange(len(knots)), [len(each.times) for each in instruments])

    def errors(integrated: Floats) -> Floats:
        discount = curve_through(knots, integrated, method).discount(times)
        return np.asarray(np.bincount(owner, flows * discount) - prices)

    integrated = knots * np.array([instrument.rough_yield for instrument in instruments])
    for _ in range(50):
        error = errors(integrated)
        if np.abs(error).max() < _PRICE_TOLERANCE:
            return curve_through(knots, integrated, method)
        bumped = np.array([errors(integrated + _BUMP * unit) for unit in np.eye(len(knots))])
        try:
            move = np.linalg.solve((bumped - error).T / _BUMP, error)
        except np.linalg.LinAlgError:
            return None
        integrated = integrated - move / max(1.0, 2 * np.abs(move).max())
    return None
