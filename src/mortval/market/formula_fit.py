"""Least-squares Nelson-Siegel and Svensson curves, at the global minimum.

Each error is a yield: the log of model over market price, divided by duration. About a given
curve that is linear in the betas, so only the decay times need a search. A grid over them finds
every local minimum, and the deepest are followed down.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import minimum_filter
from scipy.optimize import least_squares

from mortval.core.arrays import Floats
from mortval.core.errors import input_error
from mortval.market.bootstrap import CurveInstrument
from mortval.market.parametric import NelsonSiegelCurve, SvenssonCurve, slope_and_hump
from mortval.market.yields import Yields

LONGEST_DECAY = 50.0  # years
_GRID_POINTS = {1: 200, 2: 70}  # for each decay time, by their number
_MINIMA_FOLLOWED = 8
# What a beta of 100% costs, as an error in yield: too little to move a well-posed fit, and
# enough to stop two betas from growing without end while they cancel.
_RIDGE = 1e-8


def shortest_decay(instruments: Sequence[CurveInstrument]) -> float:
    """The least decay time to try, in years. A faster decay would end before the first quote."""
    return float(np.clip(instruments[0].years / 4, 0.02, 0.25))


@dataclass(frozen=True, eq=False)
class _LinearisedErrors:
    """The yield errors, linearised as `weights @ zero rates - targets`."""

    times: Floats
    weights: Floats  # [instrument, time]
    targets: Floats

    def solve(self, taus: Floats) -> tuple[Floats, Floats]:
        """The best betas for these decay times, and the errors."""
        design = self.weights @ _beta_loadings(self.times, taus)
        design = np.vstack((design, _RIDGE * np.eye(design.shape[1])))
        targets = np.append(self.targets, np.zeros(design.shape[1]))
        betas = np.asarray(np.linalg.lstsq(design, targets)[0], dtype=float)
        return betas, design @ betas - targets

    def local_minima(self, grid: Floats, decays: int) -> list[Floats]:
        """The decay times of the grid's deepest local minima."""
        loadings = np.array([self.weights @ _beta_loadings(self.times, tau[None]) for tau in grid])
        bases = np.linalg.qr(loadings).Q  # [tau, instrument, beta]

        def unexplained(columns: Floats) -> Floats:
            rest: Floats = columns - bases @ (bases.transpose(0, 2, 1) @ columns)
            return rest

        errors = unexplained(self.targets[:, None])
        costs = (errors**2).sum(axis=1)
        if decays == 2:  # what each second hump explains of the rest
            humps = unexplained(loadings[:, :, 2].T)
            costs = costs - (errors * humps).sum(axis=1) ** 2 / ((humps**2).sum(axis=1) + 1e-16)
        found = np.argwhere(costs <= minimum_filter(costs, size=3, mode="nearest"))
        deepest = found[np.argsort(costs[tuple(found.T)])[:_MINIMA_FOLLOWED]]
        return list(grid[deepest[:, :decays]])

    def descend(self, taus: Floats, bounds: tuple[float, float]) -> Floats:
        """The decay times at the local minimum that a search from `taus` reaches."""
        low, high = np.log(bounds)

        def errors_in_bp(logs: Floats) -> Floats:
            return 1e4 * self.solve(np.exp(logs))[1]

        found = least_squares(
            errors_in_bp,
            np.clip(np.log(taus), low + 1e-9, high - 1e-9),
            bounds=(low, high),
            ftol=1e-11,
            xtol=1e-10,
            gtol=1e-13,
            max_nfev=80,
        )
        return np.exp(found.x)


def _linearised(quotes: Yields, zero_rates: Floats) -> _LinearisedErrors:
    """The yield errors, linearised about these zero rates, which may differ by instrument."""
    values = quotes.values(zero_rates)
    weights = values * quotes.times / (values.sum(axis=1) * quotes.durations)[:, None]
    targets = (weights * zero_rates).sum(axis=1) - quotes.errors(zero_rates)
    return _LinearisedErrors(quotes.times, weights, targets)


def _beta_loadings(times: Floats, taus: Floats) -> Floats:
    """What each beta adds to the zero rate: [time, beta]."""
    second_hump = [slope_and_hump(times, tau)[1] for tau in taus[1:]]
    return np.column_stack((np.ones(len(times)), *slope_and_hump(times, taus[0]), *second_hump))


def fit_formula(
    instruments: Sequence[CurveInstrument], name: str
) -> NelsonSiegelCurve | SvenssonCurve:
    """The `nelson-siegel` or `svensson` curve with the least squared error in yield."""
    decays = 2 if name == "svensson" else 1
    maturities, needed = len({round(each.years, 6) for each in instruments}), 2 + 2 * decays
    if maturities < needed:
        raise input_error(
            f"{name} has {needed} parameters, and {maturities} maturities cannot decide "
            "them; add quotes, or remove fit",
            "fit",
        )
    quotes, bounds = Yields(instruments), (shortest_decay(instruments), LONGEST_DECAY)
    grid = np.geomspace(*bounds, _GRID_POINTS[decays])

    def zero_rates(linear: _LinearisedErrors, taus: Floats) -> Floats:
        return _beta_loadings(quotes.times, taus) @ linear.solve(taus)[0]

    def deepest(linear: _LinearisedErrors) -> Floats:
        bottoms = [linear.descend(taus, bounds) for taus in linear.local_minima(grid, decays)]
        return min(bottoms, key=lambda taus: float((linear.solve(taus)[1] ** 2).sum()))

    # First about each instrument's own yield, then about the best curve so far. For zero-coupon
    # quotes the errors are exactly linear, and once is enough.
    linear = _linearised(quotes, quotes.yields[:, None])
    taus = deepest(linear)
    for attempt in range(8 if any(len(each.times) > 1 for each in instruments) else 0):
        before = zero_rates(linear, taus)
        linear = _linearised(quotes, before)
        if not np.isfinite(linear.targets).all():
            worst = instruments[int(np.abs(quotes.yields - np.median(quotes.yields)).argmax())]
            raise input_error(
                f"no {name} curve comes near {worst.describe()}; check it", *worst.path
            )
        taus = linear.descend(taus, bounds) if attempt else deepest(linear)
        if np.abs(zero_rates(linear, taus) - before).max() < 1e-9:
            break

    values = {f"beta{k}": beta for k, beta in enumerate(linear.solve(taus)[0].tolist())}
    values |= dict(zip(("tau", "tau2"), taus.tolist(), strict=False))
    formula = SvenssonCurve if decays == 2 else NelsonSiegelCurve
    return formula.model_construct().model_copy(update=values)
