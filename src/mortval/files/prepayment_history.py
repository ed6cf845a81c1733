"""Reading a cohort's monthly speeds or balances, and the histories of rates."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from mortval.behaviour.history import PrepaymentHistory
from mortval.behaviour.observed import ObservedPrepayments, month_of
from mortval.core.arrays import Floats
from mortval.core.errors import InputError, Problem, input_error, raise_any, suggestion
from mortval.core.months import show_month
from mortval.core.units import parse_amount, parse_rate, show_rate
from mortval.files.publishers import layout
from mortval.files.table import read_rows
from mortval.files.text import Row

_KINDS: dict[Literal["cpr", "smm", "balance"], re.Pattern[str]] = {
    "cpr": re.compile(r"\bcpr"),
    "smm": re.compile(r"\bsmm"),
    "balance": re.compile(r"\b(balance|upb)"),
}
_DATES = re.compile(r"(observation |as of |reporting )?(date|month|period)|as of")
_RATES = re.compile(r"(market|mortgage|refinanc\w+) rate|rate|pmms30|mortgage30us")
_MARKET = re.compile(r"market|bill|(bank|base|policy) rate|sonia|sofr|estr|ibor|fed funds")
_COHORTS = re.compile(r"vintage|cohort|pool( id| name)?")
_LOAN_RATES = re.compile(r"(note rate|loan rate|wac|gross coupon|gwac)( pct| percent)?")
_LOANS = re.compile(r"loans( at risk)?|loan count|at risk")
_PREPAID = re.compile(r"(loans )?prepaid|prepayments|prepaid (loans|count)")
_STARTS = re.compile(r"start|origination( date| month)?|issued")
# A column with a bare number past this is in percent.
_PERCENT_PAST = {"cpr": 1.0, "smm": 0.3, "rate": 0.3}
_MOST_PROBLEMS = 10


@dataclass(frozen=True)
class _DatedTable:
    """A table with a column of dates, at the index `dates`. `line` is that of its headings."""

    file: str
    line: int
    headings: list[str]
    body: list[Row]
    dates: int

    @classmethod
    def read(cls, path: Path) -> "_DatedTable":
        rows = read_rows(path)
        top = layout.find_headings(
            rows, lambda heading: _DATES.fullmatch(layout.bare_words(heading))
        )
        if top is None:
            raise input_error("has no column headed date, month or period; add one", file=str(path))
        line, headings = rows[top]
        dated = [k for k, each in enumerate(headings) if _DATES.fullmatch(layout.bare_words(each))]
        dates = min(dated, key=lambda k: "date" not in layout.bare_words(headings[k]))
        return cls(str(path), line, headings, rows[top + 1 :], dates)

    def column(self, stated: str | None, usual: Callable[[str], object], key: str) -> int:
        """The index of the column named `stated`, or else of the only one with a `usual` name."""
        names = [layout.bare_words(each) for each in self.headings]
        others = [k for k, name in enumerate(names) if name and k != self.dates]
        if stated:
            found = [k for k in others if names[k] == layout.bare_words(stated)]
        else:
            found = [k for k in others if usual(names[k])]
        if len(found) == 1:
            return found[0]
        known = [self.headings[k].strip() for k in found or others]
        if stated:
            fault = f"has {len(found) or 'no'} columns named {stated}; {suggestion(stated, known)}"
        else:
            fault = f"needs {key} to say which column to use: {', '.join(known)}"
        raise input_error(fault, file=self.file, line=self.line)

    def named(self, usual: re.Pattern[str]) -> int | None:
        """The index of the first column with a `usual` name, if there is one."""
        return next(
            (k for k, x in enumerate(self.headings) if usual.fullmatch(layout.bare_words(x))), None
        )

    def figures(self, column: int, kind: str) -> list[tuple[int, date, float]]:
        """The line, date and number of each row with a figure in a column. Rates are fractions."""
        rows = [
            (line, cells[self.dates].strip(), cells[column].strip())
            for line, cells in self.body
            if len(cells) > max(column, self.dates) and cells[column].strip() not in layout.GAPS
        ]
        rows = [row for row in rows if row[1] != self.headings[self.dates].strip()]
        parse_day = layout.month_parser([written for _, written, _ in rows])
        found, problems = [], []
        for line, written, cell in rows:
            key = self.dates
            try:
                day, key = parse_day(written), column
                number = parse_amount(cell) if kind == "balance" else parse_rate(cell, np.inf)
                found.append((line, day, number, cell[-1].isdigit()))
            except ValueError as error:
                problems.append(Problem(str(error), (self.headings[key].strip(),), self.file, line))
        raise_any(problems[:_MOST_PROBLEMS])
        if not found:
            raise input_error(
                f"has no figures under {self.headings[column].strip()}", file=self.file
            )
        largest = max((number for _, _, number, bare in found if bare), default=0.0)
        percent = re.search(r"(?i)%|pct", self.headings[column]) or largest > _PERCENT_PAST.get(
            kind, np.inf
        )
        return [(n, day, x / 100 if percent and bare else x) for n, day, x, bare in found]

    def error(self, message: str, column: int, line: int) -> InputError:
        """An InputError at one column and line."""
        return input_error(message, self.headings[column].strip(), file=self.file, line=line)


class _Speeds(NamedTuple):
    column: int
    holds: Literal["cpr", "smm", "balance"]
    figures: list[tuple[int, date, float]]
    at_risk: dict[int, float]  # the number of loans by line, if the speeds are shares of those


def _stated_speeds(table: _DatedTable, terms: PrepaymentHistory) -> _Speeds:
    kinds = {terms.holds: _KINDS[terms.holds]} if terms.holds else _KINDS
    column = table.column(
        terms.column, lambda x: any(k.search(x) for k in kinds.values()), "history.column"
    )
    name = layout.bare_words(table.headings[column])
    holds = terms.holds or next((kind for kind in _KINDS if _KINDS[kind].search(name)), None)
    if holds is None:
        raise table.error("add history.holds: cpr, smm or balance", column, table.line)
    return _Speeds(column, holds, table.figures(column, holds), {})


def _counted_speeds(table: _DatedTable) -> _Speeds | None:
    """The share of loans that prepaid, if the table counts them and gives no speeds itself."""
    loans, prepaid = table.named(_LOANS), table.named(_PREPAID)
    has_speeds = any(
        kind.search(layout.bare_words(x)) for kind in _KINDS.values() for x in table.headings
    )
    if loans is None or prepaid is None or has_speeds:
        return None
    at_risk, figures = {line: count for line, _, count in table.figures(loans, "balance")}, []
    for line, day, count in table.figures(prepaid, "balance"):
        if not 0 <= count < at_risk.get(line, 0):
            raise table.error("must be fewer than the loans as the month starts", prepaid, line)
        figures.append((line, day, count / at_risk[line]))
    return _Speeds(prepaid, "smm", figures, at_risk)


def read_prepayment_history(
    terms: PrepaymentHistory, file: Path, rates_file: Path | None, needs_rates: bool
) -> tuple[ObservedPrepayments, ...]:
    """Each cohort's history that `terms` describe, with mortgage rates if `needs_rates`."""
    table = _DatedTable.read(file)
    counted = None if terms.column or terms.holds else _counted_speeds(table)
    column, holds, figures, at_risk = counted or _stated_speeds(table, terms)
    figures = sorted(figures, key=lambda row: row[1])
    figures = [row for row in figures if month_of(row[1]) <= (terms.until or np.inf)]
    if not figures:
        raise input_error("is before the history's first month", "prepayment", "history", "until")
    rates = {}
    if needs_rates:
        rates = _monthly_rates(
            _DatedTable.read(rates_file) if rates_file else table, terms.rate_column
        )
    cells, labels = dict(table.body), table.named(_COHORTS)
    by_cohort = defaultdict(list)
    for row in figures:
        by_cohort[None if labels is None else _label(_cell(cells[row[0]], labels))].append(row)
    found = []
    for label, own in by_cohort.items():
        speeds = _consecutive(table, column, holds, own)
        loans = np.array([at_risk[line] for line, _, _ in own]) if at_risk else None
        cohort = ObservedPrepayments(month_of(own[0][1]), holds, speeds, rates, label, loans=loans)
        found.append(
            _with_loan(cohort, table, own[0][0]) if len(by_cohort) > 1 or label else cohort
        )
    if len(found) > 1 and any(each.loan_rate is None for each in found):
        message = "holds several cohorts, so each one's first row needs its rate, under note_rate"
        raise input_error(message, file=table.file, line=table.line)
    return tuple(found)


