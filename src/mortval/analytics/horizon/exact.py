"""Valuing fixed cash, and summary lines on forward rates, along the horizon paths."""

from collections.abc import Iterator, Sequence

import numpy as np

from mortval.analytics.horizon.paths import HorizonPaths, HorizonValuer, MarkToMarket
from mortval.core.arrays import Floats
from mortval.engines.lines.flows import project_run
from mortval.engines.lines.line import ResolvedLine
from mortval.engines.lines.rate_projection import ForwardRates
from mortval.pricing.expected_flows import ExpectedFlows, months_of
from mortval.pricing.lines import extent


class LineValuer(HorizonValuer):
    """Values summary lines on each month's forward rates, from their state on each path.

    The value renews them within today's window; the premium within that month's. That is
    exact unless a line depends on the path of rates.
    """

    method = "exact"

    def __init__(self, lines: Sequence[ResolvedLine], oas: float, horizon: int) -> None:
        self._lines, self.spread = lines, oas
        self.longest = max(extent(lines, now)[1] - now for now in range(horizon + 1)) / 12

    def marks(self, paths: HorizonPaths) -> Iterator[MarkToMarket]:
        return (self.mark(paths, month) for month in range(paths.horizon + 1))

    def mark(self, paths: HorizonPaths, now: int) -> MarkToMarket:
        """The lines' marks in one month."""
        last, reach = extent(self._lines, now)
        projection = ForwardRates(paths.past, now, max(last, now), max(reach, now))
        discount = projection.discount(self.spread)
        marks = np.zeros((4, len(self._lines), paths.columns))
        for index, line in enumerate(self._lines):
            _add_mark(marks[:, index], line, projection, discount)
        return MarkToMarket(*marks)


def _add_mark(mark: Floats, line: ResolvedLine, projection: ForwardRates, discount: Floats) -> None:
    """Add one line's `MarkToMarket` in the projection's month to `mark`, [4, path]."""
    now, (value, cash, premium, balance) = projection.now, mark
    for run in line.runs(now):
        terms = project_run(line, run, projection)
        values = terms.values(discount)  # with this month's cash
        held = int(np.count_nonzero(run.starts + run.length <= line.last_month()))
        value += values[:held].sum(axis=0)
        premium += values.sum(axis=0)
        for term in np.flatnonzero(run.starts <= now).tolist():
            paid = int(np.count_nonzero(terms.months[:, term] <= now))
            owed = terms.owed[paid - 1, min(term, terms.owed.shape[1] - 1)] if paid else 1.0
            net: float | Floats = -1.0 if now and run.starts[term] == now else 0.0
            if paid and terms.months[paid - 1, term] == now:
                net = terms.cash[paid - 1, min(term, terms.cash.shape[1] - 1)]
            premium -= run.sizes[term] * (net + owed)
            if term < held:
                cash += run.sizes[term] * net
                balance += run.sizes[term] * owed
    value -= cash


class FixedFlowValuer(HorizonValuer):
    """Values cash that does not depend on rates, at `spread` over the book's curve."""

    method = "exact"

    def __init__(self, expected: ExpectedFlows, spread: float) -> None:
        self.times, self.spread, self.longest = expected.times, spread, float(expected.times[-1])
        self.months, self.cash = months_of(self.times), expected.cash[:, None]
        self._principal = expected.principal

    def value(self, paths: HorizonPaths, month: int) -> Floats:
        """The value in `month` of all later cash, by path."""
        later = self.months > month
        return paths.present_value(month, self.times[later], self.cash[later], self.spread)

    def marks(self, paths: HorizonPaths) -> Iterator[MarkToMarket]:
        for month in range(paths.horizon + 1):
            value, owed = self.value(paths, month), self._principal[self.months > month].sum()
            cash = paths.received(month, self.times, self.cash)
            yield MarkToMarket(value, cash, value - owed, np.full(paths.columns, owed))
