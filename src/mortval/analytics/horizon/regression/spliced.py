"""Horizon paths as a deal's own engine sees them: simulated up to a month, then forward rates."""

import numpy as np

from mortval.analytics.horizon.paths import HorizonPaths
from mortval.core.arrays import Floats, Ints
from mortval.engines.lines.rate_projection import ForwardRates
from mortval.engines.monte_carlo.simulation import PathChunk
from mortval.market.administered import Administered
from mortval.market.curve import Curve
from mortval.models.draws import Draws
from mortval.models.lattice import subdivide
from mortval.models.paths.base import Paths
from mortval.models.quadrature import months_in

BLOCK_BITS = 5  # columns come in blocks of 32, as scrambles do


class SplicedPaths(Paths):
    """Paths that each follow a horizon path up to some month, then that month's forward rates.

    `observed` gives, for each such month, the paths that are taken.
    """

    def __init__(
        self, horizon_paths: HorizonPaths, curve: Curve, times: Floats, observed: dict[int, Ints]
    ) -> None:
        self.curve, self.times, self.horizon_paths, self.observed = (
            curve,
            times,
            horizon_paths,
            observed,
        )
        self.draws = Draws(0, BLOCK_BITS, range(sum(map(len, observed.values())) >> BLOCK_BITS))

    def excess_integrated_rate(self, steps: Ints, tenors: Floats) -> Floats:
        starts = self.times[steps]
        months = np.minimum(np.rint(12 * starts).astype(np.intp), max(self.observed))

        def excess(month: int, rows: Ints, paths: Ints | slice) -> Floats:
            since = np.maximum(starts[rows] - month / 12, 0.0)
            integrated = self.horizon_paths.curves.excess_integrated_rate(
                month, np.append(since + tenors[rows], since), paths
            )
            return integrated[: len(rows)] - integrated[len(rows) :]

        past = {
            month: np.flatnonzero(months == month)
            for month in set(months.tolist()) - {max(self.observed)}
        }
        known = {month: excess(month, rows, slice(None)) for month, rows in past.items()}
        parts = []
        for now, paths in self.observed.items():
            part, ahead = np.empty((len(steps), len(paths))), np.flatnonzero(months >= now)
            part[ahead] = excess(now, ahead, paths)
            for month in (month for month in past if month < now):
                part[past[month]] = known[month][:, paths]
            parts.append(part)
        return np.hstack(parts)

    def states(self, step: int) -> Floats:
        raise AssertionError("nobody chooses on spliced paths")

    def _moment_match(self) -> tuple[Floats, Floats]:
        """Nothing is discounted to today on these paths, so nothing is fitted to the curve."""
        ones = np.broadcast_to(1.0, (len(self.times), self.draws.paths))
        return ones, np.zeros((len(self.times), len(self.draws.scrambles)))


class SplicedChunk(PathChunk):
    """Spliced paths at a deal's payments."""

    def __init__(
        self, horizon_paths: HorizonPaths, curve: Curve, payments: Floats, observed: dict[int, Ints]
    ) -> None:
        times, steps = subdivide(payments, months_in(payments))
        super().__init__(SplicedPaths(horizon_paths, curve, times, observed), steps)
        self._horizon_paths, self._observed = horizon_paths, observed

    def administered(self, rule: Administered, spread: float) -> Floats:
        """The book's own administered rate, [period, path], which all its positions share."""
        months = np.rint(12 * self.paths.times[np.append(0, self.steps[:-1])]).astype(np.intp)
        last = max(int(months[-1]), self._horizon_paths.horizon)
        return np.hstack(
            [
                ForwardRates(self._horizon_paths.past, now, last, last + rule.tenor).administered(
                    rule, months
                )[:, paths]
                for now, paths in self._observed.items()
            ]
        )
