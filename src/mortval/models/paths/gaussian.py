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
from mortval.models.paths.base import Paths
from mortval.models.short_rate import ShortRate, decay_integral


class GaussianFactor(Protocol):
    """One source of risk, and the states that carry it."""

    def loadings(self, tenors: Floats, starts: Floats) -> Floats:
        """What each state adds to minus the log of a bond's price at its start: [bond, state]."""

    def effects(self, ago: Floats) -> Floats:
        """What a unit shock so long ago adds to each state, if nothing changes with time.

        `ago` is [step, 1, point], and the result [step, state, point].
        """

    def transitions(self, times: Floats) -> tuple[Floats, Floats]:
        """Each step's decay matrix, and the covariance of its shock: each [step, state, state]."""


@dataclass(frozen=True)
class ExponentialFactor:
    """Forward volatility that decays exponentially with the tenor, if at all: one state."""

    rate: ShortRate

    def loadings(self, tenors: Floats, starts: Floats) -> Floats:
        return self.rate.loadings(starts, tenors)[:, None]

    def effects(self, ago: Floats) -> Floats:
        speed, volatility = self.rate.mean_reversion, self.rate.volatility
        assert isinstance(speed, float) and isinstance(volatility, float)
        return np.asarray(volatility * np.exp(-speed * ago))

    def transitions(self, times: Floats) -> tuple[Floats, Floats]:
        decays = np.exp(-self.rate.reversions(times))
        return decays[:, None, None], self.rate.step_variances(times)[:, None, None]


@dataclass(frozen=True)
class SlopedFactor:
    """Forward volatility (level + slope tenor) exp(-decay tenor): two states."""

    level: float
    slope: float
    decay: float

    def loadings(self, tenors: Floats, starts: Floats | None = None) -> Floats:
        plain, scaled = decay_integral(self.decay, tenors), self.decay * tenors
        weighted = tenors**2 * (1 / 2 - scaled / 3 + scaled**2 / 8)  # the series, where 0/0 looms
        exact = plain - tenors * np.exp(-scaled)
        np.divide(exact, self.decay, out=weighted, where=scaled > 1e-4)
        return np.stack((plain, weighted), axis=1)

    def transitions(self, times: Floats) -> tuple[Floats, Floats]:
        lengths = np.diff(times)[:, None, None]
        decays = np.exp(-self.decay * lengths) * (np.eye(2) + lengths * np.eye(2, k=1))
        return decays, _covariances([self], np.ones((1, 1)), lengths)

    def effects(self, ago: Floats) -> Floats:
        effects = np.hstack((self.level + self.slope * ago, np.full(ago.shape, self.slope)))
        return np.asarray(effects * np.exp(-self.decay * ago))


def _covariances(
    factors: Sequence[GaussianFactor], correlations: Floats, lengths: Floats
) -> Floats:
    """The covariance of the states' shocks in steps of these `lengths`: [step, state, state]."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    parts = [each.effects(lengths * (nodes + 1) / 2) for each in factors]
    owners, effects = (
        np.repeat(np.arange(len(parts)), [x.shape[1] for x in parts]),
        np.hstack(parts),
    )
    products = (effects * weights * lengths / 2) @ effects.swapaxes(1, 2)
    return np.asarray(products * correlations[np.ix_(owners, owners)])


class GaussianPaths(Paths):
    """Paths of Gaussian factors around today's forward curve."""

    depend_on_curve = False

    def __init__(
        self,
        factors: Sequence[GaussianFactor],
        curve: Curve,
        times: Floats,
        draws: Draws,
        correlations: Floats | None = None,
    ) -> None:
        self._factors = factors
        parts = [factor.transitions(times) for factor in factors]
        decays = _block_diagonal([decay for decay, _ in parts])
        moves = _block_diagonal([move for _, move in parts])
        if correlations is not None:
            moves = _covariances(factors, correlations, np.diff(times)[:, None, None])
        roots = cholesky(moves)
        steps, size = decays.shape[:2]
        super().__init__(curve, times, draws, size)
        loadings = self._loadings(np.diff(times), times[:-1])
        self._covariances = np.zeros((steps + 1, size, size))
        self._states = np.zeros((steps + 1, size, draws.paths))
        for k, decay in enumerate(decays):
            drifted = self._states[k] + (self._covariances[k] @ loadings[k])[:, None]
            self._states[k + 1] = np.dot(decay, drifted) + np.dot(roots[k], self.shocks[:, k])
            self._covariances[k + 1] = decay @ self._covariances[k] @ decay.T + moves[k]

    def _loadings(self, tenors: Floats, starts: Floats) -> Floats:
        return np.hstack([factor.loadings(tenors, starts) for factor in self._factors])

    def excess_integrated_rate(self, steps: Ints, tenors: Floats) -> Floats:
        loadings = self._loadings(tenors, self.times[steps])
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


def cholesky(covariances: Floats) -> Floats:
    """Cholesky factors of covariances, [step, state, state], which may be singular."""
    root, left = np.zeros(covariances.shape), covariances.copy()
    for k in range(covariances.shape[1]):
        is_live = left[:, k, k, None] > 1e-14 * covariances[:, k, k, None]
        pivot = np.sqrt(np.maximum(left[:, k, k, None], 0.0))
        np.divide(left[:, k:, k], pivot, out=root[:, k:, k], where=is_live)
        left -= root[:, :, k, None] * root[:, None, :, k]
    return root


def _block_diagonal(blocks: Sequence[Floats]) -> Floats:
    size = sum(block.shape[1] for block in blocks)
    joined, start = np.zeros((len(blocks[0]), size, size)), 0
    for block in blocks:
        end = start + block.shape[1]
        joined[:, start:end, start:end], start = block, end
    return joined
