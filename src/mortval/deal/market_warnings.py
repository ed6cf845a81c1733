"""Warnings about a curve that is valid, but probably not the deal's, or not quoted as meant."""

from collections.abc import Iterator

from mortval.core.errors import KeyPath, Problem
from mortval.core.units import currency_code
from mortval.deal.deal import LoadedDeal
from mortval.market.swaps import SWAP_MARKETS
from mortval.market.traded import TradedCurve

_SIGNS = {"£": "GBP", "€": "EUR", "US$": "USD"}


def market_warnings(loaded: LoadedDeal) -> Iterator[Problem]:
    """A warning for each curve in another currency, or without its market's conventions."""
    label = loaded.deal.currency or (loaded.tape.currency if loaded.tape else None)
    currency, market = currency_code(label) or _SIGNS.get(label or ""), loaded.deal.market
    for key, curve in (("curve", market.curve), ("curve_at_start", market.curve_at_start)):
        quoted = curve.quoted_currency if curve else None
        if currency and quoted not in (None, currency):
            yield Problem(
                f"holds {quoted} rates, but the deal is in {currency}. Use a {currency} curve",
                ("market", key),
            )
        if isinstance(curve, TradedCurve) and not (curve.index or curve.day_count):
            yield from _convention_warnings(curve, quoted or currency, ("market", key))


def _convention_warnings(
    curve: TradedCurve, currency: str | None, key: KeyPath
) -> Iterator[Problem]:
    markets = {name: each for name, each in SWAP_MARKETS.items() if each.currency == currency}
    if not markets:
        return
    usual = next(iter(markets.values()))
    cure = " or ".join(f"index: {name} ({each.day_count})" for name, each in markets.items())
    if curve.swaps and usual.day_count != "actual/365":
        yield Problem(
            f"gives no day_count, so each year of a swap earns exactly its rate. {currency} "
            f"overnight swaps accrue {usual.day_count}, which earns 1.4% more. Add {cure}",
            key,
        )
    elif curve.swaps and not curve.frequency and usual.frequency != "annual":
        yield Problem(
            f"gives no frequency, so its swaps are read as annual, where {currency} swaps are "
            f"{usual.frequency}. Add {cure}",
            key,
        )
    elif curve.deposits and not curve.deposit_day_count and usual.money_market != "actual/365":
        yield Problem(
            f"reads its deposits as actual/365, where {currency} deposits accrue "
            f"{usual.money_market}. Give deposit_day_count",
            key,
        )
