"""Parsers of the options that several commands take."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from mortval.core.errors import input_error
from mortval.core.terms import rate_between
from mortval.core.units import parse_period

_Value = TypeVar("_Value")
_MOST_TENORS = 60


def parse_tenors(given: Iterable[str] | None) -> tuple[float, ...]:
    """The distinct periods of `--tenors` in years, shortest first."""
    tenors = sorted(
        {parse_option(parse_period, each, "--tenors") for each in list_items(given or ())}
    )
    if len(tenors) > _MOST_TENORS or 0 in tenors:
        raise input_error(f"give at most {_MOST_TENORS} tenors, each above zero", file="--tenors")
    return tuple(tenors)


def parse_bump(given: object) -> float:
    """The size of a shift in rates, as a fraction, from 0.1bp to 2%."""
    try:
        return rate_between(1e-5, 0.02, bare_limit=0.02)(given)
    except ValueError:
        raise ValueError(f"give a size from 0.1bp to 2%, like 25bp, and not {given}") from None


def list_items(given: Iterable[object]) -> list[str]:
    """The items of a list, or of one text with commas, trimmed and in lower case."""
    items = given.split(",") if isinstance(given, str) else given
    return [text for each in items if (text := str(each).strip().lower())]


def parse_option(parse: Callable[[object], _Value], given: object, option: str) -> _Value:
    """An option's value as `parse` reads it, or an InputError that names the option."""
    try:
        return parse(given)
    except ValueError as error:
        raise input_error(str(error), file=option) from None
