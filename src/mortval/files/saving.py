"""Terms as the YAML that reads back to exactly the same terms."""

import textwrap
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import cast

import yaml

from mortval.core.errors import input_error
from mortval.core.terms import Terms
from mortval.core.units import parse_period, show_period
from mortval.files.market_files import YAML_SUFFIXES
from mortval.files.writing import require_writable
from mortval.market.administered import Administered

# Written with a percent sign, as a bare one may be refused as a percentage that lost its sign.
_RATES = {"rate", "points", "volatility", "shift", "beta0", "beta1", "beta2", "beta3"} | {
    *("long_volatility", "short_rate", "long_rate"),
    *("mean", "initial", "cap", "spread", "alpha", "threshold", "increase", "multiplier", "cpr"),
    *("turnover", "seasonal_swing", "refinancing", "midpoint", "width"),
    *("strike", "coupon", "current", "annuity_rate"),
    *("trigger", "step", "floor", "pass_through", "market_at_revision"),
    *("markup", "spread_deviation"),
}
_OF_ONE_DAY = ("past_rates", "pool_factor", "prices")  # and so no part of a saved model
_NOT_RATES: Mapping[object, str] = {"discount": "points", "richard-roll": "midpoint"}  # by type
_PERIODS = {"tenor", "lag", "seasoning", "average_over", "ramp", "start", "expiry", "reset"}


def as_yaml(sections: Mapping[str, object], comment: str) -> str:
    """The text of a YAML file of these sections, under a comment. Numbers keep every digit."""
    text = yaml.safe_dump(_plain(sections, False), sort_keys=False, allow_unicode=True)
    return "".join(f"# {line}\n" for line in textwrap.wrap(comment, 78)) + text


def _plain(value: object, is_rate: bool) -> object:
    """A value as plain data for YAML. With `is_rate`, its numbers become percentages."""
    if isinstance(value, Administered):
        value = dict(value) | {"tenor": value.tenor / 12, "history": None}
    elif isinstance(value, Terms):
        value = {"type": getattr(value, "type", None), **dict(value)}
        if value["type"] == "s-curve":
            value |= {
                "average_over": cast(int, value["average_over"]) / 12,
                **dict.fromkeys(_OF_ONE_DAY),
            }
    if isinstance(value, Mapping):
        rates = _RATES - {_NOT_RATES.get(value.get("type"))}
        return {
            key: _entry(key, each, key in rates) for key, each in value.items() if each is not None
        }
    if isinstance(value, tuple):
        if value and isinstance(value[0], tuple):
            return {_period(years): _plain(each, is_rate) for years, each in value}
        return [_plain(each, is_rate) for each in value]
    if isinstance(value, float):
        return f"{Decimal(repr(float(value))).scaleb(2):f}%" if is_rate else float(value)
    return value


def _entry(key: object, value: object, is_rate: bool) -> object:
    """One key's value as plain data for YAML, with a period or a table by rate spelt as such."""
    if key in _PERIODS and isinstance(value, float):
        return _period(value)
    if key in ("cpr", "bands") and isinstance(value, tuple):  # by rate, not by period
        return {_plain(rate, True): _plain(each, True) for rate, each in value}
    return _plain(value, is_rate)


def _period(years: float) -> str:
    """A period as text that reads back to exactly these years."""
    short = show_period(years)
    return short if parse_period(short) == years else f"{float(years)!r}y"


def check_destination(path: Path) -> None:
    """Refuse, before any work, a path that cannot be written or would not be read back as YAML."""
    require_writable(path)
    if path.suffix.lower() not in YAML_SUFFIXES:
        raise input_error("is saved as YAML, so its name must end in .yaml", file=str(path))
