"""The table of a simulated figure's distribution."""

from collections.abc import Mapping

import numpy as np

from mortval.core.arrays import Floats
from mortval.core.result import Table

_LEVELS = np.array([0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99])


def percentile_table(samples: Mapping[str, Floats], rarest: float = 0.01) -> Table:
    """The percentiles of each named sample, out to the share `rarest` in each tail."""
    levels = _LEVELS[np.minimum(_LEVELS, 1 - _LEVELS) > rarest - 1e-9]
    found = {name: np.quantile(each, levels, method="hazen") for name, each in samples.items()}
    return Table({"percentile": levels, **found})
