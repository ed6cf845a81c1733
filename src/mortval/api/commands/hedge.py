"""The `hedge` command, and saving its trades."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import cast

from mortval.analytics.hedge.run import HedgeResult, hedge
from mortval.api.options import parse_bump, parse_option, parse_tenors
from mortval.api.run import Command, Outcome
from mortval.contracts.hedges import Instrument
from mortval.core.errors import input_error
from mortval.deal.requirements import missing_for_greeks
from mortval.files.saving import as_yaml
from mortval.files.writing import write_whole


def hedge_command(bump: float | str, tenors: Iterable[str] | None) -> Command:
    """The `hedge` command, for this bump and these tenors. The deal's `hedge` says the rest."""
    answer = partial(
        hedge, bump=parse_option(parse_bump, bump, "--bump"), tenors=parse_tenors(tenors)
    )
    return Command("hedge", missing_for_greeks, answer)


def save_trades(outcome: Outcome, path: Path) -> None:
    """Write the trades as a book of positions, unless the hedge failed."""
    if not isinstance(result := outcome.result, HedgeResult):
        return
    positions = []
    for name, notional, terms in result.trades:
        if terms.follows_position:
            message = f"cannot hold the {name}, which follows this deal's balances; give it a tenor"
            raise input_error(message, file=str(path))
        positions.append({"name": name, "derivative": _as_stated(terms), "amount": notional})
    day = result["valuation_date"]
    note = f"The hedge of {result['name']}. Periods count from {day or 'the day it was found'}. "
    note += f"To hold it, add {{deal: {path.name}}} to a book's positions."
    book = {"currency": result["currency"], "book": {"positions": tuple(positions)}}
    write_whole(path, as_yaml(book, note), outcome.inputs)


def _as_stated(terms: Instrument) -> dict[str, object]:
    """An instrument's keys, without the periods that its dates decide."""
    keys = {key: value for key, value in terms if key != "start" or value}
    keys["reset"] = keys.get("reset") and cast(int, keys["reset"]) / 12
    return keys | dict.fromkeys(("tenor", "start", "expiry") if terms.maturity else ())
