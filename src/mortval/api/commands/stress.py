"""The `stress` command."""

from dataclasses import replace
from functools import partial

from mortval.analytics.stress.run import stress
from mortval.api.run import Command
from mortval.core.errors import InputError
from mortval.core.result import Result
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.deal.requirements import missing_for_greeks
from mortval.files.validation import validated
from mortval.market.shocks import Stress


def stress_command(**options: object) -> Command:
    """The `stress` command. Each option replaces the key of its name in the deal's `stress`."""
    given = {key: value for key, value in options.items() if value is not None}
    try:
        terms = validated(Stress, given)
    except InputError as error:
        raise InputError(
            *(replace(x, path=(), file=f"--{x.key}") for x in error.problems)
        ) from None
    changes = {key: getattr(terms, key) for key in given} | (
        {"sizes": None} if terms.shocks else {}
    )
    return Command("stress", missing_for_greeks, partial(_stress, changes), by_position=True)


def _stress(changes: dict[str, object], loaded: LoadedDeal, workers: Workers) -> Result:
    terms = (loaded.deal.stress or Stress()).model_copy(update=changes)
    return stress(replace(loaded, deal=loaded.deal.model_copy(update={"stress": terms})), workers)