def _label(cell: str) -> str:
    """A cohort's name. A spreadsheet may write a vintage as a number, like 2,019 or 2019.0."""
    match = re.fullmatch(r"([12])[,.\s]?([09]\d\d)([.,]0+)?", cell)
    return match[1] + match[2] if match else cell


def _cell(cells: list[str], column: int) -> str:
    return cells[column].strip() if column < len(cells) else ""


def _with_loan(cohort: ObservedPrepayments, table: _DatedTable, line: int) -> ObservedPrepayments:
    """The cohort with the rate and the start that its first row gives, if it gives a rate."""
    if (column := table.named(_LOAN_RATES)) is None:
        return cohort
    rate = next((x for at, _, x in table.figures(column, "rate") if at == line), None)
    start = 12 * int(cohort.name or 0) if re.fullmatch(r"(19|20)\d\d", cohort.name or "") else None
    if (column := table.named(_STARTS)) is not None:
        written = _cell(dict(table.body)[line], column)
        try:
            start = month_of(layout.month_parser([written])(written))
        except ValueError as error:
            raise table.error(str(error), column, line) from None
    return replace(cohort, loan_rate=rate, lent_from=start)


def _consecutive(
    table: _DatedTable, column: int, holds: str, figures: list[tuple[int, date, float]]
) -> Floats:
    """One cohort's figures, which must be believable and one for every month."""
    first = month_of(figures[0][1])
    for index, (line, day, number) in enumerate(figures):
        if month_of(day) != first + index:
            fault = f"{show_month(month_of(day))} appears twice"
            if month_of(day) > first + index:
                fault = f"{show_month(first + index)} is missing"
            raise table.error(f"{fault}; give one figure for every month", column, line)
        if holds == "balance" and number <= 0:
            raise table.error("must be above 0; end the history before this", column, line)
        if holds != "balance" and not -0.1 < number < 1:
            raise table.error(f"{show_rate(number)} is not a speed below 100%", column, line)
    return np.array([number for _, _, number in figures])


