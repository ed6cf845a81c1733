"""Paths of the Ritchken-Sankarasubramanian model, through its two states (Yao, formula 10)."""

import numpy as np

from mortval.core.arrays import Floats, Ints
from mortval.market.curve import Curve
from mortval.models.draws import Draws
from mortval.models.paths.base import Paths
from mortval.models.short_rate import ShortRate

_HIGHEST_RATE = 1.0  # volatility stops growing here; otherwise rates can explode in finite time


class RitchkenPaths(Paths):
    """Paths of two states: the short rate less its forward, and the accumulated variance.

    Volatility is held over each step, which makes the step Gaussian and free of arbitrage.
    """

    def __init__(
        self, normal: ShortRate, gamma: float, curve: Curve, times: Floats, draws: Draws
    ) -> None:
        """`normal` has the model's mean reversion and volatility, as if `gamma` were zero."""
        super().__init__(curve, times, draws, 1)
        self._normal, lengths = normal, np.diff(times)
        forwards = np.diff(curve.integrated_rate(times)) / lengths
        decays, loadings = np.exp(-normal.reversions(times)), normal.loadings(times[:-1], lengths)
        deviations = np.sqrt(normal.step_variances(times))
        self._gaps, self._variances = np.zeros((2, len(times), draws.paths))
        for k, shock in enumerate(self.shocks[0]):
            gap, variance = self._gaps[k], self._variances[k]
            move = deviations[k] * np.minimum(np.abs(forwards[k] + gap), _HIGHEST_RATE) ** gamma
            self._gaps[k + 1] = decays[k] * (gap + variance * loadings[k]) + move * shock
            self._variances[k + 1] = decays[k] ** 2 * variance + move**2

    def excess_integrated_rate(self, steps: Ints, tenors: Floats) -> Floats:
        loadings = self._normal.loadings(self.times[steps], tenors)[:, None]
        return loadings * (self._gaps[steps] + loadings / 2 * self._variances[steps])

    def states(self, step: int) -> Floats:
        return np.array([self._gaps[step], self._variances[step]])
