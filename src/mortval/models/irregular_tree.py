"""Hull and White's irregular trinomial tree (1993), for a short rate with volatility sigma r^b.

Nodes are evenly spaced in r^(1-b), where the volatility is level. Each branches to the three nodes
around its mean, with the mean and variance matched. The drift is found step by step, so that the
tree prices the next bond; what that misses, a hair's shift of the rates then mends exactly.
"""

import math
from collections.abc import Iterator
from functools import reduce
from operator import matmul
from typing import Any

import numpy as np

from mortval.core.arrays import Floats, Ints
from mortval.core.errors import input_error
from mortval.market.curve import Curve
from mortval.models.forward_fit import require_above_floor
from mortval.models.lattice import Step, subdivide
from mortval.models.short_rate import ShortRate

_TAIL = 1e-10  # the share of state prices below which a node is dropped
_MOST_NODES = 600  # to which the spacing is widened, however small the volatility becomes
_LARGEST_MISS = 1e-3  # in a forward rate: more shows that no drift can follow the curve
STEPS_A_YEAR = 96  # of the tree whose moves are merged into the accurate lattice's


def _to_grid(rates: Floats, power: float) -> Floats:
    return np.log(rates) if power == 1 else rates ** (1 - power) / (1 - power)


def _from_grid(places: Floats, power: float) -> Floats:
    return np.exp(places) if power == 1 else ((1 - power) * places) ** (1 / (1 - power))


def irregular_steps(
    model: ShortRate, curve: Curve, times: Floats, is_textbook: bool = True
) -> Iterator[Step]:
    """The tree's steps between `times`, with continuously compounded rates.

    A node's rate is for a whole step. The textbook moves it as if it were the instantaneous rate,
    which errs in proportion to the step.
    """
    assert model.power is not None
    power, lengths = model.power, np.diff(times)
    forwards = np.diff(curve.integrated_rate(times)) / lengths + model.shift
    if power:
        require_above_floor(forwards - model.shift, times, model.shift, "this model")
    floor = -np.inf if power == 0 else 1e-7 * (power == 1)
    decays, variances = np.exp(-model.reversions(times)), model.step_variances(times)
    rates, weights = forwards[:1], np.ones(1)  # shifted; and state prices as shares of their sum
    for k, length in enumerate(lengths.tolist()):
        discount = np.exp(rates * -length)
        missed = -math.log(weights @ discount) / length - forwards[k]
        if abs(missed) > _LARGEST_MISS:
            raise input_error(
                "no fit to the curve exists at this volatility; lower it", "model", "volatility"
            )
        weights = weights * discount / (weights @ discount)
        following = min(k + 1, len(lengths) - 1)
        decay = decays[k] if is_textbook else math.sqrt(decays[k] * decays[following])
        means = _means(rates * decay, weights, forwards[following], lengths[following], floor)
        if is_textbook:
            spreads = variances[k] * ((rates + means) / 2) ** (2 * power)
        else:
            # Mean reversion damps a step's rate, which is the short rate at about its middle.
            spreads = variances[k] * decays[following] * rates ** (2 * power)
            # Discounting over the step favours the moves down, and more so where they are large.
            means = np.maximum(means - length / 2 * (spreads - weights @ spreads), floor)
        means += lengths[following] / 2 * (weights @ spreads)  # for the next step's convexity
        ahead, centres = _next_slice(means, weights, math.sqrt(3 * variances[k]), power)
        targets, probabilities = _branches(ahead, centres, means, spreads)
        own = rates - missed - model.shift
        step = Step(
            own,
            np.exp(own * -length),
            targets,
            probabilities,
            len(ahead),
            False,
            float(weights @ own),
        )
        yield step
        rates, weights = ahead, step.roll_forward(weights)


