"""The whole zero curve, each month, on each of a chunk of paths."""

from copy import copy
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from mortval.core.arrays import Floats, Ints
from mortval.market.administered import par_rate
from mortval.market.curve import Curve
from mortval.models.paths.base import Paths

# A path's zero rates less the forward curve's are smooth in the tenor, so a polynomial in
# log(1 + tenor) through this many of them stands for the rest.
_KNOTS, _ALL = 14, slice(None)
_FROM_KNOTS = np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts1(_KNOTS), _KNOTS - 1))

# So are its bonds over the forward curve's, and an annuity needs only this many of them.
_ANNUITY_KNOTS = 10


class PathCurves:
    """The zero curve in each month on paths with monthly steps, by Chebyshev interpolation.

    With no `paths` there is one path, on which forward rates come true.
    """

    def __init__(self, curve: Curve, paths: Paths | None = None, longest: float = 1.0) -> None:
        """`longest` is the longest tenor that will be asked for, in years."""
        self.curve, self.paths, self._span = curve, paths, np.log1p(longest)
        self.columns = paths.draws.paths if paths else 1
        if paths:
            knots = np.expm1(self._span * (chebyshev.chebpts1(_KNOTS) + 1) / 2)
            months = np.arange(len(paths.times))
            integrated = paths.excess_integrated_rate(
                np.repeat(months, _KNOTS), np.tile(knots, len(months))
            )
            self._rates = integrated.reshape(len(months), _KNOTS, -1)
            self._rates /= knots[:, None]

    def select(self, paths: Ints) -> "PathCurves":
        """The curves on some of the paths."""
        selected = copy(self)
        selected._rates, selected.columns = self._rates[:, :, paths], len(paths)
        return selected

    def excess_integrated_rate(
        self, month: int, tenors: Floats, paths: Ints | slice = _ALL
    ) -> Floats:
        """The integrated rate in `month`, less that on today's forward curve: [tenor, path]."""
        if self.paths is None:
            return np.zeros((len(tenors), 1))
        integrated: Floats = _weights(self._span, tenors.tobytes()) @ self._rates[month][:, paths]
        return integrated

    def integrated_rate(self, month: int, tenors: Floats) -> Floats:
        """The integrated rate in `month`, or minus the log of a bond's price: [tenor, path]."""
        integrated = self.excess_integrated_rate(month, tenors)
        integrated += _forward_integrated_rate(self.curve, month, tenors.tobytes())
        return integrated

    def bonds(
        self, month: int, tenors: Floats, spread: float = 0.0, paths: Ints | slice = _ALL
    ) -> Floats:
        """Zero-coupon bond prices in `month`, for `tenors` in years, at `spread`: [tenor, path]."""
        logs = self.excess_integrated_rate(month, tenors, paths)
        forward = (
            _forward_integrated_rate(self.curve, month, tenors.tobytes()) + spread * tenors[:, None]
        )
        return np.exp(np.subtract(-forward, logs, out=logs), out=logs)

    def par_rates(self, month: int, coupons: Floats, spread: float = 0.0) -> Floats:
        """The par rate by path in `month`, for coupons at these tenors in years, at `spread`."""
        if self.paths is None or len(coupons) <= 2 * _ANNUITY_KNOTS:
            return par_rate(coupons, self.bonds(month, coupons, spread))
        knots, weights = _annuity_weights(coupons.tobytes())
        forward = _forward_integrated_rate(self.curve, month, coupons.tobytes())[:, 0]
        bonds = np.exp(-forward - spread * coupons)
        ratios = np.exp(-self.excess_integrated_rate(month, knots))
        rates: Floats = (1 - bonds[-1] * ratios[-1]) / (bonds @ weights @ ratios)
        return rates

    def money_market(self, months: int) -> Floats:
        """The money-market account, [month, path]: 1 from today, grown at the one-month rate."""
        steps = [self.integrated_rate(month, np.array([1 / 12]))[0] for month in range(months)]
        return np.exp(np.cumsum([np.zeros(self.columns), *steps], axis=0))


@lru_cache(maxsize=256)
def _weights(span: float, tenors: bytes) -> Floats:
    """What each knot's rate adds to each tenor's integrated rate: [tenor, knot]."""
    years = np.frombuffer(tenors)
    basis = chebyshev.chebvander(2 * np.log1p(years) / span - 1, _KNOTS - 1)
    weights: Floats = basis @ _FROM_KNOTS * years[:, None]
    return weights


@lru_cache(maxsize=2048)
def _forward_integrated_rate(curve: Curve, month: int, tenors: bytes) -> Floats:
    ends = curve.integrated_rate(month / 12 + np.append(0.0, np.frombuffer(tenors)))
    integrated: Floats = (ends[1:] - ends[0])[:, None]
    return integrated


@lru_cache(maxsize=64)
def _annuity_weights(coupons: bytes) -> tuple[Floats, Floats]:
    """Knots that end at the last coupon, and each coupon's accrual times its share of each knot."""
    years = np.frombuffer(coupons)
    points, span = chebyshev.chebpts2(_ANNUITY_KNOTS), np.log1p(years[-1])
    basis = chebyshev.chebvander(2 * np.log1p(years) / span - 1, _ANNUITY_KNOTS - 1)
    shares = basis @ np.linalg.inv(chebyshev.chebvander(points, _ANNUITY_KNOTS - 1))
    return np.expm1(span * (points + 1) / 2), np.diff(years, prepend=0.0)[:, None] * shares
