"""What every command returns: one summary row and named detail tables."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple, Self, TypeAlias, TypeVar

import numpy as np

from mortval.core.arrays import Floats, Ints
from mortval.core.errors import Problem, input_error

Cell: TypeAlias = float | int | str | date | None
Column: TypeAlias = Sequence[Cell] | Floats | Ints

_Item = TypeVar("_Item")

_ROWS_A_PART, _ROWS_SHOWN = 16_384, 20


def _require_finite(name: str, finite: bool) -> None:
    if not finite:
        raise input_error(f"{name} is too large to compute; check the rates and volatilities")


@dataclass(frozen=True, repr=False)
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

    def __repr__(self) -> str:
        return f"<Table of {len(self):,} rows: {_listed(self.columns)}>"

    def _repr_html_(self) -> str:
        top = Table({name: each[:_ROWS_SHOWN] for name, each in self.columns.items()})
        rows = [_html_row("th", self.columns), *(_html_row("td", row.values()) for row in top)]
        return f"<table>{''.join(rows)}</table><p>{len(top)} of {len(self):,} rows</p>"

    def to_arrow(self) -> Any:
        """The table as a `pyarrow.Table`. A column of both numbers and text becomes text."""
        import pyarrow as pa

        def converted(name: str) -> Any:
            try:
                return pa.array(self.columns[name])
            except pa.ArrowException:
                return pa.array([None if x is None else str(x) for x in self.cells(name)])

        return pa.table({name: converted(name) for name in self.columns})

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """Arrow's interface, through which Polars, DuckDB and others read the table."""
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def to_pandas(self) -> Any:
        """The table as a `pandas.DataFrame`. This alone needs pandas."""
        return self.to_arrow().to_pandas()


def _listed(names: Iterable[str], most: int = 8) -> str:
    first, *more = [*names] or [""]
    return ", ".join([first, *more[: most - 1], *["…"] * (len(more) >= most)])


def _html_row(tag: str, cells: Iterable[Cell]) -> str:
    from html import escape

    texts = (f"{x:,.8g}" if isinstance(x, float) else "" if x is None else str(x) for x in cells)
    return f"<tr>{''.join(f'<{tag}>{escape(text)}</{tag}>' for text in texts)}</tr>"


class Input(NamedTuple):
    """One key of a deal, with its value as written and its source."""

    key: str
    value: str
    source: str  # a file and line, or an option


@dataclass(frozen=True, repr=False)
class Result:
    """The answer for one deal. Rates are decimal fractions, and nothing is rounded."""

    summary: Mapping[str, Cell]
    tables: Mapping[str, Table] = field(default_factory=dict)
    warnings: tuple[Problem, ...] = ()
    inputs: tuple[Input, ...] = field(default=(), kw_only=True, compare=False, repr=False)
    # On request: the deal with its files read in, and each file's SHA-256.
    resolved: Mapping[str, Any] | None = field(default=None, kw_only=True, compare=False)
    fingerprints: Mapping[str, str] = field(default_factory=dict, kw_only=True, compare=False)
    as_html: "Callable[[Result], str] | None" = field(default=None, kw_only=True, compare=False)

    def __post_init__(self) -> None:
        for name, cell in self.summary.items():
            _require_finite(name, not isinstance(cell, float) or math.isfinite(cell))

    def __getitem__(self, name: str) -> Cell:
        return self.summary[name]

    def __repr__(self) -> str:
        figures = (f"{name}={x:.8g}" for name, x in self.summary.items() if isinstance(x, float))
        parts = [f"{str(self.summary.get('name'))[:60]!r}", _listed(figures, 6)]
        parts += [f"tables: {_listed(self.tables)}"] * bool(self.tables)
        parts += [f"warnings: {len(self.warnings)}"] * bool(self.warnings)
        return f"<Result {'; '.join(filter(None, parts))}>"

    def _repr_html_(self) -> str | None:
        return self.as_html(self) if self.as_html else None

    def to_pandas(self) -> Any:
        """The summary as a `pandas.DataFrame` of one row."""
        return Table({name: [cell] for name, cell in self.summary.items()}).to_pandas()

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
    varied: tuple[str, ...] = ()  # the keys in whose values the results differ, each a field
    fields: tuple[str, ...] = ()  # the only ones to show, if any are named
    # Rows for the deals that failed, by their place among all; None if they are to have none.
    failures: Mapping[int, Mapping[str, Cell]] | None = None

    def kept(self, named: Mapping[str, _Item]) -> dict[str, _Item]:
        """Those of a summary's fields, or of a table's columns, that are to be shown."""
        if not self.fields:
            return dict(named)
        return {name: named[name] for name in ("name", *self.varied, *self.fields) if name in named}

    def rows(self) -> list[dict[str, Cell]]:
        """The summary rows, with any for the failures in their places."""
        rows = [self.kept(result.summary) for result in self.results]
        if self.failures is None:
            return rows
        rows = [{**row, "error": None} for row in rows]
        for place, row in self.failures.items():
            rows.insert(place, {**self.kept(row), "error": row["error"]})
        return rows


def with_gaps(column: Floats) -> Column:
    """A column with an empty cell for each NaN, which marks a figure that a loan does not have.

    An array without NaNs is returned as it is.
    """
    return cells(column) if np.isnan(column).any() else column


def cells(numbers: Floats) -> list[Cell]:
    """The numbers as a list of cells, with an empty one for each NaN."""
    return [None if math.isnan(number) else number for number in numbers.tolist()]
