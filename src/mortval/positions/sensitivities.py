"""Sensitivities as differences between scenarios.

`ValueAt` may give a total, its replicates or every loan's value; the figures take that shape.
"""

from collections.abc import Callable, Collection, Sequence
from typing import TypeAlias

import numpy as np

from mortval.core.arrays import Floats
from mortval.core.errors import InputError, input_error
from mortval.core.units import show_rate
from mortval.market.shifted import parallel
from mortval.positions.bumps import Bumps
from mortval.positions.position import Position
from mortval.pricing.scenario import BASE, Scenario

ValueAt: TypeAlias = Callable[[Scenario], Floats]

BASIS_POINT = 1e-4
KEY_TENORS = (1.0, 2.0, 5.0, 10.0, 20.0, 30.0)


def require_fit(position: Position, scenario: Scenario) -> None:
    """Raise an InputError that names the shift, if the model cannot fit the shifted curve.

    A lognormal model's own error would blame today's curve.
    """
    try:
        position.value(scenario)
    except InputError as error:
        size = show_rate(max((size for _, size in scenario.shift), key=abs))
        problem = error.problems[0]
        raise input_error(f"after a shift of {size}, {problem.message}", *problem.path) from None


def rate_risk(value: ValueAt, bumps: Bumps) -> tuple[Floats, Floats]:
    """Dollar duration and convexity: minus the value's slope in a parallel shift, and curvature."""
    up, base, down = value(bumps.up), value(BASE), value(bumps.down)
    return (down - up) / (2 * bumps.rates), (up - 2 * base + down) / bumps.rates**2


def vega(value: ValueAt, bumps: Bumps) -> Floats:
    """The change in value for a rise in volatility of one `bumps.vega_per`."""
    up, down = Scenario(volatility=bumps.volatility_up), Scenario(volatility=-bumps.volatility_down)
    return (value(up) - value(down)) * bumps.vega_unit / (up.volatility - down.volatility)


def theta(value: ValueAt, bumps: Bumps) -> Floats:
    """The change in value per year as time passes, with the curve held by tenor."""
    return (value(Scenario(elapsed=bumps.years)) - value(BASE)) / bumps.years


def sensitivities(value: ValueAt, bumps: Bumps, wanted: Collection[str]) -> dict[str, Floats]:
    """Duration, convexity and dv01, and those of the others that are wanted and apply."""
    base, (slope, curvature) = value(BASE), rate_risk(value, bumps)
    found = {"duration": slope / base, "convexity": curvature / base, "dv01": slope * BASIS_POINT}
    if "spread_duration" in wanted:
        narrow, wide = (value(Scenario(spread=size)) for size in (-bumps.rates, bumps.rates))
        found["spread_duration"] = (narrow - wide) / (2 * bumps.rates * base)
    if "vega" in wanted and bumps.vega_per:
        found["vega"] = vega(value, bumps)
    if "theta" in wanted:
        found["theta"] = theta(value, bumps)
    if "speed_sensitivity" in wanted and bumps.speed:
        fast, slow = (value(Scenario(speed=1 + size)) for size in (bumps.speed, -bumps.speed))
        found["speed_sensitivity"] = (fast - slow) / 2
    return found


def key_tenors(horizon: float) -> tuple[float, ...]:
    """The usual key-rate tenors in years, up to the first that covers the last payment."""
    return KEY_TENORS[: int(np.searchsorted(KEY_TENORS, horizon - 0.1)) + 1]


def key_rate_slopes(value: ValueAt, bumps: Bumps, tenors: Sequence[float]) -> Floats:
    """Key-rate dollar durations, [tenor, …]: minus the slope in each tenor's triangular shift.

    An option makes finite shifts add up a little differently from the whole. That remainder is
    shared out by size, so the slopes add up to the parallel one.
    """

    def tent(peak: float, size: float) -> Scenario:
        return Scenario(tuple((tenor, size * (tenor == peak)) for tenor in tenors))

    gaps = [value(tent(at, -bumps.rates)) - value(tent(at, bumps.rates)) for at in tenors]
    slopes = np.array(gaps) / (2 * bumps.rates)
    sizes = np.abs(slopes) + 1e-300
    remainder = rate_risk(value, bumps)[0] - slopes.sum(axis=0)
    shared: Floats = slopes + remainder * (sizes / sizes.sum(axis=0))
    return shared


PROFILE_SHIFTS = (-0.03, -0.02, -0.01, -0.005, 0.0, 0.005, 0.01, 0.02, 0.03)


# Duration, convexity and dv01 always come. Each of these takes more valuations.
MEASURES = ("spread_duration", "vega", "theta", "speed_sensitivity", "key_rates", "profile")


def scenarios_for(bumps: Bumps, wanted: Collection[str], tenors: Sequence[float]) -> list[Scenario]:
    """Every scenario that the wanted measures take."""
    asked: list[Scenario] = []

    def note(scenario: Scenario) -> Floats:
        asked.append(scenario)
        return np.ones(1)

    sensitivities(note, bumps, wanted)
    if "key_rates" in wanted:
        key_rate_slopes(note, bumps, tenors)
    profile = [Scenario(parallel(shift)) for shift in PROFILE_SHIFTS if "profile" in wanted]
    return list(dict.fromkeys((*asked, *profile)))
