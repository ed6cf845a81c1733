"""HJM factors from a history of curves."""

import itertools
from collections.abc import Iterator
from datetime import date

import numpy as np

from mortval.calibration.history import staleness_warnings, within_window
from mortval.calibration.report import FitReport, counted, fit_row
from mortval.core.arrays import Floats
from mortval.core.dates import years_between
from mortval.core.errors import Problem, input_error
from mortval.core.result import Cell, Table
from mortval.core.units import show_period
from mortval.market.quotes import RateHistory
from mortval.models.hjm import Hjm, HjmFactor
from mortval.models.paths.gaussian import SlopedFactor

_KEY = ("market", "history")
_FEWEST_WEEKS, _FEW_WEEKS = 10, 50
# The first factor's decay; the tenor at which the twist changes sign, and the twist's decay.
_RANGES = ((0.01, 5.0), (0.5, 20.0), (0.1, 2.0))
_POOR_FIT = 0.2


def fit_hjm_factors(model: Hjm, history: RateHistory, today: date | None) -> tuple[Hjm, FitReport]:
    """The model with factors fitted to the covariance of weekly changes, and the fit's report.

    The first decays and the second is level, as in Kiyama's model. A third twists the curve.
    """
    days, rates, warnings = _weekly_curves(history, today)
    tenors, count = np.array(history.tenors), model.estimate or 2
    if len(tenors) < max(count, 2):
        raise input_error(
            f"must hold at least {max(count, 2)} for {counted(count, 'factor')}", *_KEY, "tenors"
        )
    covariance = _yearly_covariance(days, rates)
    historical_vols = np.sqrt(np.diag(covariance))
    if historical_vols.min() < 1e-9:
        unchanged = show_period(tenors[historical_vols.argmin()])
        message = f"shows no change in the {unchanged} rate; leave it out"
        raise input_error(f"{message}, or lengthen the window", *_KEY)

    weights = _par_weights(tenors, rates.mean(axis=0)) if history.kind == "par" else None
    found, fitted = _fit(covariance, tenors, weights, count)
    if max(max(each.level, -each.slope) for each in found) > 0.1:
        raise input_error("gives a volatility above 10% a year; check the rates' unit", *_KEY)
    factors = tuple(
        HjmFactor.model_construct(
            type="linear" if x.slope else "exponential",
            volatility=x.level,
            slope=x.slope + 0.0,
            decay=x.decay,
        )
        for x in found
        if x.level  # a factor that explains nothing is left out
    )
    model_vols = np.sqrt(np.diag(fitted))
    rows = [
        fit_row("model", f"{show_period(tenor)} rate", "normal_vol", market, ours, ours - market)
        for tenor, market, ours in zip(
            tenors.tolist(), historical_vols.tolist(), model_vols.tolist(), strict=True
        )
    ]
    historical = covariance[0] / (historical_vols[0] * historical_vols)
    modelled = fitted[0] / (model_vols[0] * model_vols)
    warnings += _poor_fit_warnings(
        tenors, model_vols / historical_vols - 1, modelled - historical, count
    )
    shares = np.linalg.eigvalsh(covariance)[::-1] / np.trace(covariance)
    about = f"{len(tenors)} rates in {len(days):,} weeks from {days[0]} to {days[-1]}"
    sizes = {key: [getattr(x, key) for x in factors] for key in ("volatility", "slope", "decay")}
    correlations = {"historical_correlation": historical, "model_correlation": modelled}
    tables = {
        "factors": Table({"factor": np.arange(1, len(factors) + 1), **sizes}),
        "correlations": Table({"tenor": [show_period(tenor) for tenor in tenors], **correlations}),
    }
    fields: dict[str, Cell] = {"variance_explained": float(shares[:count].sum()), "history": about}
    note = f"{counted(len(factors), 'factor')} estimated from {about}"
    report = FitReport(note, fields, rows, tables, [Problem(warning, _KEY) for warning in warnings])
    return model.model_copy(update={"factors": factors, "estimate": None}), report


def _yearly_covariance(days: list[date], rates: Floats) -> Floats:
    spans = np.diff([years_between(days[0], day) for day in days])
    changes = np.diff(rates, axis=0)
    surprises = changes - np.outer(spans, changes.sum(axis=0) / spans.sum())
    return np.asarray(surprises.T @ surprises / (spans.sum() - spans @ spans / spans.sum()))


