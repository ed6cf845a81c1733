"""The keys that name a loan tape, and say how to read it."""

import codecs
from typing import Annotated, Literal, TypeAlias

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema

from mortval.contracts.schedule.variable_rate import MarginOver
from mortval.contracts.tape.headings import parse_names
from mortval.contracts.tape.loans import OWN_ASSUMPTIONS
from mortval.core.errors import Problem, raise_any, suggestion
from mortval.core.months import Months
from mortval.core.terms import NUMERIC, TEXTUAL, Terms, Text, as_word, rate_between
from mortval.core.units import as_text

COLUMNS = (
    *("id", "balance", "rate", "remaining_term", "maturity", "term", "age", "start"),
    *("first_payment", "as_of", "repayment", "redemption_fee", "frequency", "currency"),
    *("rate_type", "fixed_for", "fixed_until", "remaining_fix", "margin", "floor", "cap"),
    *("interest_only", "interest_only_for", "interest_only_until", "months_to_amortisation"),
    *("first_amortising_payment", "amortisation", "remaining_amortisation", "balloon", "payment"),
    *("day_count", "deferred_balance", "interest_bearing_balance", "servicing_fee", "net_rate"),
    *("next_reset", "months_to_reset", "reset_every", "initial_cap", "periodic_cap"),
    *("lifetime_cap", "original_rate", "reversion_margin", "product", "has_penalty", "has_steps"),
    *("days_late", "months_late", "status", "index", *OWN_ASSUMPTIONS),
)

# Our name for a column, and its heading or its position from 1. None turns the column off.
ColumnPairs: TypeAlias = tuple[tuple[str, str | None], ...]
_LayoutName: TypeAlias = Literal[
    "freddie-mac",
    "fannie-mae",
    "ginnie-mae",
    "agency-mbs",
    "esma",
    "ecb",
    "bank-of-england",
    "private-label",
]


def _canonical_name(name: object) -> str:
    return str(as_word(str(name))).replace("-", "_")


def _parse_columns(given: object) -> ColumnPairs:
    if isinstance(given, list | tuple):  # our names in the tape's order; any other is passed over
        given = {
            name: place for place, name in enumerate(given, 1) if _canonical_name(name) in COLUMNS
        }
    if not isinstance(given, dict):
        raise ValueError("must give a heading or a position for each column, like {balance: Saldo}")
    pairs, problems = {}, []
    for name, heading in given.items():
        if _canonical_name(name) not in COLUMNS and _canonical_name(heading) in COLUMNS:
            name, heading = heading, name  # written as a renaming
        if _canonical_name(name) not in COLUMNS:
            problems.append(Problem(f"unknown column; {suggestion(name, COLUMNS)}", (name,)))
        else:
            is_off = heading is None or as_word(heading) == "none"
            pairs[_canonical_name(name)] = None if is_off else as_text(heading)
    raise_any(problems)
    return tuple(pairs.items())


def _parse_codes(given: object) -> tuple[tuple[str, tuple[tuple[str, str], ...]], ...]:
    if not (isinstance(given, dict) and all(isinstance(each, dict) for each in given.values())):
        raise ValueError("must give each column's codes, like {repayment: {A: annuity, L: linear}}")
    unknown = (name for name in given if _canonical_name(name) not in COLUMNS)
    raise_any(Problem(f"unknown column; {suggestion(name, COLUMNS)}", (name,)) for name in unknown)
    return tuple(
        (
            _canonical_name(name),
            tuple((as_text(k), as_text("" if x is None else x)) for k, x in each.items()),
        )
        for name, each in given.items()
    )


def _parse_treatment(given: object) -> str | float:
    if (word := as_word(given)) in ("keep", "exclude"):
        return str(word)
    try:
        return rate_between(0, 1, bare_limit=0.999)(given)
    except ValueError:
        raise ValueError("must be keep, exclude, or the share recovered, like 60%") from None


def _parse_encoding(given: object) -> str:
    try:
        "".encode(name := as_text(given))
    except LookupError:
        raise ValueError(f"unknown encoding '{given}'; name one like cp1250 or gbk") from None
    return codecs.lookup(name).name


_Word = BeforeValidator(as_word)
_HEADINGS = {"type": ["object", "array"], "additionalProperties": {"type": ["string", "integer"]}}


class TapeFormat(Terms):
    """Whatever cannot be seen from a file of loans itself."""

    sheet: Text | None = Field(default=None, description="The workbook's sheet, by name.")
    layout: Annotated[_LayoutName, _Word] | None = Field(
        default=None, description="Insist on an agency's or a regulator's layout."
    )
    columns: Annotated[ColumnPairs, PlainValidator(_parse_columns), WithJsonSchema(_HEADINGS)] = (
        Field(default=(), description="Headings or positions, like {balance: Saldo, rate: 3}.")
    )
    unit: Annotated[Literal["percent", "fraction"], _Word] | None = Field(
        default=None, description="Whether the tape writes 4% as 4 or as 0.04."
    )
    decimal: Annotated[Literal["point", "comma"], _Word] | None = Field(
        default=None, description="The decimal mark in its balances."
    )
    dates: Annotated[Literal["day-first", "month-first"], _Word] | None = Field(
        default=None, description="How to read a date such as 01/03/2050."
    )
    encoding: Annotated[str, PlainValidator(_parse_encoding), TEXTUAL] | None = Field(
        default=None, description="The text's encoding, like cp1250, if it is not a usual one."
    )
    file: Text | None = Field(default=None, description="The tape within a zip, by name.")
    codes: Annotated[
        tuple[tuple[str, tuple[tuple[str, str], ...]], ...],
        PlainValidator(_parse_codes),
        WithJsonSchema({"type": "object", "additionalProperties": {"type": "object"}}),
    ] = Field(default=(), description="What its codes mean, like {repayment: {A: annuity}}.")
    no_data: Annotated[tuple[Text, ...], BeforeValidator(parse_names)] = Field(
        default=(), description="What it writes for no data, like [ND, -999]."
    )
    margin_over: MarginOver | None = Field(
        default=None, description="The lending curve, or the curve without market.spread."
    )
    non_performing: Annotated[str | float, PlainValidator(_parse_treatment), NUMERIC] | None = (
        Field(
            default=None, description="Loans 90 days late: keep, exclude, or a recovery like 60%."
        )
    )
    recovered_after: Months = Field(default=1, description="When that recovery comes, like 18m.")
    rejects: Text | None = Field(
        default=None, description="Where --skip-bad-rows writes them; by default beside the tape."
    )


class TapeTerms(TapeFormat):
    """A file of loans, and how to read it."""

    tape: Text = Field(description="A table of loans, relative to the deal, like loans.csv.")
    carry: Annotated[tuple[Text, ...], BeforeValidator(parse_names)] = Field(
        default=(), description="Other columns to show beside each loan's results."
    )
