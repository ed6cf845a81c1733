"""Paths that a user has given."""

import math

import numpy as np

from mortval.core.arrays import Floats, Ints
from mortval.core.errors import input_error
from mortval.market.curve import Curve
from mortval.models.draws import Draws
from mortval.models.paths.base import Paths


class ScenarioPaths(Paths):
    """Given zero rates, [month, tenor, path], as moves around the mean of their `discount`.

    Each path is a scramble of its own. Between tenors a rate is interpolated, and past them level.
    """

    depend_on_curve = False

    def __init__(
        self,
        tenors: Floats,
        rates: Floats,
        discount: Floats,
        curve: Curve,
        times: Floats,
        draws: Draws,
    ) -> None:
        if times[-1] > (len(rates) + 0.5) / 12:
            message = (
                f"has {len(rates)} months, and this deal runs for {math.ceil(12 * times[-1] - 0.5)}"
            )
            raise input_error(f"{message}; lengthen the paths", "model", "file")
        self.curve, self.times, self.draws = curve, times, draws
        self.shocks = np.zeros((0, len(times) - 1, draws.paths))
        own = slice(draws.scrambles.start, draws.scrambles.stop)
        self._tenors, self._rates, self._mean = (
            tenors,
            rates[..., own],
            -np.log(discount.mean(axis=1)),
        )
        months = np.arange(len(discount))
        logs = [np.interp(12 * times, months, each) for each in np.log(discount[:, own]).T]
        ratios = np.exp(np.transpose(logs) + np.interp(12 * times, months, self._mean)[:, None])
        self._matched = ratios, np.zeros(ratios.shape)

    def _mean_integrated_rate(self, years: Floats) -> Floats:
        """On the mean curve, whose last forward rate goes on."""
        mean, past = self._mean, np.maximum(12 * years - (len(self._mean) - 1), 0.0)
        return np.asarray(
            np.interp(12 * years, np.arange(len(mean)), mean) + past * (mean[-1] - mean[-2])
        )

    def excess_integrated_rate(self, steps: Ints, tenors: Floats) -> Floats:
        now, count = self.times[steps], len(self._tenors)
        months = np.minimum(np.rint(12 * now).astype(np.intp), len(self._rates) - 1)
        weights = np.array([np.interp(tenors, self._tenors, each) for each in np.eye(count)])
        rates = sum(weights[k, :, None] * self._rates[months, k] for k in range(count))
        forward = self._mean_integrated_rate(now + tenors) - self._mean_integrated_rate(now)
        return np.asarray(rates * tenors[:, None] - forward[:, None])

    def _scramble_means(self, ratios: Floats) -> float:
        return 1.0  # only all the paths together reprice the curve

    def states(self, step: int) -> Floats:
        month = min(round(12 * self.times[step]), len(self._rates) - 1)
        states: Floats = self._rates[month]
        return states