def zero_rate_covariance(history: RateHistory, today: date | None) -> tuple[Floats, list[str]]:
    """The yearly covariance of zero rates at the history's tenors, and any warnings.

    Par yields' moves become those of zero rates that run straight between the tenors.
    """
    days, rates, warnings = _weekly_curves(history, today)
    if history.kind == "par":
        tenors = np.array(history.tenors)
        times, weights = _par_weights(tenors, rates.mean(axis=0))
        hats = np.array([np.interp(times, tenors, each) for each in np.eye(len(tenors))])
        rates = rates @ np.linalg.inv(hats * times @ weights.T)
    return _yearly_covariance(days, rates), warnings


def _poor_fit_warnings(
    tenors: Floats, volatilities: Floats, correlations: Floats, count: int
) -> Iterator[str]:
    """Warnings of large errors: relative in volatility, or in correlation with the first tenor."""
    more = "; set model.estimate: 3 for a twist" if count < 3 else ""
    for errors, what in (
        (volatilities, "volatility"),
        (correlations, f"correlation with the {show_period(tenors[0])}"),
    ):
        if abs(error := errors[worst := np.abs(errors).argmax()]) > _POOR_FIT:
            size = f"{abs(error):.0%}" if errors is volatilities else f"{abs(error):.2f}"
            yield (
                f"the model puts the {show_period(tenors[worst])} rate's {what} {size} "
                f"{'above' if error > 0 else 'below'} its history's{more}"
            )


def _weekly_curves(
    history: RateHistory, today: date | None
) -> tuple[list[date], Floats, list[str]]:
    """Each week's last day, its rates by [week, tenor], and any warnings.

    From day to day, rounding and stale quotes hide the correlation.
    """
    used, today = within_window(dict(history.curves), history.window, today)
    days = list({day.isocalendar()[:2]: day for day in used}.values())
    if len(days) < _FEWEST_WEEKS:
        raise input_error(
            f"has all its tenors in {counted(len(days), 'week')} of its window up to {today}, "
            f"and factors need {_FEWEST_WEEKS}; lengthen the window, or leave a tenor out",
            *_KEY,
        )
    warnings = staleness_warnings(days[-1], today)
    if len(days) < _FEW_WEEKS:
        warnings.append(f"has only {len(days)} weeks, so the factors are rough")
    return days, np.array([used[day] for day in days]), warnings


def _par_weights(tenors: Floats, means: Floats) -> tuple[Floats, Floats]:
    """Half-yearly coupon times, and par yields' slopes in their integrated rates: [tenor, time].

    This holds near a curve that is flat at the tenor's mean yield.
    """
    coupons = [np.arange(tenor, 1e-9, -0.5)[::-1] for tenor in tenors]
    times = np.concatenate(coupons)
    weights, start = np.zeros((len(tenors), len(times))), 0
    for row, paid, rate in zip(weights, coupons, means.tolist(), strict=True):
        accruals, discount = np.diff(paid, prepend=0.0), (1 + rate / 2) ** (-2 * paid)
        cash = rate * accruals + (paid == paid[-1])
        row[start : start + len(paid)], start = (
            cash * discount / (accruals @ discount),
            start + len(paid),
        )
    return times, weights


def _fit(
    covariance: Floats, tenors: Floats, par: tuple[Floats, Floats] | None, count: int
) -> tuple[list[SlopedFactor], Floats]:
    """The factors, and the covariance that they give. For given shapes, sizes are least squares."""
    from scipy.optimize import minimize, nnls

    times, weights = par or (tenors, np.diag(1 / tenors))
    target, scale = covariance.ravel(), np.abs(covariance).max()

    def solved(logs: Floats) -> tuple[list[SlopedFactor], Floats]:
        decay, *twist = np.exp(logs).tolist()
        shapes = [SlopedFactor(1.0, 0.0, decay), SlopedFactor(1.0, 0.0, 0.0)][:count]
        shapes += [SlopedFactor(1.0, -1 / twist[0], twist[1])] if twist else []
        loadings = [weights @ x.loadings(times) @ (x.level, x.slope) for x in shapes]
        products = np.array([np.outer(each, each).ravel() for each in loadings]).T
        variances = nnls(products, target / scale)[0] * scale
        sizes = np.sqrt(variances).tolist()
        factors = [
            SlopedFactor(size, size * x.slope, x.decay)
            for size, x in zip(sizes, shapes, strict=True)
        ]
        return factors, (products @ variances).reshape(covariance.shape)

    def error(logs: Floats) -> float:
        return float((((solved(logs)[1] - covariance) / scale) ** 2).sum())

    bounds = np.log(_RANGES if count == 3 else _RANGES[:1])
    grid = itertools.product(*(np.linspace(low, high, 9)[1:-1] for low, high in bounds))
    start, limits = min(map(np.array, grid), key=error), [(low, high) for low, high in bounds]
    return solved(minimize(error, start, method="Nelder-Mead", bounds=limits, tol=1e-7).x)
