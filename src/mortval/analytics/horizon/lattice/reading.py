"""Reading figures off a one-factor lattice at each horizon path's state.

A path's curve is placed among a slice's nodes by what some fixed later cash is worth on it. With
cash that is like the loan's own, that also makes up for a slice that is not at a month's end.
"""

from typing import NamedTuple

import numpy as np

from mortval.analytics.horizon.paths import HorizonPaths
from mortval.core.arrays import Floats
from mortval.engines.lattice.bonds import bond_values, roll_back_between
from mortval.market.curve import Curve
from mortval.models.lattice import Lattice
from mortval.pricing.expected_flows import MONTH_TOLERANCE


class Reading(NamedTuple):
    """Figures at one slice's nodes, against the value there of later reference cash."""

    month: int
    times: Floats  # of the reference cash, in years from today
    cash: Floats  # [payment, 1]
    reference: Floats  # by node, rising, and carried to the month's end
    figures: Floats  # [figure, node]

    def on(self, paths: HorizonPaths, spread: float) -> Floats:
        """The figures on each path, whose curve plus `spread` is the lattice's: [figure, path]."""
        if len(self.reference) == 1:
            return np.broadcast_to(self.figures, (len(self.figures), paths.columns))
        found = paths.present_value(self.month, self.times, self.cash, spread)
        places = np.interp(found, self.reference, np.arange(len(self.reference)))
        below = np.minimum(places.astype(np.intp), len(self.reference) - 2)
        figures: Floats = (
            self.figures[:, below] + (places - below) * np.diff(self.figures)[:, below]
        )
        return figures


class NodeReader:
    """Makes readings of a lattice that is fitted to `curve`. `cash` is by the lattice's period."""

    def __init__(self, lattice: Lattice, curve: Curve, cash: Floats) -> None:
        self._lattice, self._curve, self._cash = lattice, curve, cash
        self._times = lattice.times[lattice.payment_slices[: len(cash)]]
        self._later = bond_values(lattice, cash.tolist())[1:]

    def at_payment(self, period: int, figures: Floats) -> Reading:
        """Figures by [node, figure] as a period ends, read undiscounted in the nearest month."""
        month, end = round(12 * self._times[period]), self._lattice.payment_slices.item(period)
        return self._reading(period, month, end, self._later[period], figures)

    def in_month(self, month: int, period: int, values: Floats) -> Reading:
        """Values by [node, figure] as a period ends, read as they are worth in an earlier month."""
        lattice, end = self._lattice, self._lattice.payment_slices.item(period)
        start = min(int(np.searchsorted(lattice.times, (month - MONTH_TOLERANCE) / 12)), end)
        rolled = roll_back_between(
            lattice, start, end, np.column_stack((self._later[period], values))
        )
        return self._reading(
            period, month, start, rolled[:, 0], rolled[:, 1:] * self._carry(month, start)
        )

    def _carry(self, month: int, at: int) -> float:
        """What 1 at slice `at` is worth at the month's end, on forward rates."""
        there, now = self._curve.discount(np.array([self._lattice.times[at], month / 12]))
        return float(there / now)

    def _reading(
        self, period: int, month: int, at: int, reference: Floats, figures: Floats
    ) -> Reading:
        rising = np.maximum.accumulate(reference[::-1] * self._carry(month, at))
        later = slice(period + 1, None)
        return Reading(month, self._times[later], self._cash[later, None], rising, figures[::-1].T)
