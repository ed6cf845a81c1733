"""The report of one fit: the note, fields, tables and warnings that it adds to a result."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from mortval.core.errors import Problem
from mortval.core.result import Cell, Table


class FitRow(NamedTuple):
    """A row of the `fit` table: one quote, market against model."""

    part: str  # what was fitted to it, such as curve or model
    instrument: str
    quote: str  # the kind of quote, which is the unit of the next three
    market: float
    model: float | None  # None where no quote of this kind gives the model's price
    error: float | None
    # The error on a scale that all quotes share: yield for a curve, normal volatility for a model.
    rate_error: float | None


def fit_row(
    part: str, instrument: str, quote: str, market: float, model: float, rate_error: float
) -> FitRow:
    """A row of the `fit` table, with NaN in `model` shown as no value."""
    if math.isnan(model):
        return FitRow(part, instrument, quote, market, None, None, rate_error)
    return FitRow(part, instrument, quote, market, model, model - market, rate_error)


@dataclass(frozen=True)
class FitReport:
    """The report on one thing that was fitted, or compared with its quotes."""

    note: str | None = None  # what was fitted to what, for the record of what made a result
    fields: Mapping[str, Cell] = field(default_factory=dict)
    rows: Sequence[FitRow] = ()
    tables: Mapping[str, Table] = field(default_factory=dict)
    warnings: Sequence[Problem] = ()
    is_always_shown: bool = False  # whether every command gives its fields and tables


def root_mean_square(rows: Sequence[FitRow]) -> float:
    """The root mean square of the rows' `rate_error`, leaving out those with none."""
    errors = [row.rate_error for row in rows if row.rate_error is not None]
    return math.sqrt(sum(error**2 for error in errors) / max(len(errors), 1))


def in_bp(rate: float) -> str:
    """The size of a rate as text, without its sign, like `12.5 bp`."""
    return f"{abs(rate) * 1e4:,.1f} bp"


def counted(count: int, noun: str) -> str:
    """A count with its noun, like `1 bond` or `3 bonds`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
