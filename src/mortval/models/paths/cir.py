"""Paths of square-root factors, shifted onto the curve."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mortval.core.arrays import Floats, Ints
from mortval.core.sobol import normal_tail
from mortval.market.curve import Curve
from mortval.models.draws import Draws
from mortval.models.paths.base import Paths

_SWITCH = 1.5  # of variance over squared mean, between Andersen's two forms


class SquareRootFactor(NamedTuple):
    """A CIR factor: dy = mean_reversion (mean - y) dt + volatility sqrt(y) dW, from `start`."""

    mean_reversion: float
    mean: float
    volatility: float
    start: float

    def bond(self, tenors: Floats) -> tuple[Floats, Floats]:
        """The affine terms a and b, each [tenor]: minus the log of a bond's price is a + b y."""
        variance = self.volatility**2
        root = np.sqrt(self.mean_reversion**2 + 2 * variance)
        # This is root - mean_reversion, without the cancellation.
        gap = 2 * variance / (root + self.mean_reversion)
        fallen = -np.expm1(-root * tenors)
        logs = gap * tenors / 2 + np.log1p(-gap * fallen / (2 * root))
        a = 2 * self.mean_reversion * self.mean / variance * logs
        return a, 2 * fallen / (2 * root - gap * fallen)

    def step(self, now: Floats, length: float, shock: Floats) -> Floats:
        """The factor after `length` years, [path], by Andersen's quadratic-exponential scheme.

        It matches the exact mean and variance under the forward measure.
        """
        variance = self.volatility**2
        root = np.sqrt(self.mean_reversion**2 + 2 * variance)
        rho = 2 * root / np.expm1(root * length)
        scale = 2 * (rho + self.mean_reversion + root)
        # The move is variance / scale times a non-central chi-square; these are its mean's parts.
        central = 4 * self.mean_reversion * self.mean / scale
        carried = now * (4 * rho**2 * np.exp(root * length) / scale**2)
        mean = np.maximum(central + carried, 1e-100)
        ratio = np.maximum(2 * variance / scale * (central + 2 * carried) / mean**2, 1e-100)
        inverse = 2 / np.minimum(ratio, _SWITCH)
        square = inverse - 1 + np.sqrt(inverse * (inverse - 1))
        moved: Floats = mean / (1 + square) * (np.sqrt(square) + shock) ** 2
        if (low := ratio > _SWITCH).any():
            positive = 2 / (ratio[low] + 1)
            logs = np.log(positive / normal_tail(shock[low]))
            moved[low] = np.maximum(logs, 0.0) * mean[low] / positive
        return moved


class CirPaths(Paths):
    """Paths of a short rate that is the sum of CIR factors and the shift that fits the curve."""

    depend_on_curve = False

    def __init__(
        self, factors: Sequence[SquareRootFactor], curve: Curve, times: Floats, draws: Draws
    ) -> None:
        super().__init__(curve, times, draws, len(factors))
        self._factors = factors
        self._states = np.empty((len(factors), len(times), draws.paths))
        for factor, states, moves in zip(factors, self._states, self.shocks, strict=True):
            states[0] = factor.start
            for k, length in enumerate(np.diff(times).tolist()):
                states[k + 1] = factor.step(states[k], length, moves[k])

    def excess_integrated_rate(self, steps: Ints, tenors: Floats) -> Floats:
        now, excess = self.times[steps], np.zeros((len(steps), self.draws.paths))
        for factor, states in zip(self._factors, self._states, strict=True):
            (a, b), (near_a, near_b), (far_a, far_b) = map(factor.bond, (tenors, now, now + tenors))
            forward = far_a - near_a + (far_b - near_b) * factor.start
            for row, step, level, slope in zip(excess, steps, a - forward, b, strict=True):
                row += level + slope * states[step]  # by rows, which stay in the cache
        return excess

    def states(self, step: int) -> Floats:
        return self._states[:, step]
