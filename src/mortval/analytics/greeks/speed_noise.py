"""Artzner's prepayment risk: that speeds differ from their forecast, whatever rates do."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from mortval.analytics.greeks.settings import SpeedNoise
from mortval.analytics.tables.percentiles import percentile_table
from mortval.core.arrays import Floats
from mortval.core.errors import input_error
from mortval.core.result import Cell, Result
from mortval.core.units import show_period
from mortval.core.work.workers import Workers
from mortval.positions.position import Position
from mortval.pricing.scenario import Scenario

_BITS = 6  # 64 paths of the noise, each of which takes a whole valuation


def noisy_speeds(noise: SpeedNoise, months: int) -> Floats:
    """Multipliers on the speed, [month, path], which average 1.

    Their logarithm is a stationary Ornstein-Uhlenbeck process. The paths are spread evenly over
    its first principal component, in pairs that mirror each other.
    """
    steps = np.arange(months)
    correlations = np.exp(-np.abs(steps[:, None] - steps) / (12 * noise.persistence))
    # The early months weigh most in a value, so the components are ordered with that in mind.
    weights = np.exp(-steps / 120)
    variances, components = np.linalg.eigh(correlations * np.outer(weights, weights))
    loadings = (components * np.sqrt(np.maximum(variances, 0.0)))[:, ::-1] / weights[:, None]
    half = 2 ** (_BITS - 1)
    normals = np.random.default_rng(0).standard_normal((months, half))
    normals[0] = [NormalDist().inv_cdf((k + 0.5) / (2 * half)) for k in range(half)]
    normals /= np.sqrt((normals**2).mean(axis=1, keepdims=True))
    leading = min(months, half // 2)  # these are made exactly uncorrelated
    normals[:leading] = np.linalg.qr(normals[:leading].T)[0].T * math.sqrt(half)
    multipliers = np.exp(noise.size * loadings @ np.hstack((normals, -normals)))
    return np.asarray(multipliers / multipliers.mean(axis=1, keepdims=True))


def with_speed_risk(
    result: Result, position: Position, noise: SpeedNoise, workers: Workers
) -> Result:
    """The result with the spread of values that noise in the speed gives."""
    paths = noisy_speeds(noise, math.ceil(12 * position.horizon - 1e-9)).T.tolist()
    scenarios = [Scenario(speeds_by_month=tuple(each)) for each in paths]
    position.value_abreast(scenarios, workers)
    values, base = np.array([position.value(x).total for x in scenarios]), position.value().total
    if np.ptp(values) <= 1e-12 * abs(base):
        message = "has no speed for --speed-noise to move; give one, or a turnover"
        raise input_error(message, "prepayment")
    fields: dict[str, Cell] = {
        "speed_noise": noise.size,
        "speed_noise_persistence": show_period(noise.persistence),
        "speed_noise_mean_change": float(values.mean() - base),
        "speed_noise_deviation": float(values.std()),
    }
    table = percentile_table({"value": values, "value_change": values - base}, rarest=0.05)
    return replace(
        result, summary={**result.summary, **fields}, tables={**result.tables, "speed_noise": table}
    )
