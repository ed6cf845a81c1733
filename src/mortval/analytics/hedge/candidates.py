"""The instruments from which a hedge is chosen, when the deal lists none."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mortval.contracts import hedges
from mortval.core.errors import InputError
from mortval.market.shifted import parallel
from mortval.positions.hedges.instrument import HedgeInstrument
from mortval.positions.hedges.strike import HedgePricer
from mortval.positions.position import Position
from mortval.positions.sensitivities import PROFILE_SHIFTS
from mortval.pricing.scenario import BASE, Scenario

_QUOTED_MONTHS = (1, 3, 6, 12, 24, 36, 60)
_EXPIRIES = ((12, 3), (5, 12), (3, 60))  # within one such part of the life, and so many months
_LONGEST_TENOR = 10  # years, of a swaption's swap
_LEAST_BEND = 0.05  # of the steepest slope
_STRIKE_STEP = 0.005  # from the money


def default_instruments(position: Position, tenors: Sequence[float]) -> list[HedgeInstrument]:
    """A swap at each key tenor, and swaptions if the position uses a model."""
    pricer = HedgePricer(position.environment)
    months = max(math.ceil(12 * position.horizon - 0.5), 1)
    longest = months / 12 if months < 60 else round(months / 12)
    lengths = {min(tenor, longest) for tenor in tenors} | {_quoted(min(months / 3, 12))}
    found = [pricer.strike(hedges.Swap.model_construct(tenor=x)) for x in sorted(lengths)]
    if position.bump_sizes(0.0).vega_per and pricer.environment.model and months >= 3:
        found += _swaptions(pricer, months, _options_strike(position))
    return found


def _quoted(months: float) -> float:
    """The longest period that is commonly quoted within so many months, in years."""
    return max((each for each in _QUOTED_MONTHS if each <= months), default=1) / 12


def _swaptions(pricer: HedgePricer, months: int, offset: float) -> Iterator[HedgeInstrument]:
    """Swaptions with up to three expiries within the position's life.

    Each is struck at the money, and `offset` from it, where the position's own options are.
    """
    for expiry in sorted({_quoted(min(months / part, most)) for part, most in _EXPIRIES}):
        rest = months - round(12 * expiry)
        tenor = min(rest // 12, _LONGEST_TENOR) or rest / 12
        terms = hedges.Swaption.model_construct(expiry=expiry, tenor=tenor)
        yield (at_the_money := pricer.strike(terms))
        if offset:
            keys = {
                "strike": at_the_money.rate + offset,
                "side": "payer" if offset > 0 else "receiver",
            }
            away = pricer.strike(terms.model_copy(update=keys))
            yield replace(away, name=f"{away.name}, {offset * 1e4:+.0f} bp")


def _options_strike(position: Position) -> float:
    """The shift in rates about which the position's convexity is negative; zero if it hardly is."""
    values = {}
    for size in PROFILE_SHIFTS:
        with suppress(InputError):  # a lognormal model may have no rates so low
            values[size] = position.value(Scenario(parallel(size)) if size else BASE).total
    shifts = np.array([*values])
    slopes = np.diff([*values.values()]) / np.diff(shifts)
    bends = np.maximum(-np.diff(slopes), 0.0)
    if bends.sum() <= _LEAST_BEND * np.abs(slopes).max(initial=0.0):
        return 0.0
    return _STRIKE_STEP * round(float(shifts[1:-1] @ bends / bends.sum()) / _STRIKE_STEP)
