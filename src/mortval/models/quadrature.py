"""The accurate lattice's branching: the exact Gaussian move, sampled on an even grid."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from mortval.core.arrays import Floats, Ints
from mortval.models.lattice import Branching, three_branches
from mortval.models.short_rate import ShortRate

# Nodes per deviation of one step's move, by the number of steps taken. Most of the error arises
# early, where the state's whole distribution covers few nodes; most of the cost arises late.
_DENSITY = ((6, 2.5), (60, 1.25), (math.inf, 1.0))
_BAND_DEVIATIONS = 4.79  # how far one step can move
_GRID_DEVIATIONS = 4.4  # how far the grid reaches, in deviations of the state itself
# Those suit the resolutions that are used by default. Any other is a check of convergence, and
# reaches further, or it would keep the error of cutting off the tails.
_DEFAULT_RESOLUTIONS, _FURTHER = (1, 2), 0.8
# However small the volatility becomes, the grid stops here: per deviation of the state itself.
_MOST_NODES_PER_DEVIATION = 60


def months_in(payment_times: Floats) -> Ints:
    """The calendar months in each period, rounded up."""
    return np.ceil(np.diff(payment_times, prepend=0.0) * 12 / 1.03).astype(np.intp)


def gaussian_branchings(model: ShortRate, times: Floats, resolution: float) -> Iterator[Branching]:
    """One branching for each step between `times`. `resolution` multiplies the node count."""
    lengths = np.diff(times)
    decays = np.exp(-model.reversions(times))
    # A node's rate is for the whole step, over which its state decays.
    stretches = model.step_stretches(times)
    loadings = stretches * model.loadings(times[:-1], lengths) / lengths
    step_deviations = np.sqrt(model.step_variances(times))
    deviations, drags = _deviations_and_drags(model, times, decays, step_deviations)
    steps_moved = np.cumsum(step_deviations > 0)

    further = 0.0 if resolution in _DEFAULT_RESOLUTIONS else _FURTHER
    nodes, spacing, smooth = np.zeros(1), 0.0, False
    for k, move in enumerate(step_deviations.tolist()):
        offsets = nodes * (spacing * loadings[k])
        if deviations[k] < 1e-12:
            yield Branching(offsets, np.zeros((1, 1), np.intp), np.ones((1, 1)), 1)
            continue
        density = resolution * next(each for steps, each in _DENSITY if steps_moved[k] <= steps)
        wanted = step_deviations[k : k + 2].min() / density
        finest = deviations[k] / (_MOST_NODES_PER_DEVIATION * resolution)
        carried = spacing * decays[k]
        # A move too small for any affordable grid stays on the old one, by three branches.
        resolved = move >= min(finest, carried) and move > 0
        spacing = min(max(wanted, finest), move) if resolved else carried

        reach = (_GRID_DEVIATIONS + further) * deviations[k] / spacing
        lowest, highest = -math.ceil(reach + drags[k] / spacing), math.ceil(reach)
        shocks = None
        if resolved:
            half_band = math.ceil((_BAND_DEVIATIONS + further) * move / spacing)
            # Most steps are alike, so each takes its nodes' part of a table that they share.
            size = 1 << int(max(-nodes[0], nodes[-1])).bit_length()
            own = slice(size + int(nodes[0]), size + int(nodes[-1]) + 1)
            table = _moves(round(carried / spacing, 12), round(move / spacing, 12), half_band, size)
            reached, standard = table[0][:, own], table[1][:, own]
            # A copy, as the last digit of a sum depends on the layout, and a cluster gets one.
            probabilities = table[2][:, own].copy()
            # In a normal model the shock's effect on the discount is the same at every node, so
            # the fitted level absorbs it.
            shocks = standard * (move * stretches[k]) if model.lognormal else None
        else:
            reached = nodes.astype(np.intp) + np.arange(-1, 2)[:, None]
            probabilities = three_branches(np.zeros(len(nodes)), (move / spacing) ** 2)
        targets = reached - lowest
        np.minimum(np.maximum(targets, 0, out=targets), highest - lowest, out=targets)
        yield Branching(offsets, targets, probabilities, highest - lowest + 1, smooth, shocks)
        nodes, smooth = np.arange(lowest, highest + 1.0), resolved


@lru_cache(maxsize=64)
def _moves(decay: float, move: float, half_band: int, size: int) -> tuple[Ints, Floats, Floats]:
    """From nodes -size to size: those reached, the standard normal shocks, and the probabilities.

    Each is [branch, node]. A move's mean is `decay` times its node, and `move` is its deviation.
    """
    means = np.arange(-size, size + 1) * decay
    reached = np.floor(means).astype(np.intp) + np.arange(1 - half_band, half_band + 1)[:, None]
    shocks = (reached - means) / move
    return reached, shocks, _normal_weights(shocks)


def _normal_weights(shocks: Floats) -> Floats:
    """The probabilities of standard normal shocks, [branch, node], with the mean and variance kept.

    Cutting off the tails would lose a little of each, at every step and to the same side.
    """
    squares = shocks * shocks
    weights = np.exp(-0.5 * squares)
    weights /= weights.sum(axis=0)
    mean, square = (np.einsum("bn,bn->n", weights, each) for each in (shocks, squares))
    lost = (1 - square) / 2
    weights *= 1 - lost + lost * squares - mean * shocks
    weights /= weights.sum(axis=0)
    return np.asarray(weights)


def _deviations_and_drags(
    model: ShortRate, times: Floats, decays: Floats, step_deviations: Floats
) -> tuple[Floats, Floats]:
    """At the end of each step: the state's deviation, and how far discounting drags it down.

    Low-rate paths weigh most in the value of distant cash, so the grid must reach further down.
    """
    variances, covariances = np.zeros((2, len(decays)))
    variance = covariance = 0.0  # of x, and of x with its integral so far
    steps = zip(decays.tolist(), step_deviations.tolist(), np.diff(times).tolist(), strict=True)
    for k, (decay, move, length) in enumerate(steps):
        covariance = decay * (covariance + variance * length)
        variance = decay**2 * variance + move**2
        variances[k], covariances[k] = variance, covariance
    deviations = np.sqrt(variances)
    drags = covariances + variances * model.loadings(times[1:], times[-1] - times[1:])
    if model.lognormal:
        # The rate moves by itself times x. It has a floor, which bounds the drag.
        drags = np.minimum((0.1 + model.shift) * drags, 2 * deviations)
    return deviations, drags
