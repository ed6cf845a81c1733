"""The `var` command. Other commands never import this."""

from collections.abc import Iterable
from functools import partial

from mortval.analytics.var.run import MOST_PATHS, VarOptions, var
from mortval.api.options import list_items, parse_option
from mortval.api.run import Command
from mortval.core.errors import input_error
from mortval.core.months import parse_months
from mortval.core.terms import rate_between
from mortval.deal.requirements import missing_for_var

_parse_confidence = rate_between(0.5, 0.9999, bare_limit=1)
_parse_price = rate_between(-3, 3, bare_limit=3)
_MOST_MONTHS = 120


def var_command(
    horizon: str,
    confidence: float | str,
    paths: int | None,
    seed: int | None,
    sensitivity: float | None,
    price_of_risk: Iterable[object] | float | None = None,
) -> Command:
    """The `var` command. `sensitivity` multiplies each parameter in the table of that name."""

    months = round(parse_option(parse_months, horizon, "--horizon"))
    limits = {
        "--horizon": (months, 1, _MOST_MONTHS, " months"),
        "--paths": (paths, 1, MOST_PATHS, ""),
        "--seed": (seed, 0, 10**15, ""),
        "--sensitivity": (sensitivity, 0.1, 10, ""),
    }
    for option, (stated, low, high, unit) in limits.items():
        if stated is not None and not low <= stated <= high:
            raise input_error(f"must be from {low:,} to {high:,}{unit}", file=option)
    level = parse_option(_parse_confidence, confidence, "--confidence")
    given = [price_of_risk] if isinstance(price_of_risk, int | float) else price_of_risk or ()
    prices = tuple(parse_option(_parse_price, x, "--price-of-risk") for x in list_items(given))
    options = VarOptions(months, level, paths, seed, sensitivity and float(sensitivity), prices)
    return Command("var", missing_for_var, partial(var, options=options), by_position=True)
