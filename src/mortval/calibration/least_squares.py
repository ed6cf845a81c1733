"""Fitting a model's open parameters by least squares in normal volatility, with warnings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy.optimize import least_squares

from mortval.calibration.report import FitRow
from mortval.core.arrays import Floats
from mortval.core.errors import KeyPath, Problem
from mortval.core.units import show_period, show_rate
from mortval.models.model import Model
from mortval.models.short_rate import PIECEWISE

_BP = 1e4
_MEAN_REVERSION_BOUNDS, _MEAN_REVERSION_START = (0.0, 2.0), 0.05
_NORMAL_BOUNDS, _LOGNORMAL_BOUNDS = (1e-5, 0.1), (1e-3, 1.5)
_AT_A_BOUND = 1e-5  # as a share of the range
# The quotes do not decide mean reversion if the volatility can make up for this much of it,
# to within this error.
_REVERSION_CHANGE, _INDISTINCT_ERROR = 0.05, 0.5e-4
_PENALTY = 1e-3  # in bp for each 1 of mean reversion: decides it only where the quotes do not


class Targets(Protocol):
    """Quotes that a model can be fitted to."""

    about: str  # the quotes in a few words, for a result
    paths: list[KeyPath]  # where the deal states each quote
    normal_vols: Floats  # the market's, in rate points a year: [quote]
    expiries: list[float]  # for each quote, the years up to which volatility affects it
    horizon: float  # the years to the last cash flow
    typical_rate: float  # turns a normal volatility into a first guess at a lognormal one

    def errors(self, model: Model) -> Floats:
        """The model's normal volatility less the market's: [quote]."""

    def rows(self, model: Model) -> list[FitRow]:
        """The `fit` table's rows: each quote, and the model's figure in the same unit."""


@dataclass(frozen=True)
class _Unknowns:
    """A model's open parameters as a vector: any mean reversion, then any volatilities."""

    model: Model
    knots: Sequence[float] = ()  # where each piece of volatility ends; none if it is constant

    @property
    def reversions(self) -> int:
        return int("mean_reversion" in self.model.open_parameters)

    @property
    def volatilities(self) -> int:
        return max(len(self.knots), 1) if "volatility" in self.model.open_parameters else 0

    def model_at(self, vector: Floats) -> Model:
        values = vector.tolist()
        update = {"mean_reversion": values.pop(0)} if self.reversions else {}
        if values:
            pieces = tuple(zip(self.knots, values, strict=False))
            update["volatility"] = pieces or values[0]
        return self.model.with_parameters(update)

    def vector(self, reversion: float, volatility: float) -> Floats:
        return np.array([reversion] * self.reversions + [volatility] * self.volatilities)

    def sample(self) -> Model:
        """The model at arbitrary values, to see what kind it is."""
        return self.model_at(self.vector(0.0, 0.01))

    def bounds(self) -> tuple[Floats, Floats]:
        is_normal = self.sample().volatility_unit == "normal"
        volatility = _NORMAL_BOUNDS if is_normal else _LOGNORMAL_BOUNDS
        low, high = map(self.vector, _MEAN_REVERSION_BOUNDS, volatility)
        return low, high


def fit_model(model: Model, targets: Targets) -> tuple[Model, list[Problem]]:
    """The model with its open parameters fitted by least squares, and any warnings."""
    unknowns = _Unknowns(model)
    kind, volatility = unknowns.sample(), float(np.median(targets.normal_vols))
    volatility = min(volatility / kind.rate_volatility_factor(targets.typical_rate), 0.5)
    best, jacobian = _minimise(
        unknowns, targets, unknowns.vector(_MEAN_REVERSION_START, volatility)
    )
    if model.parameters["volatility"] == PIECEWISE:  # from the best constant one
        unknowns = replace(unknowns, knots=sorted(set(targets.expiries)))
        best, jacobian = _minimise(unknowns, targets, unknowns.vector(best[0], best[-1]))
    warnings = [*_bound_warnings(unknowns, best), *_identifiability_warnings(unknowns, jacobian)]
    return unknowns.model_at(best), warnings


def _minimise(unknowns: _Unknowns, targets: Targets, start: Floats) -> tuple[Floats, Floats]:
    """The least-squares vector, and the Jacobian of the errors there: [quote, parameter]."""
    low, high = unknowns.bounds()
    start = np.clip(start, low, high)
    scale = unknowns.vector(0.1, start[-1])

    def errors(scaled: Floats) -> Floats:
        vector = scaled * scale
        penalty = _PENALTY * (vector - start)[: unknowns.reversions]
        return np.append(_BP * targets.errors(unknowns.model_at(vector)), penalty)

    # A lattice's or a simulation's values are rough in their last digits; slopes need wide steps.
    kind = unknowns.sample()
    if kind.has_lattice and kind.dynamics().power is None:
        step, tolerance = (1e-7, 1e-10) if kind.dynamics().is_normal else (1e-4, 1e-7)
    else:
        step, tolerance = 3e-3, 1e-4
    latest: dict[bytes, Floats] = {}

    def remembered(scaled: Floats) -> Floats:
        latest.clear()
        return latest.setdefault(scaled.tobytes(), errors(scaled))

    def jacobian(scaled: Floats) -> Floats:
        here = latest[scaled.tobytes()] if scaled.tobytes() in latest else errors(scaled)
        bumped = [errors(scaled + step * unit) for unit in np.eye(len(scaled))]
        return (np.array(bumped) - here).T / step

    found = least_squares(
        remembered,
        start / scale,
        jacobian,
        bounds=(low / scale, high / scale),
        ftol=tolerance,
        xtol=tolerance,
        gtol=1e-10,
        max_nfev=100,
    )
    best = found.x * scale
    for bound in (low, high):  # the solver stays a hair inside
        best = np.where(np.abs(best - bound) < _AT_A_BOUND * (high - low), bound, best)
    return best, np.asarray(found.jac)[: len(targets.paths)] / (_BP * scale)


def _bound_warnings(unknowns: _Unknowns, best: Floats) -> Iterator[Problem]:
    for index, (value, low, high) in enumerate(zip(best, *unknowns.bounds(), strict=True)):
        if low < value < high:
            continue
        name, shown, piece = "volatility", show_rate(value), index - unknowns.reversions
        if piece < 0:
            name, shown = "mean_reversion", f"{value:g}"
        elif unknowns.knots:
            shown += f" up to {show_period(unknowns.knots[piece])}"
        yield Problem(
            f"sits on its bound of {shown}: the quotes ask for {'less' if value == low else 'more'}"
            ". Check them, or fit those nearest to the loan's life",
            ("model", name),
        )


def _identifiability_warnings(unknowns: _Unknowns, jacobian: Floats) -> Iterator[Problem]:
    """A warning if the quotes cannot tell mean reversion from volatility."""
    if not (unknowns.reversions and unknowns.volatilities):
        return
    reversion, volatilities = jacobian[:, 0], jacobian[:, 1:]
    unexplained = reversion - volatilities @ np.linalg.lstsq(volatilities, reversion)[0]
    if _REVERSION_CHANGE * math.sqrt(unexplained @ unexplained) < _INDISTINCT_ERROR:
        yield Problem(
            "the quotes cannot tell mean_reversion and volatility apart: other pairs fit as well, "
            "and value a loan differently. Give mean_reversion, or add quotes of other tenors",
            ("model", "mean_reversion"),
        )
