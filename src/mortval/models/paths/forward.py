"""Paths of general HJM models, which step the whole forward curve: volatility may depend on it.

Volatility is level across each half-year of maturities, and held over each step. The drift is
the exact one for that volatility, so the paths are free of arbitrage however coarse they are.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mortval.core.arrays import Floats, Ints
from mortval.market.curve import Curve
from mortval.models.draws import Draws
from mortval.models.paths.base import Paths

_BUCKET_YEARS = 0.5  # years of maturities that share a volatility
_STATE_TENORS = (1.0, 5.0, 10.0)  # the zero rates that stand for the curve in regressions
_BLOCK = 512  # paths stepped together, so that their curves stay in the processor's cache


class ForwardVolatility(NamedTuple):
    """One factor's forward-rate volatility: (level + slope tenor) exp(-decay tenor).

    With a cap, that is multiplied by the shifted forward rate, held between zero and the cap.
    """

    level: float
    slope: float
    decay: float
    cap: float | None = None
    shift: float = 0.0  # added to the forward rate first

    def shape(self, tenors: Floats) -> Floats:
        """The volatility by tenor, before the forward rate multiplies it."""
        return np.asarray((self.level + self.slope * tenors) * np.exp(-self.decay * tenors))


def shock_effects(
    factors: Sequence[ForwardVolatility],
    shapes: Sequence[Floats],
    forwards: Floats,
    root: Floats | None,
) -> list[Floats]:
    """How each independent shock moves these `forwards`, [maturity, path].

    `shapes` are the factors' by [maturity, 1], and `root` is that of their correlations, if any.
    """
    moves = [
        shape if each.cap is None else shape * (forwards + each.shift).clip(0, each.cap)
        for each, shape in zip(factors, shapes, strict=True)
    ]
    return moves if root is None else list(np.tensordot(root.T, np.broadcast_arrays(*moves), 1))


class ForwardPaths(Paths):
    """HJM paths of the forward curve. Curves are too large to keep, so requests step again."""

    def __init__(
        self,
        factors: Sequence[ForwardVolatility],
        curve: Curve,
        times: Floats,
        draws: Draws,
        root: Floats | None = None,
    ) -> None:
        super().__init__(curve, times, draws, len(factors))
        self._factors, self._root = factors, root
        self._one_step: Floats | None = None
        self._states: Floats | None = None

    def excess_integrated_rate(self, steps: Ints, tenors: Floats) -> Floats:
        lengths = np.diff(self.times)
        every = np.arange(len(lengths))
        one_step = np.array_equal(steps, every) and np.array_equal(tenors, lengths)
        if one_step and self._one_step is not None:
            return self._one_step.copy()
        # Discounting always needs the one-step bonds, so they come along with the first request.
        if self._one_step is None:
            both = self._bonds(np.append(steps, every), np.append(tenors, lengths))
            self._one_step = both[len(steps) :].copy()
            return both[: len(steps)]
        return self._bonds(steps, tenors)

    def states(self, step: int) -> Floats:
        if self._states is None:
            steps = np.repeat(np.arange(len(self.times)), len(_STATE_TENORS))
            excess = self.excess_integrated_rate(steps, np.resize(_STATE_TENORS, len(steps)))
            self._states = excess.reshape(len(self.times), len(_STATE_TENORS), -1)
        states: Floats = self._states[step]
        return states

    def _bonds(self, steps: Ints, tenors: Floats) -> Floats:
        """`excess_integrated_rate`, from a fresh pass through the steps: [row, path]."""
        ends = self.times[steps] + tenors
        edges = _BUCKET_YEARS * np.arange(math.floor(ends.max() / _BUCKET_YEARS + 1e-6) + 2)
        middles = edges[:-1] + _BUCKET_YEARS / 2
        excess = np.empty((len(steps), self.draws.paths))
        curves = self._curves(edges, int(steps.max()))
        for k, (first, levels, slopes) in enumerate(curves):
            (rows,) = np.nonzero(steps == k)
            start = np.maximum(edges[first:-1], self.times[k])
            end = np.clip(ends[rows, None], start, edges[first + 1 :])
            moments = (end - start) * ((start + end) / 2 - middles[first:])
            excess[rows] = (end - start) @ levels[first:] + moments @ slopes[first:]
        return excess

    def _curves(self, edges: Floats, last: int) -> Iterator[tuple[int, Floats, Floats]]:
        """At each step: the first live bucket, and the forwards' move so far by [bucket, path].

        Within a bucket the move is its level at the middle, plus a slope from the drift.
        """
        middles = edges[:-1] + _BUCKET_YEARS / 2
        today = (np.diff(self.curve.integrated_rate(edges)) / _BUCKET_YEARS)[:, None]
        levels, slopes = np.zeros((2, len(middles), self.draws.paths))
        yield 0, levels, slopes
        for k in range(last):
            now, length = self.times[k + 1], self.times[k + 1] - self.times[k]
            first = int(now / _BUCKET_YEARS + 1e-9)
            start, end = np.maximum(edges[first:-1], now), edges[first + 1 :]
            tenors = ((start + end) / 2 - now + length / 2)[:, None]
            # Integrates volatility from now to each bucket's middle.
            integral = np.tril(np.tile(end - start, (len(end), 1)), -1)
            np.fill_diagonal(integral, middles[first:] - start)
            shapes = [each.shape(tenors) * length**0.5 for each in self._factors]
            for low in range(0, self.draws.paths, _BLOCK):
                block = slice(low, low + _BLOCK)
                forwards = levels[first:, block] + today[first:]
                moves = shock_effects(self._factors, shapes, forwards, self._root)
                for move, shocks in zip(moves, self.shocks, strict=True):
                    levels[first:, block] += move * (integral @ move + shocks[k, block])
                    slopes[first:, block] += move * move
            yield first, levels, slopes
