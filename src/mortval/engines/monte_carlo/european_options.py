"""European options on fixed flows, on any model's paths."""

from collections.abc import Sequence

import numpy as np

from mortval.contracts.derivatives import EuropeanBondOption
from mortval.core.arrays import Floats
from mortval.core.sobol import BITS
from mortval.market.curve import Curve
from mortval.models.draws import Draws
from mortval.models.model import Model

# The same for every trial of a fit, so that values are smooth in the parameters.
_DRAWS = Draws(1, BITS, range(1), stream=5)
_FEWEST_STEPS, _MOST_STEPS = 4, 48


def european_values_on_paths(
    model: Model, curve: Curve, options: Sequence[EuropeanBondOption]
) -> Floats:
    """Today's value of each option. Every bond is scaled so that its mean is the curve's."""
    expiries, owners = np.unique([round(each.expiry, 9) for each in options], return_inverse=True)
    values = np.zeros(len(options))
    for index, expiry in enumerate(expiries.tolist()):
        # Each expiry has paths of its own, whose best Sobol dimensions then serve it alone.
        steps = min(max(round(12 * expiry), _FEWEST_STEPS), _MOST_STEPS)
        paths = model.paths(curve, np.linspace(0.0, expiry, steps + 1), _DRAWS)
        own = np.flatnonzero(owners == index).tolist()
        days = np.unique(np.concatenate([options[k].times for k in own]))
        tenors, (discount,) = days - expiry, paths.discount(np.array([steps]))
        bonds = (
            np.exp(-paths.zero_rates(np.full(len(days), steps), tenors) * tenors[:, None])
            * discount
        )
        bonds *= (curve.discount(days) / bonds.mean(axis=1))[:, None]
        for k in own:
            option = options[k]
            gains = np.array(option.flows) @ bonds[days.searchsorted(option.times)]
            gains -= option.strike * discount
            values[k] = np.maximum(gains if option.is_call else -gains, 0.0).mean()
    return values
