"""Paths of Brennan and Schwartz's two rates, shifted onto the curve.

Bonds have no formula. They are rolled back month by month on a grid of the two rates' logarithms,
through the same step that the paths take, so the paths are free of arbitrage.
"""

import math
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from mortval.core.arrays import Floats, Ints
from mortval.market.curve import Curve
from mortval.models.draws import Draws
from mortval.models.paths.base import Paths

# The rates are held in this range, since the model can explode (Hogan, 1993).
_LOGS = np.linspace(math.log(2e-4), math.log(1.0), 72)
_MONTH = 1 / 12


class ConsolProcess(NamedTuple):
    """The risk-neutral moves of the logs of the short rate r and the consol's rate l.

    The first drifts by mean_reversion log(l / (ratio r)). The second drifts by l - r plus half its
    variance, which is what makes a consol earn the short rate.
    """

    mean_reversion: float
    volatility: float
    long_volatility: float
    correlation: float
    ratio: float
    short_rate: float
    long_rate: float

    def step(self, logs: Floats, length: float, shocks: Floats) -> Floats:
        """The logs after `length` years, from those now and two shocks: each [2, path]."""
        short, long = logs
        pull = -math.expm1(-self.mean_reversion * length) * (long - short - math.log(self.ratio))
        own = self.correlation * shocks[0] + math.sqrt(1 - self.correlation**2) * shocks[1]
        drift = np.exp(long) - np.exp(short) + self.long_volatility**2 / 2
        moved = (
            short + pull + self.volatility * math.sqrt(length) * shocks[0],
            long + drift * length + self.long_volatility * math.sqrt(length) * own,
        )
        return np.asarray(np.clip(moved, _LOGS[0], _LOGS[-1]))


def _places(logs: Floats, margin: int) -> tuple[Ints, Floats]:
    """The grid line below each log, at least `margin` from the edges, and the distance past it."""
    places = (logs - _LOGS[0]) / (_LOGS[1] - _LOGS[0])
    below = np.clip(places.astype(np.intp), margin, len(_LOGS) - 2 - margin)
    return below, places - below


def _monthly_move(process: ConsolProcess) -> Any:
    """A month's discounted expectation, as a sparse matrix on the grid.

    It takes three Gauss-Hermite points for each shock, and reads between grid lines by cubics.
    """
    from scipy.sparse import csr_array

    logs, size = np.reshape(np.meshgrid(_LOGS, _LOGS, indexing="ij"), (2, -1)), len(_LOGS)
    points = ((-math.sqrt(3), 1 / 6), (0.0, 2 / 3), (math.sqrt(3), 1 / 6))
    columns, weights, around = [], [], np.arange(-1, 3)[:, None]
    for (first, odds), (second, more_odds) in product(points, repeat=2):
        below, x = _places(process.step(logs, _MONTH, np.array([first, second])), margin=1)
        cubics = (
            np.array(
                [
                    -x * (x - 1) * (x - 2),
                    3 * (x * x - 1) * (x - 2),
                    -3 * x * (x + 1) * (x - 2),
                    x * (x * x - 1),
                ]
            )
            / 6
        )
        columns.append((below[0] + around)[:, None] * size + below[1] + around)
        weights.append(odds * more_odds * cubics[:, None, 0] * cubics[:, 1])
    entries = np.ravel(weights * np.exp(-np.exp(logs[0]) * _MONTH))
    rows = np.resize(np.arange(size**2), len(entries))
    return csr_array((entries, (rows, np.ravel(columns))), shape=(size**2, size**2))


@lru_cache(maxsize=3)
def _log_zero_rates(process: ConsolProcess, months: int) -> Floats:
    """The logs of zero rates, by tenor from 1 month, on the grid: [tenor, cell]."""
    move, prices = _monthly_move(process), [np.ones(len(_LOGS) ** 2)]
    for _ in range(months):
        prices.append(move @ prices[-1])
    rates = (
        -np.log(np.clip(prices[1:], 1e-30, 1 - 1e-9)) / (_MONTH * np.arange(1, months + 1))[:, None]
    )
    return np.asarray(np.log(rates))


class ConsolPaths(Paths):
    """Paths of the two rates, and of the shift that fits the curve."""

    depend_on_curve = False

    def __init__(self, process: ConsolProcess, curve: Curve, times: Floats, draws: Draws) -> None:
        super().__init__(curve, times, draws, 2)
        self._process, self._logs = process, np.empty((len(times), 2, draws.paths))
        self._logs[0] = np.log([[process.short_rate], [process.long_rate]])
        for k, length in enumerate(np.diff(times).tolist()):
            self._logs[k + 1] = process.step(self._logs[k], length, self.shocks[:, k])

    def excess_integrated_rate(self, steps: Ints, tenors: Floats) -> Floats:
        now, excess = self.times[steps], np.empty((len(steps), self.draws.paths))
        table = _log_zero_rates(self._process, 240 * math.ceil(((now + tenors).max() + 0.2) / 20))

        def integrated(logs: Floats, tenor: float) -> Floats:
            month, share = divmod(max(12 * tenor - 1, 0.0), 1)
            grid = table[int(month)] * (1 - share) + table[int(month) + 1] * share
            (row, column), (x, y) = _places(logs, margin=0)
            cells = row * len(_LOGS) + column
            near, far = (grid[k] + y * (grid[k + 1] - grid[k]) for k in (cells, cells + len(_LOGS)))
            return np.asarray(tenor * np.exp(near + x * (far - near)))

        today = self._logs[0, :, :1]
        for row, step, start, tenor in zip(
            excess, steps, now.tolist(), tenors.tolist(), strict=True
        ):
            forward = integrated(today, start + tenor) - integrated(today, start)
            row[:] = integrated(self._logs[step], tenor) - forward
        return excess

    def states(self, step: int) -> Floats:
        states: Floats = self._logs[step]
        return states
