"""The `hedge` command, and saving its trades."""

from collections.abc import Iterable
from datetime import date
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
from mortval.market.swaps import end_of_term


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
    positions, day = [], cast(date | None, result["valuation_date"])
    for name, notional, terms in result.trades:
        if terms.follows_position:
            message = f"cannot hold the {name}, which follows this deal's balances; give it a tenor"
            raise input_error(message, file=str(path))
        positions.append({"name": name, "derivative": _as_stated(terms, day), "amount": notional})
    note = f"The hedge of {result['name']}. "
    note += "" if day else "It has no date, so its periods never age. "
    note += f"To hold it, add {{deal: {path.name}}} to a book's positions."
    book = {"currency": result["currency"], "book": {"positions": tuple(positions)}}
    write_whole(path, as_yaml(book, note), outcome.inputs)


def _as_stated(terms: Instrument, today: date | None) -> dict[str, object]:
    """An instrument's keys. They have dates in place of periods if they can, so that it ages."""
    keys = dict(terms)
    keys["reset"] = keys.get("reset") and keys["reset"] / 12
    periods = {key: float(keys.pop(key, None) or 0) or None for key in ("start", "expiry", "tenor")}
    if today is None:
        return keys | periods
    if terms.maturity is None:
        first = end_of_term(today, periods["start"] or periods["expiry"] or 0.0)
        keys |= {"start_date": first, "maturity": end_of_term(first, periods["tenor"] or 0.0)}
    return keys
