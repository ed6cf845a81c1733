"""The `greeks` command. Other commands never import this."""

from collections.abc import Iterable
from functools import partial

from mortval.analytics.greeks.run import greeks
from mortval.analytics.greeks.settings import GreeksOptions, SpeedNoise
from mortval.api.options import list_items, parse_bump, parse_option, parse_tenors
from mortval.api.run import Command
from mortval.core.errors import input_error, suggestion
from mortval.core.months import parse_months
from mortval.core.terms import rate_between
from mortval.deal.requirements import missing_for_greeks
from mortval.positions.sensitivities import MEASURES


def greeks_command(
    bump: float | str,
    tenors: Iterable[str] | None,
    measures: Iterable[str] | None,
    table: str | None = None,
    speed_noise: float | str | None = None,
    persistence: str = "3y",
) -> Command:
    """The `greeks` command. `measures` are those wanted beside duration, convexity and dv01."""
    wanted = (
        None if measures is None else tuple(name.replace("-", "_") for name in list_items(measures))
    )
    for name in set(wanted or ()) - {*MEASURES, "all", "duration", "convexity", "dv01"}:
        raise input_error(
            f"no measure {name}; {suggestion(name, ('all', *MEASURES))}", file="--measures"
        )
    wanted = MEASURES if "all" in (wanted or ()) else wanted
    size = parse_option(parse_bump, bump, "--bump")
    noise = None
    if speed_noise is not None:
        spread = parse_option(
            rate_between(1e-3, 1.5, bare_limit=0.999), speed_noise, "--speed-noise"
        )
        noise = SpeedNoise(spread, parse_option(parse_months, persistence, "--persistence") / 12)
    answer = partial(
        greeks, options=GreeksOptions(size, parse_tenors(tenors), wanted, table, noise)
    )
    return Command("greeks", missing_for_greeks, answer)
