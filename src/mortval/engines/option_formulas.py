"""European options in closed form: Bachelier, Black, and bond options in a normal model."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from mortval.contracts.derivatives import EuropeanBondOption
from mortval.core.arrays import Floats
from mortval.market.curve import Curve
from mortval.models.short_rate import ShortRate

_FAR_OUT = 40.0  # deviations past which the normal distribution is nothing


def normal_time_value(forward: Floats, strike: Floats, deviation: Floats) -> Floats:
    """An option's undiscounted time value by Bachelier's formula; the same for calls and puts."""
    gap = np.abs(forward - strike) / deviation
    value: Floats = deviation * (np.exp(-0.5 * gap**2) / np.sqrt(2 * np.pi) - gap * ndtr(-gap))
    return value


def black_time_value(forward: Floats, strike: Floats, deviation: Floats) -> Floats:
    """An option's undiscounted time value by Black's formula; the same for calls and puts.

    `deviation` is the standard deviation of the forward's logarithm at expiry.
    """
    low, high = np.minimum(forward, strike), np.maximum(forward, strike)
    d1 = np.log(low / high) / deviation + deviation / 2
    value: Floats = low * ndtr(d1) - high * ndtr(d1 - deviation)
    return value


class NormalBondOptions:
    """Options on fixed flows under Hull-White or Ho-Lee, by Jamshidian's decomposition.

    What depends only on the curve is worked out once, for any number of models.
    """

    def __init__(self, options: Sequence[EuropeanBondOption], curve: Curve) -> None:
        self._expiries = np.array([option.expiry for option in options])
        self._signs = np.array([1.0 if option.is_call else -1.0 for option in options])
        # All options' flows end to end, each led by its strike.
        counts = [1 + len(option.times) for option in options]
        self._starts = np.cumsum([0, *counts[:-1]])
        self._owners = np.repeat(np.arange(len(options)), counts)
        times = np.concatenate([(option.expiry, *option.times) for option in options])
        flows = np.concatenate([(-option.strike, *option.flows) for option in options])
        self._waits = times - self._expiries[self._owners]
        self._values = flows * curve.discount(times)

    def _total(self, by_flow: Floats) -> Floats:
        totals: Floats = np.add.reduceat(by_flow, self._starts)
        return totals

    def values(self, model: ShortRate) -> Floats:
        """Today's value of each option."""
        assert model.is_normal
        deviations = np.sqrt(np.maximum(model.variances(self._expiries), 1e-30))
        # The standard deviation of the log of each flow's value at expiry.
        spreads = (
            model.loadings(self._expiries[self._owners], self._waits) * deviations[self._owners]
        )
        level = self._break_even(spreads)[self._owners]
        shares = ndtr(self._signs[self._owners] * (level + spreads))
        values: Floats = np.maximum(self._signs * self._total(self._values * shares), 0.0)
        return values

    def _break_even(self, spreads: Floats) -> Floats:
        """The state, in deviations, at which the flows are worth the strike.

        Newton's method on the log of receipts over outlays, which is nearly straight.
        """
        level = np.zeros(len(self._starts))
        for _ in range(60):
            values = self._values * np.exp(-spreads * (level[self._owners] + spreads / 2))
            receipts, outlays = np.maximum(values, 0), np.maximum(-values, 0)
            gained, paid = self._total(receipts), self._total(outlays)
            slope = self._total(receipts * spreads) / gained - self._total(outlays * spreads) / paid
            moved = level + np.log(gained / paid) / np.maximum(slope, 1e-300)
            level, before = np.clip(moved, -_FAR_OUT, _FAR_OUT), level
            if not np.abs(level - before).max() > 1e-9:
                break
        return level
