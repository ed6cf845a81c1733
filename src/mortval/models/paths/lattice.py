"""Paths of a short rate whose bonds have no formula, and so come from its lattice."""

import math
from functools import lru_cache

import numpy as np

from mortval.core.arrays import Floats, Ints
from mortval.market.curve import Curve
from mortval.models.draws import Draws
from mortval.models.forward_fit import fit_steps
from mortval.models.lattice import Step
from mortval.models.paths.base import Paths
from mortval.models.quadrature import gaussian_branchings
from mortval.models.short_rate import ShortRate

_TINY = 1e-300


class LatticePaths(Paths):
    """Paths on which the place among the lattice's nodes has the lattice's mean and variance."""

    def __init__(self, model: ShortRate, curve: Curve, times: Floats, draws: Draws) -> None:
        super().__init__(curve, times, draws, 1)
        self._model = model
        _, steps, nodes = _lattice(model, curve, tuple(times), 1)
        self._places = np.full((len(times), draws.paths), nodes[0][0])
        for k, shock in enumerate(self.shocks[0]):
            reached, odds = nodes[k + 1][steps[k].targets], steps[k].probabilities
            mean = (odds * reached).sum(axis=0)
            deviation = np.sqrt((odds * (reached - mean) ** 2).sum(axis=0))
            centre, spread = _interpolate(self._places[k], nodes[k], mean, deviation)
            self._places[k + 1] = centre + spread * shock

    def excess_integrated_rate(self, steps: Ints, tenors: Floats) -> Floats:
        now, shift = self.times[steps], self._model.shift
        ends = now + tenors
        months = max(math.ceil((ends.max() - self.times[-1]) * 12 - 1e-6), 1)
        key = (self._model, self.curve, tuple(self.times), months)
        slices, _, nodes = _lattice(*key)
        at_nodes = _rates_at_nodes(*key, tuple(steps.tolist()), tuple(ends.tolist()))
        excess = np.empty((len(steps), self.draws.paths))
        for row, step in enumerate(steps.tolist()):
            (found,) = _interpolate(self._places[step], nodes[step], at_nodes[row])
            excess[row] = (np.exp(found) - shift if self._model.lognormal else found) * tenors[row]
        # The lattice's own forward curve is level within each step.
        forward = np.interp(
            ends, slices, self.curve.integrated_rate(slices)
        ) - self.curve.integrated_rate(now)
        excess -= forward[:, None]
        return excess

    def states(self, step: int) -> Floats:
        return self._places[step : step + 1]


def _interpolate(places: Floats, nodes: Floats, *columns: Floats) -> list[Floats]:
    """Interpolate columns given at evenly spaced nodes. Past the ends they stay level."""
    if len(nodes) == 1 or nodes[-1] == nodes[0]:
        return [np.full(len(places), column[0]) for column in columns]
    last = len(nodes) - 1
    position = np.clip((places - nodes[0]) * (last / (nodes[-1] - nodes[0])), 0, last - 1e-9)
    node = position.astype(np.intp)
    position -= node
    return [column[node] + position * np.diff(column)[node] for column in columns]


@lru_cache(maxsize=3)
def _lattice(
    model: ShortRate, curve: Curve, times: tuple[float, ...], more_months: int
) -> tuple[Floats, tuple[Step, ...], list[Floats]]:
    """Slice times, steps and each slice's evenly spaced places, to some months past `times`."""
    slices = np.append(times, times[-1] + np.arange(1, more_months + 1) / 12)
    if not model.lognormal:
        from mortval.models.irregular_tree import merged_steps

        steps = merged_steps(model, curve, slices, 1.0)
        return slices, steps, [np.arange(len(step.rates), dtype=float) for step in steps]
    steps = fit_steps(gaussian_branchings(model, slices, 1.0), model, curve, slices)
    return slices, steps, [np.log(np.maximum(step.rates + model.shift, _TINY)) for step in steps]


@lru_cache(maxsize=16)
def _rates_at_nodes(
    model: ShortRate,
    curve: Curve,
    times: tuple[float, ...],
    more_months: int,
    seen_at: tuple[int, ...],
    ends: tuple[float, ...],
) -> list[Floats]:
    """Each bond's zero rate by node, where it is seen; if lognormal, the log of it shifted."""
    slices, steps, _ = _lattice(model, curve, times, more_months)
    seen, end = np.array(seen_at), np.array(ends)
    # A bond is rolled back from the step in which it matures, for the part of it that it lives.
    last = np.clip(np.searchsorted(slices, end - 1e-9) - 1, seen, len(steps) - 1)
    found: list[Floats] = [end] * len(seen)
    rows, prices = np.zeros(0, np.intp), np.zeros((0, 0))
    for k in range(last.max(), seen.min() - 1, -1):
        step, count = steps[k], len(steps[k].rates)
        if len(rows):
            flat = (step.targets * count + np.arange(count)).ravel()
            weights = (step.probabilities * step.discount).ravel()
            prices = prices @ np.bincount(flat, weights, step.next_nodes * count).reshape(-1, count)
        (new,) = np.nonzero(last == k)
        maturing = np.exp(np.outer(slices[k] - end[new], step.rates))
        rows, prices = np.append(rows, new), np.vstack((prices.reshape(-1, count), maturing))
        done = seen[rows] == k
        for row, price in zip(rows[done].tolist(), prices[done], strict=True):
            rates = -np.log(np.maximum(price, _TINY)) / (end[row] - slices[k])
            found[row] = (
                np.log(np.maximum(rates + model.shift, _TINY)) if model.lognormal else rates
            )
        rows, prices = rows[~done], prices[~done]
    return found
