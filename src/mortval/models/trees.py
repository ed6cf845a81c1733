"""The branching of the textbook binomial and trinomial trees."""

import math
from collections.abc import Iterator

import numpy as np

from mortval.core.arrays import Floats
from mortval.core.errors import input_error
from mortval.models.lattice import Branching, three_branches
from mortval.models.short_rate import ShortRate

# Hull and White turn the edge inward once mean reversion pulls it 0.184 of a spacing in a step.
_EDGE_PULL = 0.184
_NEARLY_WHOLE = 0.9  # February is 28/31 of the longest month


def tree_branchings(model: ShortRate, times: Floats) -> Iterator[Branching]:
    """One branching for each step between `times`, on the model's own textbook tree.

    No binomial tree recombines after a short first step, so that takes the trinomial one.
    """
    lengths = np.diff(times)
    if model.binomial and lengths[0] > _NEARLY_WHOLE * lengths.max():
        return _binomial(model, times)
    return _trinomial(model, times)


def _binomial(model: ShortRate, times: Floats) -> Iterator[Branching]:
    """Binomial moves of volatility times the root of the step, with even odds (Sherris; OFT).

    Where steps differ in length, each slice is scaled to the variance at its own time.
    """
    variances = np.append(0.0, np.cumsum(model.shock_variances(times)))
    for k, stretch in enumerate(model.step_stretches(times).tolist()):
        jump = stretch * math.sqrt(variances[k] / max(k, 1))
        nodes = np.arange(k + 1)
        even_odds = np.broadcast_to(0.5, (2, k + 1))
        yield Branching((2.0 * nodes - k) * jump, np.array([nodes, nodes + 1]), even_odds, k + 2)


def _trinomial(model: ShortRate, times: Floats) -> Iterator[Branching]:
    """Hull and White's regular tree, with first-order mean and variance (Lyuu)."""
    decays = 1 - model.reversions(times)
    if decays.min() <= 0:
        raise input_error(
            "the tree's steps are too long for this mean reversion; "
            "raise steps_per_period or use the lattice",
            "engine",
        )
    top, spacing = 0, 0.0
    steps = zip(decays, model.shock_variances(times), model.step_stretches(times), strict=True)
    for decay, variance, stretch in steps:
        nodes = np.arange(-top, top + 1.0)
        offsets, carried = nodes * spacing * stretch, spacing * decay
        spacing = math.sqrt(3 * variance)
        # If volatility all but stops, a spacing to match would need far too many nodes.
        if spacing < carried / 8:
            spacing = carried
        if spacing == 0:
            yield Branching(offsets, np.zeros((1, 1), np.intp), np.ones((1, 1)), 1)
            continue
        means = nodes * (carried / spacing)
        edge = min(round(means[-1]), math.ceil(means[-1] - 1 + _EDGE_PULL - 1e-9))
        centres = np.clip(np.rint(means), -edge, edge)
        top = edge + 1
        targets = (centres + top).astype(np.intp) + np.arange(-1, 2)[:, None]
        probabilities = three_branches(means - centres, variance / spacing**2)
        yield Branching(offsets, targets, probabilities, 2 * top + 1)
