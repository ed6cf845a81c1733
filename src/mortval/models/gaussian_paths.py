"""Exact paths of Gaussian models, through their Markov states.

With states y of covariance V, a bond with loadings B costs its forward price times
exp(-B y - B V B / 2). Over a step, y moves to decay (y + V B) plus a Gaussian shock.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mortval.core.arrays import Floats, Ints
from mortval.market.curve import Curve
from mortval.models.draws import Draws
from mortval.models.paths import Paths
from mortval.models.short_rate import ShortRate, decay_integral


class GaussianFactor(Protocol):
    """One source of risk, and the states that carry it."""

    def loadings(self, tenors: Floats) -> Floats:
        """What each state adds to minus the log of a bond's price: [tenor, state]."""

    def transitions(self, times: Floats) -> tuple[Floats, Floats]:
        """Each step's decay matrix, and the covariance of its shock: each [step, state, state]."""


@dataclass(frozen=True)
class ExponentialFactor:
    """Forward volatility that decays exponentially with the tenor, if at all: one state."""

    rate: ShortRate

    def loadings(self, tenors: Floats) -> Floats:
        return decay_integral(self.rate.mean_reversion, tenors)[:, None]

    def transitions(self, times: Floats) -> tuple[Floats, Floats]:
        decays = np.exp(-self.rate.mean_reversion * np.diff(times))
        return decays[:, None, None], self.rate.step_variances(times)[:, None, None]


@dataclass(frozen=True)
class SlopedFactor:
    """Forward volatility (level + slope tenor) exp(-decay tenor): two states."""

    level: float
    slope: float
    decay: float

    def loadings(self, tenors: Floats) -> Floats:
        plain, scaled = decay_integral(self.decay, tenors), self.decay * tenors
        weighted = tenors**2 * (1 / 2 - scaled / 3 + scaled**2 / 8)  # the series, where 0/0 looms
        exact = plain - tenors * np.exp(-scaled)
        np.divide(exact, self.decay, out=weighted, where=scaled > 1e-4)
        return np.stack((plain, weighted), axis=1)

    def transitions(self, times: Floats) -> tuple[Floats, Floats]:
        lengths = np.diff(times)[:, None, None]
        decays = np.exp(-self.decay * lengths) * (np.eye(2) + lengths * np.eye(2, k=1))
        nodes, weights = np.polynomial.legendre.leggauss(8)
        ago = lengths * (nodes + 1) / 2
        effects = np.hstack((self.level + self.slope * ago, np.full(ago.shape, self.slope)))
        effects *= np.exp(-self.decay * ago)
        return decays, (effects * weights * lengths / 2) @ effects.swapaxes(1, 2)


class GaussianPaths(Paths):
    """Paths of independent Gaussian factors around today's forward curve."""

    depend_on_curve = False

    def __init__(
        self, factors: Sequence[GaussianFactor], curve: Curve, times: Floats, draws: Draws
    ) -> None:
        self._factors = factors
        parts = [factor.transitions(times) for factor in factors]
        decays = _block_diagonal([decay for decay, _ in parts])
        moves = _block_diagonal([move for _, move in parts])
        roots = _block_diagonal([_cholesky(move) for _, move in parts])
        steps, size = decays.shape[:2]
        super().__init__(curve, times, draws, size)
        loadings = self._loadings(np.diff(times))
        self._covariances = np.zeros((steps + 1, size, size))
        self._states = np.zeros((steps + 1, size, draws.paths))
        for k, decay in enumerate(decays):
            drifted = self._states[k] + (self._covariances[k] @ loadings[k])[:, None]
            self._states[k + 1] = np.dot(decay, drifted) + np.dot(roots[k], self.shocks[:, k])
            self._covariances[k + 1] = decay @ self._covariances[k] @ decay.T + moves[k]

    def _loadings(self, tenors: Floats) -> Floats:
        return np.hstack([factor.loadings(tenors) for factor in self._factors])

    def excess_integrated_rate(self, steps: Ints, tenors: Floats) -> Floats:
        loadings = self._loadings(tenors)
        convexity = np.einsum("ri,rij,rj->r", loadings, self._covariances[steps], loadings) / 2
        excess = np.empty((len(steps), self.draws.paths))
        for row, step in enumerate(steps.tolist()):
            _combine(loadings[row], self._states[step], excess[row])
            excess[row] += convexity[row]
        return excess

    def states(self, step: int) -> Floats:
        states: Floats = self._states[step]
        return states


def _combine(weights: Floats, rows: Floats, out: Floats) -> None:
    if len(weights) == 1:  # far quicker than a product of matrices
        np.multiply(weights[0], rows[0], out=out)
    else:
        np.dot(weights, rows, out=out)


def _cholesky(covariances: Floats) -> Floats:
    """Cholesky factors of one or two states' covariances, which may be singular."""
    root = np.zeros(covariances.shape)
    first = np.sqrt(covariances[:, :1, 0])
    np.divide(covariances[:, :, 0], first, out=root[:, :, 0], where=first > 0)
    if len(root[0]) == 2:
        root[:, 1, 1] = np.sqrt(np.maximum(covariances[:, 1, 1] - root[:, 1, 0] ** 2, 0.0))
    return root


def _block_diagonal(blocks: Sequence[Floats]) -> Floats:
    size = sum(block.shape[1] for block in blocks)
    joined, start = np.zeros((len(blocks[0]), size, size)), 0
    for block in blocks:
        end = start + block.shape[1]
        joined[:, start:end, start:end], start = block, end
    return joined
