"""The base of everything that a file can state, and the types of its values."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from importlib import import_module
from typing import Annotated, Any, ClassVar, Literal, TypeAlias, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from mortval.core import units
from mortval.core.compounding import CompoundingName
from mortval.core.dates import parse_date
from mortval.core.errors import Problem, raise_any
from mortval.core.frequency import FrequencyName, LoanFrequencyName
from mortval.core.on_demand import DeclaredType, OnDemand

# Pairs of (years, value), in order of time. A tuple, so that terms can key a cache.
Points: TypeAlias = tuple[tuple[float, float], ...]

NUMBER_OR_TEXT = {"type": ["number", "string"]}

_SYNONYMS = {
    **dict.fromkeys(("semi-annual", "semi-annually", "semiannually", "half-yearly"), "semiannual"),
    **dict.fromkeys(("annually", "yearly"), "annual"),
    **dict.fromkeys(("biweekly", "bi-weekly"), "fortnightly"),
    "semimonthly": "semi-monthly",
}


@dataclass(frozen=True)
class UnknownKey:
    """A marker that replaces an unknown key's value, to carry the known keys to its error."""

    known: tuple[str, ...]


class MissingKey:
    """A marker that stands for a key which is left out, with none of those that may replace it."""


class Terms(BaseModel):
    """Immutable terms, validated once."""

    # Validators are built on first use, which keeps the command's start short.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    # Required keys, each with those that may take its place.
    replaceable: ClassVar[Mapping[str, tuple[str, ...]]] = {}

    @model_validator(mode="before")
    @classmethod
    def _mark_unknown_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known = tuple(field.alias or name for name, field in cls.model_fields.items())
        marked = {key: given[key] if key in known else UnknownKey(known) for key in given}
        for key, others in cls.replaceable.items():
            if all(given.get(each) is None for each in (key, *others)):
                marked[key] = MissingKey()
        return marked

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> Any:
        found = handler(schema)
        if cls.replaceable:
            choices = ((key, *others) for key, others in cls.replaceable.items())
            handler.resolve_ref_schema(found)["allOf"] = [
                {"anyOf": [{"required": [key]} for key in keys]} for keys in choices
            ]
        return found

    def exactly_one_of(self, *keys: str) -> None:
        """Refuse terms that give none of these keys, or several."""
        if sum(getattr(self, key) is not None for key in keys) != 1:
            raise ValueError(f"give exactly one of {' and '.join(keys)}")


def as_word(value: Any) -> Any:
    """A named choice in its usual spelling: `Interest only` becomes `interest-only`."""
    if not isinstance(value, str):
        return value
    word = "-".join(value.lower().replace("_", " ").split())
    return _SYNONYMS.get(word, word)


def _as_choice(value: Any) -> Any:
    if isinstance(value, str):
        return {"type": as_word(value)}
    if isinstance(value, dict) and "type" in value:
        return {**value, "type": as_word(str(value["type"]))}
    return value


# For a union chosen by `type`: lets `annuity` stand for `{type: annuity}`.
CHOICE = OnDemand(lambda union, given: union.chosen(_as_choice(given)))


def choice_on_demand(module: str, union: str, usual: type[Terms]) -> Any:
    """An annotation for a `CHOICE` whose module is imported only if the `usual` one will not do."""

    def validate(declared: DeclaredType, given: Any) -> Any:
        given = _as_choice(given)
        if isinstance(given, dict) and given.get("type") == usual.model_fields["type"].default:
            with suppress(ValidationError):
                return usual.model_validate(given)
        return declared.chosen(given)

    def members() -> Any:
        return get_args(getattr(import_module(module), union))[0]

    return Annotated[Any, OnDemand(validate, members)]


def with_shorthand(key: str, terms: type[Terms]) -> OnDemand:
    """A validator that lets one value stand for `key`, as `8w` does for `{period: 8w}`."""
    return OnDemand(
        lambda _, given: terms.model_validate(given if isinstance(given, dict) else {key: given}),
        written_as=lambda: terms | str | float,
    )


def types_in(union: Any) -> tuple[str, ...]:
    """The `type` name of each class in an annotated union of terms."""
    return tuple(member.model_fields["type"].default for member in get_args(get_args(union)[0]))


def rate_between(
    low: float, high: float, bare_limit: float = units.BARE_RATE_LIMIT, hint: str = ""
) -> Callable[[object], float]:
    """A parser of rates, as fractions, that refuses those outside `low` to `high`.

    `bare_limit` is as in `parse_rate`, and `hint` ends the message for a rate out of range.
    """

    def parse(value: object) -> float:
        span = f"{units.show_rate(low)} to {units.show_rate(high)}"
        bare = units.parse_rate(value, math.inf)
        if abs(bare) > bare_limit and not any(low <= bare / x <= high for x in (1, 100, 1e4)):
            # No percent sign would mend it, so none is advised.
            raise ValueError(f"{units.as_text(value)} is outside the range {span}{hint}")
        rate = units.parse_rate(value, bare_limit, most=max(high, -low))
        if not low <= rate <= high:
            raise ValueError(f"{units.show_rate(rate)} is outside the range {span}{hint}")
        return rate

    return parse


