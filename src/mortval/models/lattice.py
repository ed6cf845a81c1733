"""A lattice: banded transitions with a discount factor at each node.

Trees and the accurate lattice differ only in the branching that they hand to the one fit.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mortval.core.arrays import Floats, Ints

_DENSE_UP_TO_NODES = 2000


@dataclass(frozen=True, eq=False)
class Branching:
    """Moves from one slice of nodes to the next. Nodes count up from the lowest rate."""

    offsets: Floats  # what the state adds to the step's rate, or to its logarithm: [node]
    targets: Ints  # the node reached in the next slice: [branch, node]
    probabilities: Floats  # [branch, node]
    next_nodes: int
    # Whether the moves into this slice sum it as a quadrature rule does, so that an exercise
    # boundary between its nodes can be integrated exactly.
    smooth: bool = False
    # Each move's shock to the state, [branch, node], where the fit must allow for the discount
    # within the step depending on it.
    shocks: Floats | None = None


@dataclass(frozen=True, eq=False)
class Step:
    """One step of a lattice: a `Branching`, with rates and discount factors that fit the curve."""

    rates: Floats  # the yearly rate for the step: [node]
    discount: Floats  # [node]
    targets: Ints
    probabilities: Floats
    next_nodes: int
    smooth: bool
    central_rate: float = 0.0  # the rate where the state is zero

    def roll_back(self, values: Floats) -> Floats:
        """The discounted expectation at each node of the next slice's `values`.

        Both are [node], or [node, claim].
        """
        if values.ndim == 2:
            is_one = values.shape[1] == 1
            return self.roll_back(values[:, 0])[:, None] if is_one else self.roll_back_many(values)
        expected: Floats = np.einsum("bn,bn->n", self.probabilities, values.take(self.targets))
        return expected * self.discount

    def roll_back_many(self, values: Floats) -> Floats:
        """The discounted expectation of several claims' values in the next slice: [node, claim]."""
        rolled: Floats = self._matrix(self.probabilities * self.discount) @ values
        return rolled

    def discounted_moves(self) -> Any:
        """The discounted probabilities as a sparse matrix: [node, next node]."""
        return self._sparse(self.probabilities * self.discount)

    def _sparse(self, weights: Floats) -> Any:
        from scipy.sparse import csr_array

        branches, nodes = self.targets.shape
        entries = weights.T.ravel(), self.targets.T.ravel(), branches * np.arange(nodes + 1)
        return csr_array(entries, shape=(nodes, self.next_nodes))

    def _matrix(self, weights: Floats) -> Any:
        if (nodes := len(self.discount)) > _DENSE_UP_TO_NODES:
            return self._sparse(weights)
        cells = self.targets + self.next_nodes * np.arange(nodes)
        moves = np.bincount(cells.ravel(), weights.ravel(), nodes * self.next_nodes)
        return np.asarray(moves.reshape(nodes, -1), float)

    def roll_forward(self, weights: Floats) -> Floats:
        """The `weights` on the nodes, carried to the next slice with no discounting."""
        if weights.ndim > 1:  # by [..., node, claim]
            moves = self._matrix(self.probabilities).T
            return (
                np.array([moves @ x for x in weights])
                if weights.ndim > 2
                else np.asarray(moves @ weights)
            )
        moved = self.probabilities * weights
        return np.asarray(np.bincount(self.targets.ravel(), moved.ravel(), self.next_nodes), float)


@dataclass(frozen=True, eq=False)
class Lattice:
    """A short-rate lattice fitted to the curve.

    Step k leads from slice k to slice k + 1, and slice 0 is today's single node.
    """

    steps: tuple[Step, ...]
    payment_slices: Ints  # the slice at which each payment falls: [period]
    times: Floats  # years from today: [slice]
    whole: "Lattice | None" = None  # the longer one of which this is the start
    recombines: bool = True  # if not, a slice's nodes are in no order

    def until(self, periods: int) -> "Lattice":
        """The lattice cut off after its first `periods` payments."""
        last = self.payment_slices[periods - 1]
        return Lattice(
            self.steps[:last], self.payment_slices[:periods], self.times[: last + 1], self
        )

    def state_prices(self) -> list[Floats]:
        """The Arrow-Debreu prices: for each slice, today's value of 1 paid at each of its nodes."""
        prices = [np.ones(1)]
        for step in self.steps:
            prices.append(step.roll_forward(prices[-1] * step.discount))
        return prices

    def steps_into(self, period: int) -> tuple[Step, ...]:
        """The steps from the payment before `period`, or from today, to its own."""
        start = self.payment_slices.item(period - 1) if period else 0
        return self.steps[start : self.payment_slices.item(period)]

    def nodes_after(self, period: int) -> int:
        """How many nodes there are at a period's payment."""
        return self.steps_into(period)[-1].next_nodes

    def is_smooth_after(self, period: int) -> bool:
        """Whether an exercise boundary between nodes can be integrated at a period's payment."""
        k = int(self.payment_slices[period])
        return k < len(self.steps) and self.steps[k].smooth

    def rate_after(self, period: int, position: float) -> float:
        """The one-step rate at a period's payment, interpolated at a fractional node index."""
        rates = self.steps[self.payment_slices[period]].rates
        node = int(position)
        below, above = rates.item(node), rates.item(min(node + 1, len(rates) - 1))
        return float(below + (position - node) * (above - below))

    def roll_back_period(self, period: int, values: Floats) -> Floats:
        """The value at a period's start of `values` at its payment: [node], or [node, claim]."""
        for step in reversed(self.steps_into(period)):
            values = step.roll_back(values)
        return values

    def roll_forward_period(self, period: int, weights: Floats) -> Floats:
        """The `weights` at a period's start, carried to its payment with no discounting."""
        for step in self.steps_into(period):
            weights = step.roll_forward(weights)
        return weights

    def period_bond(self, period: int) -> Floats:
        """The value, as a period starts, of 1 paid at its end: [node]."""
        # A lognormal tree's highest nodes discount to nothing.
        return np.maximum(self.roll_back_period(period, np.ones(self.nodes_after(period))), 1e-100)


def subdivide(payment_times: Floats, steps_in_period: Ints) -> tuple[Floats, Ints]:
    """The time in years of every slice, today's included, and the slice of each payment."""
    slices: Ints = np.cumsum(steps_in_period)
    knots = np.append(0.0, payment_times)
    times: Floats = np.interp(np.arange(slices[-1] + 1.0), np.append(0.0, slices), knots)
    return times, slices


def three_branches(drift: Floats, variance: float) -> Floats:
    """The down, level and up probabilities, [3, node], for moments in units of the spacing."""
    second_moment = variance + drift**2
    return np.array([(second_moment - drift) / 2, 1 - second_moment, (second_moment + drift) / 2])