def read_rate_pairs(
    path: Path, column: str | None, market_column: str | None, name: str
) -> dict[str, list[str]]:
    """An administered rate and the market's at each month's last date, as a deal states them."""
    table = _DatedTable.read(path)
    market = table.column(market_column, _MARKET.search, "history.market_column")
    others = [
        layout.bare_words(x) for k, x in enumerate(table.headings) if k not in (market, table.dates)
    ]
    usual = [layout.bare_words(name)] if layout.bare_words(name) in others else others
    own, theirs = (
        {month_of(day): x for _, day, x in sorted(table.figures(k, "rate"), key=lambda row: row[1])}
        for k in (table.column(column, usual.__contains__, "history.column"), market)
    )
    both = sorted(own.keys() & theirs.keys())
    return {show_month(k): [f"{100 * x[k]:.12g}%" for x in (own, theirs)] for k in both}


def read_past_rates(path: Path, column: str | None) -> dict[str, str]:
    """A table's mean mortgage rate in each month, as a deal would state them."""
    rates = _monthly_rates(_DatedTable.read(path), column, "past_rates: {file, column}")
    return {show_month(month): f"{100 * rate:.12g}%" for month, rate in rates.items()}


def _monthly_rates(
    table: _DatedTable,
    stated: str | None,
    key: str = "history.rates to name a file of mortgage rates, or history.rate_column",
) -> dict[int, float]:
    """The mean mortgage rate of each month, as a fraction. Months count from the year 0."""
    column = table.column(stated, _RATES.fullmatch, key)
    by_month = defaultdict(list)
    for line, day, rate in table.figures(column, "rate"):
        if not -0.1 < rate < 1:
            raise table.error(f"{show_rate(rate)} is not a mortgage rate", column, line)
        by_month[month_of(day)].append(rate)
    return {month: sum(rates) / len(rates) for month, rates in by_month.items()}