def parse_points(given: object, parse_value: Callable[[object], float]) -> Points:
    """Pairs of (years, value) in order of time, from a mapping such as `{1y: 4%, 5y: 4.5%}`."""
    if not isinstance(given, dict) or not given:
        raise ValueError("must give a value for each period, like {1y: …, 5y: …}")
    points: dict[float, tuple[float, float]] = {}
    problems = []
    for key, value in given.items():
        try:
            years = units.parse_period(key)
            if years * units.DAYS_A_YEAR < 0.999:
                raise ValueError("the period must be at least 1d")
            if round(years, 6) in points:
                raise ValueError(f"{units.show_period(years)} is given twice; keep one")
            points[round(years, 6)] = (years, parse_value(value))
        except ValueError as error:
            problems.append(Problem(str(error), (str(key),)))
    raise_any(problems)
    return tuple(sorted(points.values()))


def parse_moment(value: object) -> float | date:
    """A point in time: a date, or a period read as an age in years."""
    try:
        return units.parse_period(value)
    except ValueError:
        if re.search(r"\d{4}|\d[-/.]\w+[-/.]\d", units.as_figures(value)):
            return parse_date(value)
        raise


parse_interest_rate = rate_between(-0.5, 2.0)
parse_charge = rate_between(0, 1)

NUMERIC = WithJsonSchema(NUMBER_OR_TEXT)
TEXTUAL = WithJsonSchema({"type": "string"})
POINTS = WithJsonSchema({"type": "object", "additionalProperties": NUMBER_OR_TEXT})

Text = Annotated[str, BeforeValidator(units.as_text), NUMERIC]
Number = Annotated[float, BeforeValidator(units.parse_number), NUMERIC]
Count = Annotated[int, BeforeValidator(units.parse_count), NUMERIC]
Amount = Annotated[float, BeforeValidator(units.parse_amount), NUMERIC]
Rate = Annotated[float, BeforeValidator(parse_interest_rate), NUMERIC]
Spread = Annotated[float, BeforeValidator(rate_between(-0.5, 2.0, bare_limit=0.1)), NUMERIC]
Charge = Annotated[float, BeforeValidator(parse_charge), NUMERIC]  # a share of the balance
parse_speed = rate_between(0, 1, bare_limit=0.999)
Speed = Annotated[float, BeforeValidator(parse_speed), NUMERIC]
Share = Annotated[float, BeforeValidator(rate_between(0, 1, bare_limit=1)), NUMERIC]
Period = Annotated[float, PlainValidator(units.parse_period), TEXTUAL]  # years
Date = Annotated[date, PlainValidator(parse_date), TEXTUAL]
Moment = Annotated[float | date, PlainValidator(parse_moment), TEXTUAL]  # a date, or an age
Frequency = Annotated[FrequencyName, BeforeValidator(as_word)]
LoanFrequency = Annotated[LoanFrequencyName, BeforeValidator(as_word)]
Compounding = Annotated[CompoundingName, BeforeValidator(as_word)]
Effect = Annotated[Literal["lower-payment", "shorten-term"], BeforeValidator(as_word)]


def one_or_by_month(parse: Callable[[object], float]) -> PlainValidator:
    """A validator of one figure, or of a list with one for each month from today."""

    def read(given: object) -> float | tuple[float, ...]:
        if not isinstance(given, list | tuple):
            return parse(given)
        figures, problems = [], []
        for index, each in enumerate(given):
            try:
                figures.append(parse(each))
            except ValueError as error:
                problems.append(Problem(str(error), (index,)))
        raise_any(
            problems if given else [Problem("is an empty list; give a figure for each month")]
        )
        return tuple(figures)

    return PlainValidator(read)


ONE_OR_A_LIST = WithJsonSchema(
    {"anyOf": [NUMBER_OR_TEXT, {"type": "array", "items": NUMBER_OR_TEXT}]}
)
ByMonth: TypeAlias = float | tuple[float, ...]  # from today; the last goes on


def show_by_month(figure: ByMonth) -> str:
    """A rate as a percentage, or the first and last of a list of them."""
    if isinstance(figure, tuple):
        return f"{units.show_rate(figure[0])} to {units.show_rate(figure[-1])} by month"
    return units.show_rate(figure)
