"""The `paths` command. Other commands never import this."""

from collections.abc import Iterable
from functools import partial

from mortval.analytics.paths import MOST_ROWS, PathOptions, simulated_paths
from mortval.api.options import parse_option, parse_tenors
from mortval.api.run import Command
from mortval.core.errors import input_error
from mortval.core.months import parse_months
from mortval.deal.requirements import missing_for_paths


def paths_command(
    count: int, horizon: str, tenors: Iterable[str] | None, seed: int | None
) -> Command:
    """The `paths` command, for at least `count` paths with the one-month rate and these tenors'."""
    months = round(parse_option(parse_months, horizon, "--horizon"))
    if not 0 < count * months <= MOST_ROWS:
        message = f"multiplied by the months in --horizon must be from 1 to {MOST_ROWS:,}"
        raise input_error(message, file="--paths")
    if seed is not None and seed < 0:
        raise input_error("must not be negative", file="--seed")
    longer = tuple(each for each in parse_tenors(tenors) if abs(12 * each - 1) > 1e-9)
    answer = partial(simulated_paths, options=PathOptions(count, months, longer, seed))
    return Command("paths", missing_for_paths, answer, takes_market_files=True)
