"""Nested simulation: paths that share a horizon path's past, and then go their own ways."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mortval.analytics.horizon.paths import HorizonPaths
from mortval.core.arrays import Floats, Ints
from mortval.core.memo import memoised
from mortval.core.sobol import BITS
from mortval.engines.monte_carlo.curves import PathCurves
from mortval.engines.monte_carlo.simulation import PathChunk
from mortval.market.administered import Administered
from mortval.market.curve import Curve
from mortval.models.draws import Draws
from mortval.models.lattice import subdivide
from mortval.models.paths.base import Paths
from mortval.models.quadrature import months_in
from mortval.pricing.environment import MarketEnvironment

_PART_PATHS = 4096  # simulated at once
FIT_STREAM, CHECK_STREAM = 2, 3  # of draws; 0 is the horizon paths', and 1 an exercise rule's


@dataclass(frozen=True, kw_only=True)
class BranchedDraws(Draws):
    """Draws in which scramble k repeats path `columns[k]` of `trunk` for `month` steps."""

    trunk: Draws
    horizon: int  # the steps that were drawn for the trunk
    month: int
    columns: tuple[int, ...]

    @property
    def origins(self) -> Ints:
        """The trunk's path from which each of these scrambles branches."""
        return np.array(self.columns)[self.scrambles]

    def shocks(self, factors: int, steps: int) -> Floats:
        past = self.trunk.shocks(factors, self.horizon)[:, : self.month, self.origins]
        own = Draws(self.seed, self.bits, self.scrambles, stream=self.stream)
        future = own.shocks(factors, steps - self.month)
        return np.concatenate((past.repeat(2**self.bits, axis=2), future), axis=1)

    def side_shocks(self, label: str, months: int) -> Floats:
        shocks = super().side_shocks(label, months)
        past = self.trunk.side_shocks(label, self.month)[..., self.origins]
        shocks[: self.month] = past.repeat(2**self.bits, axis=2)
        return shocks


def branch(
    paths: HorizonPaths, month: int, columns: Ints, bits: int, stream: int
) -> list[BranchedDraws]:
    """Draws of 2^bits branches from each of these paths in `month`, in parts to hold at once."""
    trunk, count = paths.model_paths.draws, max(_PART_PATHS >> bits, 1)
    whole = BranchedDraws(
        trunk.seed,
        bits,
        range(len(columns)),
        stream=stream,
        trunk=trunk,
        horizon=paths.horizon,
        month=month,
        columns=tuple(columns.tolist()),
    )
    return [
        replace(whole, scrambles=whole.scrambles[k : k + count])
        for k in range(0, len(columns), count)
    ]


class _AtSteps(Paths):
    """Monthly paths read at a deal's own steps, each of which takes the nearest month's state.

    `curve` may differ from theirs by a spread. Steps past their end keep the last month's state.
    """

    def __init__(self, monthly: Paths, curve: Curve, times: Floats) -> None:
        self.curve, self.times, self.draws, self._monthly = curve, times, monthly.draws, monthly
        self.months = np.minimum(np.rint(12 * times).astype(np.intp), len(monthly.times) - 1)
        self.shocks = monthly.shocks[:, np.minimum(self.months[:-1], len(monthly.times) - 2)]
        self._matched = None

    def excess_integrated_rate(self, steps: Ints, tenors: Floats) -> Floats:
        return self._monthly.excess_integrated_rate(self.months[steps], tenors)

    def states(self, step: int) -> Floats:
        return self._monthly.states(int(self.months[step]))


class _Trunk(_AtSteps):
    """Horizon paths. Only their cash is wanted, so nothing is matched to the curve."""

    def _moment_match(self) -> tuple[Floats, Floats]:
        ones = np.broadcast_to(1.0, (len(self.times), self.draws.paths))
        return ones, np.zeros((len(self.times), len(self.draws.scrambles)))


class _Branches(_AtSteps):
    """Branched paths. Each scramble is matched to the curve of the path that it leaves."""

    def __init__(self, monthly: Paths, curve: Curve, times: Floats, trunk: PathCurves) -> None:
        super().__init__(monthly, curve, times)
        self._trunk = trunk

    @memoised
    def _moment_match(self) -> tuple[Floats, Floats]:
        draws = self.draws
        assert isinstance(draws, BranchedDraws)
        ratios, logs = super()._moment_match()
        first = min(int(np.searchsorted(self.months, draws.month)), len(self.times) - 1)
        tenors, corrections = self.times[first:] - self.times[first], np.zeros(logs.shape)
        excess = self._trunk.excess_integrated_rate(draws.month, tenors, draws.origins)
        corrections[first:] = logs[first:] - logs[first] + excess
        return ratios, corrections


class MonthlyChunk(PathChunk):
    """Monthly paths of the book's curve, as the engine of a deal with these payments sees them."""

    def __init__(
        self,
        monthly: Paths,
        book_spread: float,
        view: Callable[[Floats], _AtSteps],
        payments: Floats,
    ) -> None:
        times, steps = subdivide(payments, months_in(payments))
        super().__init__(at_steps := view(times), steps)
        self._book_spread, self._starts = book_spread, at_steps.months[np.append(0, steps[:-1])]
        self._by_month = PathChunk(monthly, np.arange(1, len(monthly.times) + 1))

    def administered(self, rule: Administered, spread: float) -> Floats:
        """The book's own administered rate, [period, path], which all its positions share."""
        rates: Floats = self._by_month.administered(rule, self._book_spread)[self._starts]
        return rates


@dataclass(frozen=True, eq=False)
class ChunkMaker:
    """Makes chunks of paths for one position, whose lending `curve` is a spread over the book's."""

    environment: MarketEnvironment  # the book's
    book_curve: Curve
    curve: Curve
    payments: Floats

    def _monthly(self, draws: Draws) -> Paths:
        assert self.environment.model is not None
        months = math.ceil(12 * self.payments[-1] - 1e-9)
        return self.environment.model.paths(self.book_curve, np.arange(months + 1) / 12, draws)

    def _chunk(self, monthly: Paths, view: Callable[[Floats], _AtSteps]) -> MonthlyChunk:
        return MonthlyChunk(monthly, self.environment.market.spread, view, self.payments)

    def trunk(self, paths: HorizonPaths) -> MonthlyChunk:
        """The horizon paths. Their cash means nothing past the first payment after their end."""
        return self._chunk(paths.model_paths, partial(_Trunk, paths.model_paths, self.curve))

    def branches(self, paths: HorizonPaths, draws: BranchedDraws) -> MonthlyChunk:
        """Branches from the horizon paths, to the last payment."""
        monthly = self._monthly(draws)
        return self._chunk(monthly, partial(_Branches, monthly, self.curve, trunk=paths.curves))

    def training(self, seed: int) -> MonthlyChunk:
        """Independent paths from today, on which to fit an exercise rule."""
        monthly = self._monthly(Draws(seed, BITS, range(1), stream=1))
        return self._chunk(monthly, partial(_AtSteps, monthly, self.curve))
