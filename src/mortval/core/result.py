"""What every command returns: one summary row and named detail tables."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from mortval.core.arrays import Floats, Ints
from mortval.core.errors import Problem, input_error

Cell: TypeAlias = float | int | str | date | None
Column: TypeAlias = Sequence[Cell] | Floats | Ints

_ROWS_A_PART = 16_384


def _require_finite(name: str, finite: bool) -> None:
    if not finite:
        raise input_error(f"{name} is too large to compute; check the rates and volatilities")


@dataclass(frozen=True)
class Table:
    """Columns of equal length, by name. Iterating gives each row as a dict."""

    columns: Mapping[str, Column]

    def __post_init__(self) -> None:
        for name, column in self.columns.items():
            if isinstance(column, np.ndarray):
                _require_finite(name, bool(np.isfinite(column).all()))

    @classmethod
    def of_rows(cls, rows: Sequence[Mapping[str, Any]]) -> Self:
        """The table of one or more rows that have the same keys."""
        return cls({name: [row[name] for row in rows] for name in rows[0]})

    def cells(self, name: str) -> list[Cell]:
        """One column, as plain Python values."""
        column = self.columns[name]
        return column.tolist() if isinstance(column, np.ndarray) else list(column)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def parts(self) -> Iterator["Table"]:
        """The rows in order, a few thousand at a time."""
        for start in range(0, len(self), _ROWS_A_PART):
            rows = slice(start, start + _ROWS_A_PART)
            yield Table({name: column[rows] for name, column in self.columns.items()})

    def __iter__(self) -> Iterator[dict[str, Cell]]:
        for part in self.parts():
            for row in zip(*map(part.cells, part.columns), strict=True):
                yield dict(zip(part.columns, row, strict=True))


class Input(NamedTuple):
    """One key of a deal, with its value as written and its source."""

    key: str
    value: str
    source: str  # a file and line, or an option


@dataclass(frozen=True)
class Result:
    """The answer for one deal. Rates are decimal fractions, and nothing is rounded."""

    summary: Mapping[str, Cell]
    tables: Mapping[str, Table] = field(default_factory=dict)
    warnings: tuple[Problem, ...] = ()
    inputs: tuple[Input, ...] = field(default=(), kw_only=True, compare=False, repr=False)

    def __post_init__(self) -> None:
        for name, cell in self.summary.items():
            _require_finite(name, not isinstance(cell, float) or math.isfinite(cell))

    def __getitem__(self, name: str) -> Cell:
        return self.summary[name]

    def number(self, name: str) -> float:
        """A summary field that must be a number, such as `value`."""
        cell = self.summary[name]
        if not isinstance(cell, int | float):
            raise TypeError(f"{name} is {cell!r}, not a number")
        return float(cell)


@dataclass(frozen=True)
class Report:
    """One command's results and errors, over all its deals. Every output format renders this."""

    command: str
    results: Sequence[Result]
    errors: Sequence[Problem] = ()


def with_gaps(column: Floats) -> Column:
    """A column with an empty cell for each NaN, which marks a figure that a loan does not have.

    An array without NaNs is returned as it is.
    """
    return cells(column) if np.isnan(column).any() else column


def cells(numbers: Floats) -> list[Cell]:
    """The numbers as a list of cells, with an empty one for each NaN."""
    return [None if math.isnan(number) else number for number in numbers.tolist()]