def _means(carried: Floats, weights: Floats, forward: float, length: float, floor: float) -> Floats:
    """Each node's mean rate after the step, at the drift that gives the next `forward` rate."""
    drift = forward - weights @ carried
    for _ in range(30):  # Newton's method, which the floor alone makes take more than two steps
        means = np.maximum(carried + drift, floor)
        error = -math.log(weights @ np.exp(means * -length)) / length - forward
        if abs(error) < 1e-8:
            break
        drift -= error / max(float(weights @ (means > floor)), 1e-3)
    return means


def _next_slice(
    means: Floats, weights: Floats, spacing: float, power: float
) -> tuple[Floats, Ints]:
    """The next slice's rates, and the one to which each node's middle branch leads."""
    if len(means) == 1 and spacing < 1e-12:
        return means, np.zeros(1, np.intp)
    places = _to_grid(means, power)
    low, high = places[np.flatnonzero(weights > _TAIL)[[0, -1]]]
    spacing = max(spacing, (high - low) / _MOST_NODES, 1e-12)
    # A grid that can reach a rate of zero has a node there. Any other has one at the mean.
    origin = 0.0 if 0 < power < 1 and len(means) > 1 else float(weights @ places)
    least = math.ceil(-origin / spacing) if 0 < power < 1 else -math.inf
    first = max(round((low - origin) / spacing) - 1, least)
    last = max(round((high - origin) / spacing) + 1, first + 2)
    centres = np.clip(np.rint((places - origin) / spacing), first + 1, last - 1) - first
    return _from_grid(origin + spacing * np.arange(first, last + 1), power), centres.astype(np.intp)


def _branches(
    ahead: Floats, centres: Ints, means: Floats, variances: Floats
) -> tuple[Ints, Floats]:
    """The three nodes that each reaches, and the probabilities: each [branch, node].

    At the grid's edges no three probabilities may give the variance, and it is then the nearest.
    """
    if len(ahead) == 1:
        return centres[None], np.ones((1, 1))
    targets = centres + np.arange(-1, 2)[:, None]
    low, middle, high = ahead[targets]
    below, above, drift = middle - low, high - middle, np.clip(means, low, high) - middle
    least, most = np.maximum(drift * above, -drift * below), below * above + drift * (above - below)
    second_moment = np.clip(variances + drift**2, least, most)
    down = (second_moment - drift * above) / (below * (below + above))
    up = (second_moment + drift * below) / (above * (below + above))
    return targets, np.array([down, np.maximum(1 - down - up, 0.0), up])


def merged_steps(
    model: ShortRate, curve: Curve, times: Floats, resolution: float
) -> tuple[Step, ...]:
    """The accurate lattice: a much finer tree, with its steps merged into one between `times`."""
    lengths = np.diff(times)
    fine = STEPS_A_YEAR * resolution * np.where(times[:-1] < 0.5, 2, 1) * lengths
    fine_times, slices = subdivide(times[1:], np.ceil(fine / 1.03).astype(np.intp))
    tree, steps, weights = (
        irregular_steps(model, curve, fine_times, is_textbook=False),
        [],
        np.ones(1),
    )
    for count, length in zip(np.diff(slices, prepend=0).tolist(), lengths.tolist(), strict=True):
        moves: Any = reduce(matmul, (next(tree).discounted_moves() for _ in range(count)))
        targets, prices = _banded(moves.toarray())
        discount = prices.sum(axis=0)
        rates, is_spread = -np.log(discount) / length, len(discount) > 1
        steps.append(
            Step(
                rates,
                discount,
                targets,
                prices / discount,
                moves.shape[1],
                is_spread,
                float(weights @ rates),
            )
        )
        weights = steps[-1].roll_forward(weights)
    return tuple(steps)


def _banded(moves: Floats) -> tuple[Ints, Floats]:
    """A matrix's band, as the columns of each row and their entries: each [branch, row]."""
    (rows, columns), is_reached = moves.shape, moves > 0
    first, last = is_reached.argmax(axis=1), columns - is_reached[:, ::-1].argmax(axis=1)
    targets = first + np.arange((last - first).max())[:, None]
    inside = np.minimum(targets, columns - 1)
    return inside, moves[np.arange(rows), inside] * (targets < columns)
