"""One-factor short-rate dynamics."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Final, Literal, TypeAlias

import numpy as np
from pydantic import BeforeValidator, PlainValidator, WithJsonSchema

from mortval.core.arrays import Floats
from mortval.core.errors import input_error
from mortval.core.terms import NUMBER_OR_TEXT, NUMERIC, Points, as_word, parse_points, rate_between
from mortval.core.units import show_rate

# Normal volatility is in rate points a year. Lognormal volatility multiplies a power of the rate.
VolatilityUnit: TypeAlias = Literal["normal", "lognormal"]

_parse_reversion = rate_between(0, 5, bare_limit=5)
MeanReversion = Annotated[float, BeforeValidator(_parse_reversion), NUMERIC]

_TYPICAL_RATE, _HIGHEST_VOLATILITY = 0.05, 0.1  # the latter in rate points, at the former

PIECEWISE: Final = "piecewise"  # in place of a volatility: fit one for each expiry
Volatility: TypeAlias = float | Points | Literal["piecewise"]
CONSTANT_OR_PIECEWISE = WithJsonSchema(
    {"anyOf": [NUMBER_OR_TEXT, {"type": "object", "additionalProperties": NUMBER_OR_TEXT}]}
)


def _constant_or_by_time(given: object, parse: Callable[[object], float]) -> float | Points:
    """One value, or values that each hold up to a time, like `{2y: 1%, 10y: 0.8%}`."""
    return parse_points(given, parse) if isinstance(given, dict) else parse(given)


def constant_or_piecewise(parse: Callable[[object], float]) -> PlainValidator:
    """A validator of a volatility: one value, values by time, or the word `piecewise`."""
    return PlainValidator(
        lambda given: (
            PIECEWISE if as_word(given) == PIECEWISE else _constant_or_by_time(given, parse)
        )
    )


ReversionByTime = Annotated[
    float | Points,
    PlainValidator(lambda given: _constant_or_by_time(given, _parse_reversion)),
    CONSTANT_OR_PIECEWISE,
]


def decay_integral(rate: float, years: Floats) -> Floats:
    """The integral of exp(-rate t) from 0 to `years`."""
    return -np.expm1(-rate * years) / rate if rate > 1e-12 else years


def _pieces(by_time: float | Points, starts: Floats, ends: Floats) -> tuple[Floats, Floats, Floats]:
    """Each value, and where it starts and ends within each span of time: [piece, span]."""
    pieces = by_time if isinstance(by_time, tuple) else ((0, by_time),)
    until, value = np.array(pieces, dtype=float).T[:, :, None]
    until[-1] = np.inf
    since = np.vstack(([0.0], until[:-1]))
    return value, *(np.clip(edge, starts, ends) for edge in (since, until))


def _integral(by_time: float | Points, starts: Floats, ends: Floats, power: int = 1) -> Floats:
    value, since, until = _pieces(by_time, starts, ends)
    return np.asarray((value**power * (until - since)).sum(axis=0))


@dataclass(frozen=True)
class ShortRate:
    """A state x with dx = -mean_reversion x dt + volatility dW, and the rate that it drives.

    The rate is level + x, or level * exp(x) - shift if lognormal. The fit finds each level.
    With a `power` b, the shifted rate r is itself the state: it has volatility * r^b, and the fit
    finds its drift.
    """

    mean_reversion: float | Points
    volatility: float | Points
    lognormal: bool = False
    shift: float = 0.0
    binomial: bool = False  # whether the model's textbook tree has two branches or three
    # BDT's way for volatility to change: each step stretches the whole of x by its own factor.
    stretches: Points | None = None
    power: float | None = None

    @property
    def is_normal(self) -> bool:
        """Whether the rate is level + x, which has closed forms for bonds and their options."""
        return not self.lognormal and self.power is None

    @property
    def elasticity(self) -> float:
        """The power of the shifted rate by which the volatility is multiplied."""
        return 1.0 if self.lognormal else self.power or 0.0

    def still_until(self, years: float) -> "ShortRate":
        """The same dynamics, with no volatility for so many years."""
        pieces = (
            self.volatility if isinstance(self.volatility, tuple) else ((0.0, self.volatility),)
        )
        later = [piece for piece in pieces if piece[0] > years] or [(years + 1, pieces[-1][1])]
        return replace(self, volatility=((years, 0.0), *later))

    def step_stretches(self, times: Floats) -> Floats:
        """The factor on x in each step's rate, the average of `stretches` over it: [step]."""
        if self.stretches is None:
            return np.ones(len(times) - 1)
        averages: Floats = _integral(self.stretches, times[:-1], times[1:]) / np.diff(times)
        return averages

    def reversions(self, times: Floats) -> Floats:
        """The mean reversion times the length of each step: [step]."""
        return _integral(self.mean_reversion, times[:-1], times[1:])

    def loadings(self, starts: Floats, tenors: Floats) -> Floats:
        """What 1 of x, at each start, adds to the rate's integral over so many years."""
        if not isinstance(self.mean_reversion, tuple):
            return decay_integral(self.mean_reversion, tenors)
        total, left = np.zeros(tenors.shape), np.ones(tenors.shape)
        for (speed,), since, until in zip(
            *_pieces(self.mean_reversion, starts, starts + tenors), strict=True
        ):
            total += left * decay_integral(speed, until - since)
            left *= np.exp(-speed * (until - since))
        return total

    def shock_variances(self, times: Floats) -> Floats:
        """The variance of each step's shocks, before mean reversion damps them: [step]."""
        return _integral(self.volatility, times[:-1], times[1:], power=2)

    def step_variances(self, times: Floats) -> Floats:
        """The exact variance of x at the end of each step, given x at its start: [step]."""
        return self._variances(times[:-1], times[1:])

    def variances(self, years: Floats) -> Floats:
        """The variance of x at each time in years, seen from today."""
        return self._variances(np.zeros(len(years)), years)

    def _variances(self, starts: Floats, ends: Floats) -> Floats:
        total = np.zeros(len(ends))
        for (speed,), start, end in zip(*_pieces(self.mean_reversion, starts, ends), strict=True):
            volatility, since, until = _pieces(self.volatility, start, end)
            damped = decay_integral(2 * speed, until - since) * np.exp(-2 * speed * (end - until))
            total = total * np.exp(-2 * speed * (end - start)) + (volatility**2 * damped).sum(
                axis=0
            )
        return total


def fitted_volatility(volatility: Volatility | None) -> float | Points:
    """The volatility as a number or as pieces. It must have been given, or fitted by now."""
    assert isinstance(volatility, float | tuple), "the model has not been calibrated"
    return volatility


def highest(volatility: Volatility | None) -> float:
    """The highest value that a volatility takes; zero if it is yet to be fitted."""
    if isinstance(volatility, tuple):
        return max(each for _, each in volatility)
    return volatility if isinstance(volatility, float) else 0.0


def require_believable(volatility: Volatility | None, power: float, key: str) -> None:
    """Refuse a volatility that, times a usual rate to the `power`, must be in the wrong unit."""
    if (points := highest(volatility) * _TYPICAL_RATE**power) > _HIGHEST_VOLATILITY:
        usual = show_rate(round(0.01 / _TYPICAL_RATE**power, 3))
        raise input_error(
            f"would move a 5% rate by {100 * points:.3g} points a year; "
            f"at this {key}, {usual} moves it by about one",
            "volatility",
        )
