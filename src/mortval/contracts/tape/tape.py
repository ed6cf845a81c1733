"""A book's loans with their ids, balances and groups, and what was found in reading them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from mortval.contracts.schedule.schedule import NOMINAL_BELOW
from mortval.contracts.tape.bands import banded, round_edges
from mortval.contracts.tape.loans import LoanColumns
from mortval.core.arrays import Floats, Ints
from mortval.core.result import Cell, Column, Table, with_gaps

if TYPE_CHECKING:
    from mortval.core.interpolation.patches import Interpolation


@dataclass(frozen=True, eq=False)
class TapeGroups:
    """A grouping of a tape's loans by the values in some of its columns."""

    labels: Mapping[str, Sequence[str]]  # each column's value or band, by group
    index: Ints  # each row's group: [row]

    def __len__(self) -> int:
        return len(next(iter(self.labels.values())))


@dataclass(frozen=True, eq=False)
class Tape:
    """A book's loans, in the order of its files."""

    ids: Sequence[str]
    balances: Floats  # today's, in currency: [row]
    loans: LoanColumns
    extras: Mapping[str, Sequence[str]] = field(default_factory=dict)  # carried columns
    groups: TapeGroups | None = None
    fields: Mapping[str, Cell] = field(default_factory=dict)  # how it was read, for a result
    currency: str | None = None  # the code, if it has such a column
    readings: Table | None = None  # how each of its columns was read
    exact: bool = False  # whether every distinct loan must be valued
    interpolation: "Interpolation | None" = None  # once it has been fitted for a command
    held: Floats | None = None  # then the balance that each valued row stands for

    def with_sizes(self) -> "Tape":
        """The tape with each balance among its loan's terms, for a speed that depends on it."""
        sizes = np.where(self.balances < NOMINAL_BELOW, 0.0, self.balances)
        return replace(self, loans=replace(self.loans, more={**self.loans.more, "size": sizes}))

    def weighted_terms(self, index: Ints | None = None) -> dict[str, Floats]:
        """The coupon, months left and months of age, weighted by balance: by group, or of all."""
        loans, balances = self.loans, self.balances

        def mean(column: Floats | Ints, weights: Floats) -> Floats:
            if index is None:
                return np.array([weights @ column / weights.sum()])
            return np.bincount(index, weights * column) / np.bincount(index, weights)

        # A variable rate that the tape leaves out has no part in the coupon.
        quoted = balances if loans.changes is None else balances * loans.changes.quoted
        with np.errstate(invalid="ignore"):
            wac = mean(loans.rate, quoted)
        return {
            "wac": wac,
            "wam": mean(loans.remaining, balances),
            "wala": mean(loans.age, balances),
        }

    def strata(self, index: Ints) -> dict[str, Column]:
        """The count, share of the balance and weighted terms of groups. None may be empty."""
        terms = {name: with_gaps(each) for name, each in self.weighted_terms(index).items()}
        share = np.bincount(index, self.balances) / self.balances.sum()
        return {"loans": np.bincount(index), "share": share, **terms}

    def strats(self) -> Table:
        """The `strats` table: the loans in bands of rate, term, age and size."""
        loans, rows = self.loans, list[dict[str, Cell]]()
        rates = np.where(loans.rate_changes.quoted, np.round(100 * loans.rate, 10), np.nan)
        for name, values, edges, unit in (
            ("rate", rates, None, "%"),
            ("remaining term", loans.remaining / 12, (5, 10, 15, 20, 25, 30), "y"),
            ("age", loans.age / 12, (1, 2, 3, 5, 10, 15), "y"),
            ("size", self.balances, None, ""),
        ):
            if not np.isnan(values).all():
                labels, index = banded(values, edges or round_edges(values), unit)
                strata = self.strata(index)
                sums = {"loans": strata["loans"], "balance": np.bincount(index, self.balances)}
                rows += Table({"by": [name] * len(labels), "band": labels, **sums, **strata})
        return Table.of_rows(rows)
