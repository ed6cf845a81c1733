"""The `hedge` command, and saving its trades."""

from collections.abc import Iterable
from datetime import date
from functools import partial
from pathlib import Path
from typing import cast

from mortval.analytics.hedge.run import HedgeResult, hedge
from mortval.analytics.hedge.settings import Rebalancing
from mortval.api.options import parse_bump, parse_option, parse_tenors
from mortval.api.run import Command, Outcome
from mortval.contracts.hedges import Instrument
from mortval.core.errors import input_error
from mortval.core.months import parse_months
from mortval.core.terms import rate_between
from mortval.deal.requirements import missing_for_greeks, missing_for_var
from mortval.files.saving import as_yaml
from mortval.files.writing import write_whole
from mortval.market.swaps import end_of_term

_MOST_MONTHS = 120


def hedge_command(
    bump: float | str,
    tenors: Iterable[str] | None,
    rebalance: bool = False,
    horizon: str | None = None,
    trading_cost: float | str | None = None,
) -> Command:
    """The `hedge` command. The deal's `hedge` says what to match, and with what.

    A `horizon` or a `trading_cost` asks for it to be rebalanced, as `rebalance` does.
    """
    rebalancing = None
    if rebalance or horizon or trading_cost is not None:
        months = round(parse_option(parse_months, horizon or "1y", "--horizon"))
        if months > _MOST_MONTHS:
            raise input_error(f"must be at most {_MOST_MONTHS} months", file="--horizon")
        parse_cost = rate_between(
            0, 0.01, bare_limit=0.01, hint="; give a share of notional, like 1bp"
        )
        rebalancing = Rebalancing(
            months, parse_option(parse_cost, trading_cost or 0.0, "--trading-cost")
        )
    size = parse_option(parse_bump, bump, "--bump")
    answer = partial(hedge, bump=size, tenors=parse_tenors(tenors), rebalancing=rebalancing)
    return Command("hedge", missing_for_var if rebalancing else missing_for_greeks, answer)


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
