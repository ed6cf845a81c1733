"""The options of the `greeks` command."""

from collections.abc import Collection, Sequence
from typing import NamedTuple


class SpeedNoise(NamedTuple):
    """How far speeds stray from their forecast, and for how long."""

    size: float  # the standard deviation of the speed's logarithm
    persistence: float  # the years in which a surprise fades to 1/e


class GreeksOptions(NamedTuple):
    """The bump, key-rate tenors, measures and table that `greeks` is asked for."""

    bump: float  # of zero rates, to either side
    tenors: Sequence[float] | None = None  # of the key rates, in years
    measures: Collection[str] | None = None  # beside duration, convexity and dv01; None is all
    table: str | None = None  # the one that is to be shown, which then comes in any case
    noise: SpeedNoise | None = None
