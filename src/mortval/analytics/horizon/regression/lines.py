"""Valuing a book's path-dependent summary lines along the horizon paths."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from mortval.analytics.horizon.exact import LineValuer
from mortval.analytics.horizon.paths import HorizonPaths
from mortval.analytics.horizon.regression.branches import BranchedDraws
from mortval.analytics.horizon.regression.surface import State
from mortval.analytics.horizon.regression.valuer import (
    Observation,
    RegressionValuer,
    administered_variables,
    rate_variables,
)
from mortval.core.arrays import Floats
from mortval.core.work.workers import Threads
from mortval.engines.lines.flows import line_values
from mortval.engines.lines.line import ResolvedLine
from mortval.engines.lines.rate_projection import SimulatedRates
from mortval.engines.monte_carlo.curves import PathCurves
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.lines import extent

_TENOR = 3.0  # years: of the zero rate in which the lines' values are splines


class SimulatedLineValuer(RegressionValuer):
    """Values lines on forward rates, and adds what those leave out by regression."""

    def __init__(
        self,
        lines: Sequence[ResolvedLine],
        environment: MarketEnvironment,
        horizon: int,
        effort: int,
        jobs: int,
    ) -> None:
        rules = list(dict.fromkeys(line.index for line in lines if line.index))
        super().__init__(environment.market.oas or 0.0, rules, effort)
        self._lines, self._environment, self._jobs = lines, environment, jobs
        self._forwards = LineValuer(lines, self.spread, horizon)
        self.longest = max(self._forwards.longest, 10.0)

    def _observe(self, paths: HorizonPaths) -> Observation:
        mark = partial(self._forwards.mark, paths)
        # Today comes first and alone, as it works out what the later months share.
        marks = [mark(0), *Threads(self._jobs).outcomes(mark, range(1, paths.horizon + 1))]
        forward, cash, premiums, owed = np.array(marks).swapaxes(0, 1)
        received, ones = cash.cumsum(axis=0), np.ones(paths.columns)

        def state(month: int, k: int) -> State | None:
            line = self._lines[k]
            if month >= line.last_month():
                return None
            rate, others = rate_variables(paths, month, _TENOR, line.prepayment.needs_paths)
            own = administered_variables(paths, month, [line.index] if line.index else [])
            variables = np.vstack((others, forward[month, k], received[month, k], *own))
            return State(rate, variables, ones, forward[month, k])

        return Observation(cash, state, premiums, owed)

    def _revalue(self, paths: HorizonPaths, draws: BranchedDraws) -> Floats:
        month, market = draws.month, self._environment.market
        last, longest = extent(self._lines)[0], max(line.look_ahead for line in self._lines) / 12
        assert self._environment.model is not None
        branches = self._environment.model.paths(
            paths.curves.curve, np.arange(last + 1) / 12, draws
        )
        rates = SimulatedRates(PathCurves(branches.curve, branches, longest), last, market.spread)
        # Each scramble's mean discount factor is made that of the curve from which it branches.
        later, discount = np.arange(month + 1, last + 1), np.zeros((last + 1, draws.paths))
        bonds = paths.curves.bonds(month, (later - month) / 12, self.spread, draws.origins)
        discount[later] = branches.discount_ratios(later) * bonds.repeat(2**draws.bits, axis=1)
        return draws.by_scramble(line_values(self._lines, rates, discount))
