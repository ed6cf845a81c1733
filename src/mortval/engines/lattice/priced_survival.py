"""The share who have not redeemed, weighted by what cash is worth where they have not.

The rollback values the cash that borrowers pay. A holder may get other cash, and later: net of
servicing, after a delay, or from a sale after default. All of it is in proportion to the share
still running, so with these weights, discounting it on today's curve gives its value.
"""

from typing import Any

import numpy as np

from mortval.core.arrays import Floats
from mortval.engines.lattice import boundary
from mortval.engines.lattice.rollback import NOBODY
from mortval.models.lattice import Lattice

_DENSE_FROM_LOANS, _DENSE_UP_TO_NODES = 32, 600  # where a full matrix multiplies faster


class PricedSurvival:
    """Survival under the forward measures of cash that is paid late.

    The cash falls due up to `lag` periods on, and is paid `delays` years after that.
    """

    def __init__(self, lattice: Lattice, periods: int, lag: int, delays: Floats) -> None:
        self._lattice = lattice
        self._matrices = [
            [step.discounted_moves() for step in lattice.steps_into(k)] for k in range(periods)
        ]
        self._units = [self._delayed(k, delays[k]) for k in range(periods)]
        # For each period, the value of 1 that falls due later: [node as it starts, periods on].
        self.bonds: list[Floats] = []
        bonds = np.ones((lattice.nodes_after(periods - 1), lag + 1))
        for unit, moves in zip(self._units[::-1], self._matrices[::-1], strict=True):
            bonds = np.column_stack((unit, bonds[:, :-1]))
            for move in reversed(moves):
                bonds = move @ bonds
            self.bonds.insert(0, bonds)

    def _delayed(self, period: int, years: float) -> Floats:
        """The value by node, on a payment's day, of getting 1 so many `years` later."""
        lattice = self._lattice
        if not years or period + 1 == len(lattice.payment_slices):
            return np.ones(lattice.nodes_after(period))
        start, end = lattice.times[lattice.payment_slices[period : period + 2]]
        unit: Floats = lattice.period_bond(period + 1) ** (years / (end - start))
        return unit

    def carry(self, period: int, prices: Floats) -> Floats:
        """State prices as a period starts, carried to its payment: [..., node, claim]."""
        if prices.ndim > 2:
            return np.array([self.carry(period, each) for each in prices])
        for move in self._matrices[period]:
            nodes, claims = prices.shape[-2:]
            is_dense = claims > _DENSE_FROM_LOANS and nodes <= _DENSE_UP_TO_NODES
            prices = (move.toarray() if is_dense else move).T @ prices
        return prices

    def of(self, boundaries: Floats, response: float) -> tuple[Floats, Floats]:
        """Survival as periods start, [periods on, period, loan], and end, [period, loan].

        `boundaries` are the rollback's. Of those below one, the share `response` redeem.
        """
        periods, loans = boundaries.shape
        # A last column that never redeems gives the value of the cash itself.
        boundaries = np.column_stack((boundaries, np.full(periods, NOBODY)))
        before = np.empty((self.bonds[0].shape[1], periods, loans + 1))
        after, prices = np.empty((periods, loans + 1)), np.ones((1, loans + 1))
        for k, positions in enumerate(boundaries):
            before[:, k] = self.bonds[k].T @ prices
            prices = self.carry(k, prices)
            if (positions != NOBODY).any():
                smooth = self._lattice.is_smooth_after(k)
                prices *= 1 - response * _shares_below(positions, len(prices), smooth)
            after[k] = self._units[k] @ prices
        return before[..., :-1] / before[..., -1:], after[:, :-1] / after[:, -1:]


def _shares_below(positions: Floats, nodes: int, smooth: bool) -> Floats:
    """Each node's share below each loan's boundary, as `rollback.shares_below`: [node, loan]."""
    last = np.floor(positions).astype(np.intp)
    shares = (np.arange(nodes)[:, None] <= last).astype(float)
    if smooth:
        inside = (last >= boundary.NODES_BELOW) & (last < nodes - boundary.NODES_ABOVE)
        fractions: Any = (positions - last)[inside]
        around = np.arange(-boundary.NODES_BELOW, boundary.NODES_ABOVE + 1)[:, None]
        shares[last[inside] + around, np.flatnonzero(inside)] += boundary.share_corrections(
            fractions
        )
    return shares
