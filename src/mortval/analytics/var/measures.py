"""Value at risk and its breakdowns from the paths' losses, and the variance-covariance figure."""

from statistics import NormalDist

import numpy as np

from mortval.analytics.tables.percentiles import percentile_table
from mortval.analytics.var.losses import Exposure, Losses
from mortval.core.arrays import Floats
from mortval.core.result import Cell, Column, Table
from mortval.engines.valuation import standard_error
from mortval.market.quotes import RateHistory
from mortval.models.draws import Draws
from mortval.pricing.scenario import Scenario

_BINS = 20
_TENORS = np.array([1 / 12, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 30, 50])
_UNEXPLAINED = 1e-4  # the share of the curve's variance that may be left out
_MOST_COMPONENTS = 5


def quantile(losses: Floats, confidence: float) -> Floats:
    """The `confidence` quantile of losses along the last axis, by Hazen's plotting positions."""
    found: Floats = np.quantile(losses, confidence, axis=-1, method="hazen")
    return found


def tail_weights(losses: Floats, confidence: float) -> Floats:
    """Expected shortfall's weights, by path: equal over the tail, and partial at its edge."""
    count, weights = (1 - confidence) * len(losses), np.empty(len(losses))
    weights[np.argsort(-losses, kind="stable")] = np.clip(count - np.arange(len(losses)), 0, 1)
    return weights / count


def confidence_interval(losses: Floats, confidence: float, draws: Draws) -> tuple[float, float]:
    """A 95% confidence interval for the value at risk, in currency.

    It comes from how the share of paths past the value at risk varies between scrambles.
    """
    beyond = draws.by_scramble((losses > quantile(losses, confidence)).astype(float))
    margin = 2.04 * float(standard_error(beyond))  # Student's t, for 32 scrambles
    low, high = (float(quantile(losses, min(max(confidence + x, 0), 1))) for x in (-margin, margin))
    return low, high


def contributions(losses: Losses, confidence: float) -> dict[str, Column]:
    """Each position's contributions to value at risk and shortfall, and its standalone figure.

    A contribution is its mean loss on the paths near the value at risk, or on those past it.
    """
    worst = losses.by_month[-1]
    reach, var = (1 - confidence) / 2, float(quantile(worst, confidence))
    low, high = (quantile(worst, confidence + x) for x in (-reach, reach))
    near = losses.at_worst[:, (worst >= low) & (worst <= high)].sum(axis=1)
    return {
        "var_contribution": near * (var / near.sum()) if var and near.sum() else 0.0 * near,
        "shortfall_contribution": losses.at_worst @ tail_weights(worst, confidence),
        "standalone_var": quantile(losses.standalone, confidence),
    }


def distribution(worst_values: Floats) -> Table:
    """A histogram of each path's lowest value."""
    low, high = float(worst_values.min()), float(worst_values.max())
    edges = np.linspace(low, high, _BINS + 1 if high - low > 1e-12 * abs(high) else 2)
    counts = np.bincount(np.searchsorted(edges[1:-1], worst_values), minlength=len(edges) - 1)
    shares = counts / len(worst_values)
    return Table(
        {
            "lowest_value": edges[:-1],
            "highest_value": edges[1:],
            "paths": counts,
            "probability": shares,
            "cumulative_probability": np.cumsum(counts) / len(worst_values),
        }
    )


def income_figures(incomes: Floats, confidence: float) -> tuple[dict[str, Cell], Table]:
    """The mean of a year's net interest, how far below that it may fall, and its percentiles."""
    mean, low = float(incomes.mean()), float(quantile(incomes, 1 - confidence))
    fields: dict[str, Cell] = {"expected_income": mean, "income_at_risk": max(mean - low, 0.0)}
    return fields, percentile_table({"income": incomes})


def variance_covariance(exposure: Exposure, confidence: float) -> float:
    """The one-month delta-normal value at risk, which takes the value as linear in zero rates.

    Their covariance is the model's. Slopes are central differences along its principal components.
    """
    tenors = np.append(_TENORS[exposure.longest > _TENORS], exposure.longest)
    moves = exposure.first_chunk.curves.excess_integrated_rate(1, tenors) / tenors[:, None]
    return _delta_normal(exposure, tenors, np.cov(moves), confidence)


def historical_var(
    exposure: Exposure, history: RateHistory, confidence: float
) -> tuple[float, list[str]]:
    """The same figure from the covariance of a history of curves, and any warnings about that."""
    from mortval.calibration.hjm import zero_rate_covariance

    covariance, warnings = zero_rate_covariance(history, exposure.book.environment.valuation_date)
    return _delta_normal(exposure, np.array(history.tenors), covariance / 12, confidence), warnings


def _delta_normal(
    exposure: Exposure, tenors: Floats, covariance: Floats, confidence: float
) -> float:
    variances, components = np.linalg.eigh(covariance)
    variance, book = 0.0, exposure.book.on_few_paths()
    for size, component in zip(
        variances[-_MOST_COMPONENTS:], components.T[-_MOST_COMPONENTS:], strict=True
    ):
        if size > max(_UNEXPLAINED * variances.sum(), 1e-24):
            shifts = (np.sqrt(size) * sign * component for sign in (1, -1))
            up, down = (
                Scenario(tuple(zip(tenors.tolist(), x.tolist(), strict=True))) for x in shifts
            )
            variance += ((book.value(up).total - book.value(down).total) / 2) ** 2
    return NormalDist().inv_cdf(confidence) * float(np.sqrt(variance))
