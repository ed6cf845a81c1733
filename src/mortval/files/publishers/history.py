"""A file's curves by day: one day's curve, or chosen tenors' rates through time."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mortval.core.arrays import Floats
from mortval.core.dates import day_of_month
from mortval.core.errors import InputError, Problem, input_error
from mortval.core.terms import parse_interest_rate
from mortval.core.units import parse_period, show_period
from mortval.files.validation import validated
from mortval.files.yaml_tree import Node, from_python
from mortval.market.curve import CurveTerms
from mortval.market.parametric import NelsonSiegelCurve, SvenssonCurve
from mortval.market.quoted import DiscountCurve

MAX_DAYS_BACK = 10  # covers the longest run of market holidays

_FORMULAS: dict[object, type[CurveTerms]] = {
    "svensson": SvenssonCurve,
    "nelson-siegel": NelsonSiegelCurve,
}
SVENSSON_KEYS = {
    **{key: key for key in ("beta0", "beta1", "beta2", "beta3", "tau2")},
    "tau1": "tau",
}
_years = lru_cache(maxsize=1024)(parse_period)


class DayQuotes(NamedTuple):
    """One day's cells as they were written, without the gaps."""

    line: int | None  # None if they come from several files
    cells: dict[str, str]  # by tenor, or by a Svensson parameter's key


def is_weekend(day: date) -> bool:
    """Whether a day is a Saturday or a Sunday."""
    return day.weekday() > 4


@dataclass(frozen=True)
class CurveHistory:
    """A file's curves, by the days that have rates. A day's cells are parsed only when used."""

    file: str
    terms: Mapping[str, str]  # the keys that every day's curve shares, `type` among them
    days: Mapping[date, DayQuotes]
    unit: str = "%"  # what follows a bare number to make it a rate
    warnings: tuple[Problem, ...] = ()
    is_closed: Callable[[date], bool] = is_weekend  # whether its market is, near a month's end
    days_valid: int = MAX_DAYS_BACK  # for which a day's rates stand in, unless it is monthly

    def on(self, wanted: date | None) -> tuple[Node, list[Problem]]:
        """The tree of the curve on a day or the last one before it, by default the latest.

        It comes with any warnings.
        """
        if not self.days:
            raise input_error("holds no day with rates", file=self.file)
        first, last = min(self.days), max(self.days)
        wanted = wanted or last
        month_end = day_of_month(wanted, 31)
        later = (wanted + timedelta(k + 1) for k in range((month_end - wanted).days))
        if wanted not in self.days and month_end in self.days and all(map(self.is_closed, later)):
            # A month's last rates are dated on its last calendar day, open or not.
            return replace(self, days={wanted: self.days[month_end]}).on(wanted)
        day = max((day for day in self.days if day <= wanted), default=None)
        if day is None or (wanted - day).days > self._days_valid(day):
            gap = f", but has none since {day}" if day and day < last else ""
            raise input_error(
                f"has no rates for {wanted}: it runs from {first} to {last}{gap}. "
                "Choose a day that it holds",
                file=self.file,
            )
        line, cells = self.days[day]
        warnings = [*self.warnings]
        if day != wanted:
            message = f"has no rates for {wanted}, so those of {day} are used"
            warnings.append(Problem(message, file=self.file))
        if len(cells) == 1:
            message = f"{day} has only a {next(iter(cells))} rate, so the curve is flat"
            warnings.append(Problem(message, ("points",), self.file, line))
        curve = {**curve_of(self.terms, cells, self.unit), "date": day}
        return from_python(curve, self.file, line), warnings

    def tenors(self) -> list[float]:
        """The tenors in years at which any day is quoted, shortest first; none for a formula."""
        if self.terms["type"] == "svensson":
            return []
        return sorted(map(_years, {tenor for day in self.days.values() for tenor in day.cells}))

    def rates(self, years: float) -> dict[date, float]:
        """One tenor's rate on each day that has it, oldest first, as `table` gives them."""
        days, rates = self.table([years])
        return dict(zip(days, rates[:, 0].tolist(), strict=True))

    def table(self, years: Sequence[float]) -> tuple[list[date], Floats]:
        """The days that have all these tenors, oldest first, and their rates [day, tenor].

        Rates are fractions, of the file's own kind and never interpolated. Discount factors and
        Svensson parameters give continuous zero rates.
        """
        if tenors := self.tenors():
            for wanted in years:
                if not any(math.isclose(wanted, tenor) for tenor in tenors):
                    held = ", ".join(map(show_period, tenors))
                    message = f"has no {show_period(wanted)} rates. Choose from: {held}"
                    raise input_error(message, file=self.file)
        rows = {day: row for day in sorted(self.days) if (row := self._row(day, years))}
        return list(rows), np.array(list(rows.values())).reshape(len(rows), len(years))

    def _row(self, day: date, years: Sequence[float]) -> list[float] | None:
        """One day's rates at these tenors, as fractions; None if it lacks any of them."""
        line, cells = self.days[day]
        try:
            if self.terms["type"] == "svensson":
                return self._zero_rates(cells, years)
            by_years = {round(_years(tenor), 6): tenor for tenor in cells}
            tenors = [by_years.get(round(each, 6), "") for each in years]
            if not all(tenors):
                return None
            if self.terms["type"] == "discount":
                return self._zero_rates({tenor: cells[tenor] for tenor in tenors}, years)
            return [parse_interest_rate(with_unit(cells[tenor], self.unit)) for tenor in tenors]
        except ValueError as error:
            raise InputError(Problem(str(error), file=self.file, line=line)) from None

    def _zero_rates(self, cells: Mapping[str, str], years: Sequence[float]) -> list[float]:
        """Continuous zero rates at these tenors, from Svensson parameters or discount factors."""
        given, times = curve_of(self.terms, cells, self.unit), np.array(years)
        kind = _FORMULAS.get(given["type"], DiscountCurve)
        return list(validated(kind, given).build().integrated_rate(times) / times)

    def _days_valid(self, day: date) -> int:
        """For how many days a curve stands in for later ones: longer in a monthly file."""
        days = sorted(self.days)
        near = days[max(0, days.index(day) - 3) :][:5]
        steps = np.diff([each.toordinal() for each in near])
        return 34 if len(steps) and 25 <= np.median(steps) <= 35 else self.days_valid


def curve_of(terms: Mapping[str, str], cells: Mapping[str, str], unit: str) -> dict[str, object]:
    """The keys that a YAML file would give for the curve through one day's cells."""
    if terms["type"] != "svensson":
        points = {tenor: with_unit(cell, unit) for tenor, cell in cells.items()}
        return {**terms, points_key(terms): points}
    given = {key: with_unit(cell, unit) if "beta" in key else cell for key, cell in cells.items()}
    return {
        **terms,
        "type": "svensson" if {"beta3", "tau2"} & {*given} else "nelson-siegel",
        **given,
    }


def points_key(terms: Mapping[str, str]) -> str:
    """The key under which a curve of these terms states its rates by tenor."""
    return "swaps" if terms["type"] == "swaps" else "points"


def with_unit(cell: str, unit: str) -> str:
    """A cell with `unit` appended, unless it carries its own or is no number."""
    return cell + unit if cell[-1] in "0123456789." else cell
