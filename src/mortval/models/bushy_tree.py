"""The tree of a Heath-Jarrow-Morton model, which does not recombine (Lyuu; Jarrow).

Each node holds a whole forward curve. With n factors it has n + 1 equally likely branches, whose
shocks have the right means and covariances. The drift makes each bond's price exact on the tree.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mortval.core.arrays import Floats
from mortval.core.errors import input_error
from mortval.market.curve import Curve
from mortval.models.lattice import Step
from mortval.models.paths.forward import ForwardVolatility, shock_effects

MOST_NODES = 2**18  # in the last step


def most_steps(factors: int) -> int:
    """The number of steps that a tree of so many factors may have."""
    return 1 + int(math.log(MOST_NODES + 0.5, factors + 1))


def bushy_steps(
    factors: Sequence[ForwardVolatility], root: Floats | None, curve: Curve, times: Floats
) -> Iterator[Step]:
    """The steps between `times`. `root` is that of the factors' correlations, if they have any."""
    from scipy.linalg import helmert

    lengths, branches = np.diff(times), len(factors) + 1
    if len(lengths) > (limit := most_steps(len(factors))):
        raise input_error(
            f"this hjm model's tree has {branches} branches at each node, so it takes at most "
            f"{limit} steps, and this deal needs {len(lengths)}; remove engine, to simulate it",
            "engine",
        )
    shocks, middles = helmert(branches) * math.sqrt(branches), (times[:-1] + times[1:]) / 2
    forwards = (np.diff(curve.integrated_rate(times)) / lengths)[:, None]  # [maturity, node]
    for k, length in enumerate(lengths.tolist()):
        rates, later, nodes = forwards[0], forwards[1:], np.arange(forwards.shape[1])
        count = branches if len(later) else 1  # nothing follows the last step
        targets = nodes * count + np.arange(count)[:, None]
        odds = np.broadcast_to(1 / count, targets.shape)
        yield Step(
            rates, np.exp(rates * -length), targets, odds, targets.size, False, float(rates.mean())
        )
        if not len(later):
            return
        shapes = [each.shape(middles[k + 1 :, None] - middles[k]) * length**0.5 for each in factors]
        effects = np.broadcast_arrays(*shock_effects(factors, shapes, later, root))
        # Three branches are skewed, so every other step has them the other way up.
        moves = np.tensordot(effects, shocks * (-1) ** k, (0, 0))  # [maturity, node, branch]
        spans = lengths[k + 1 :, None, None]
        convexity = np.log(np.exp(-np.cumsum(moves * spans, axis=0)).mean(axis=2, keepdims=True))
        drift = np.diff(convexity, axis=0, prepend=0.0) / spans
        forwards = (later[:, :, None] + moves + drift).reshape(len(later), -1)
