"""The horizon paths, and the interface for valuing positions along them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np

from mortval.core.arrays import Floats, Ints
from mortval.core.memo import memoised
from mortval.core.work.workers import Workers
from mortval.engines.lines.rate_projection import SimulatedRates
from mortval.engines.monte_carlo.curves import PathCurves
from mortval.models.draws import Draws
from mortval.models.paths.base import Paths
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.expected_flows import months_of


class HorizonPaths:
    """One chunk of paths of the book's curve, with its spread, in each month up to the horizon."""

    def __init__(self, curves: PathCurves, horizon: int, spread: float) -> None:
        self.curves, self.horizon, self.columns = curves, horizon, curves.columns
        self.past, self.money_market = (
            SimulatedRates(curves, horizon, spread),
            curves.money_market(horizon),
        )
        self.remembered: dict[object, Any] = {}  # what valuers have worked out on these paths
        self._monthly: tuple[int, Floats] | None = None

    @classmethod
    def simulate(
        cls, environment: MarketEnvironment, horizon: int, longest: float, draws: Draws
    ) -> Self:
        """The paths of `draws` for `horizon` months, with curves that reach `longest` years."""
        assert environment.model is not None
        curve = environment.required_curve()
        model_paths = environment.model.paths(curve, np.arange(horizon + 1) / 12, draws)
        return cls(PathCurves(curve, model_paths, longest), horizon, environment.market.spread)

    @property
    def model_paths(self) -> Paths:
        """The rate model's own paths, with their shocks."""
        assert self.curves.paths is not None
        return self.curves.paths

    def select(self, columns: Ints | slice = slice(None)) -> "HorizonPaths":
        """The curves on some or all of the paths, with nothing remembered."""
        curves = self.curves if isinstance(columns, slice) else self.curves.select(columns)
        return HorizonPaths(curves, self.horizon, self.past.spread)

    def growth(self, spread: float) -> Floats:
        """What 1 grows to at the one-month rate plus `spread`: [month, path]."""
        months = np.arange(self.horizon + 1)[:, None]
        growth: Floats = self.money_market * np.exp(spread / 12 * months)
        return growth

    @property
    @memoised
    def long_rates(self) -> Floats:
        """The ten-year zero rate in each month: [month, path]."""
        months, tenor = range(self.horizon + 1), np.array([10.0])
        return np.vstack([self.curves.integrated_rate(month, tenor) / 10 for month in months])

    def present_value(self, month: int, times: Floats, amounts: Floats, spread: float) -> Floats:
        """The value in `month`, by path, of `amounts`, [payment, 1 or path], due at later times."""
        tenors = times - month / 12
        amounts = amounts * np.exp(-spread * tenors)[:, None]
        steps = np.rint(12 * tenors).astype(np.intp)
        if not len(times):
            return np.zeros(self.columns)
        if np.abs(steps - 12 * tenors).max() > 1e-9:
            bonds = self.curves.bonds(month, tenors)
        else:  # positions share these
            known = self._monthly
            if known is None or known[0] != month or len(known[1]) <= steps[-1]:
                self._monthly = known = (
                    month,
                    self.curves.bonds(month, np.arange(steps[-1] + 1) / 12),
                )
            is_run = steps[-1] - steps[0] == len(steps) - 1
            bonds = known[1][steps[0] : steps[-1] + 1] if is_run else known[1][steps]
        values: Floats = (
            amounts[:, 0] @ bonds
            if amounts.shape[1] == 1
            else np.einsum("kp,kp->p", amounts, bonds)
        )
        return values

    def received(
        self, month: int, times: Floats, amounts: Floats, months: Ints | None = None
    ) -> Floats:
        """The cash that counts in `month`, by path, with interest to the month's end.

        `months` are those in which the payments count, by default the ones in which they fall.
        """
        due = (months_of(times) if months is None else months) == month
        growth = self.money_market[month] / self.money_market[max(month - 1, 0)]
        cash: Floats = (amounts[due] * growth ** (month - 12 * times[due, None])).sum(axis=0)
        return cash


class MarkToMarket(NamedTuple):
    """Positions' marks at a month's end: [position, path], or [path] for one position."""

    value: Floats  # of all later cash
    cash: Floats  # received in the month
    premium: Floats  # Kiyama's figure: over a moving window, the value less what is owed
    owed: Floats  # the principal at book value


class CheckPoints(NamedTuple):
    """Paths of the first chunk, each with the month in which it is to be revalued in full."""

    months: Ints
    columns: Ints


class HorizonValuer(ABC):
    """Values positions, per 1 of their weight, along the paths."""

    method: str  # its name in the result
    longest: float  # years: the longest tenor that it looks at
    spread: float  # over the book's curve, at which the positions are discounted
    can_refine = False  # whether more effort would lower its error

    def fit(self, paths: HorizonPaths, workers: Workers) -> None:  # noqa: B027
        """Fit, on the first chunk of paths, whatever serves all the chunks."""

    def errors(self, paths: HorizonPaths, points: CheckPoints, workers: Workers) -> Floats:
        """The change in value from today by full revaluation, less that marked: [position, point].

        It is zero for a valuer whose marks are full revaluations.
        """
        return np.zeros((1, len(points.columns)))

    @abstractmethod
    def marks(self, paths: HorizonPaths) -> Iterator[MarkToMarket]:
        """The marks for today, and then for each month to the horizon."""
