"""Valuing derivatives along the horizon paths."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from mortval.analytics.horizon.lattice.reading import NodeReader, Reading
from mortval.analytics.horizon.lattice.valuer import with_month_ends
from mortval.analytics.horizon.paths import CheckPoints, HorizonPaths, HorizonValuer, MarkToMarket
from mortval.core.arrays import Floats
from mortval.core.work.workers import Workers
from mortval.engines.lattice.bonds import bond_values
from mortval.engines.settings import LatticeEngine
from mortval.positions.hedges.legs import FloatingLeg
from mortval.positions.loans import LoanPosition
from mortval.pricing.expected_flows import months_of


class SumValuer(HorizonValuer):
    """Values a weighted sum of what others value, at one spread. The first names the method."""

    def __init__(self, parts: Sequence[tuple[float, HorizonValuer]]) -> None:
        self._parts, valuers = parts, [valuer for _, valuer in parts]
        self.method, self.spread = valuers[0].method, valuers[0].spread
        self.longest = max(each.longest for each in valuers)
        self.can_refine = any(each.can_refine for each in valuers)

    def fit(self, paths: HorizonPaths, workers: Workers) -> None:
        for _, valuer in self._parts:
            valuer.fit(paths, workers)

    def errors(self, paths: HorizonPaths, points: CheckPoints, workers: Workers) -> Floats:
        return np.asarray(sum(x * each.errors(paths, points, workers) for x, each in self._parts))

    def marks(self, paths: HorizonPaths) -> Iterator[MarkToMarket]:
        for marks in zip(*(valuer.marks(paths) for _, valuer in self._parts), strict=True):
            total = np.zeros((4, 1, paths.columns))
            for (weight, _), mark in zip(self._parts, marks, strict=True):
                for row, figures in zip(total, mark, strict=True):
                    row += weight * figures
            yield MarkToMarket(*total)


class FloatingValuer(HorizonValuer):
    """Lends floating legs' notionals again at each reset, at the rate then set on each path.

    A hedge's fixed cash repays a floating leg at its first reset, and this carries it on from
    there. Resets fall on month ends, and a rate that is set daily is set at each.
    """

    method = "exact"

    def __init__(self, legs: Iterable[tuple[float, FloatingLeg]], spread: float) -> None:
        self._lent: dict[tuple[int, int], float] = defaultdict(float)  # by first and last month
        for weight, (leg, _, is_daily) in legs:
            paid = months_of(leg.timeline.times)
            resets = np.arange(paid[0] * leg.starts_forward, paid[-1] + 1) if is_daily else paid
            notionals = leg.notionals[np.minimum(paid.searchsorted(resets, "right"), len(paid) - 1)]
            for period, notional in zip(pairwise(resets.tolist()), notionals, strict=False):
                self._lent[period] += weight * notional * (period[0] < period[1])
        self.spread = spread
        self.longest = max((end - start for start, end in self._lent), default=1) / 12

    def marks(self, paths: HorizonPaths) -> Iterator[MarkToMarket]:
        running: list[tuple[int, float, Floats]] = []  # the last month, what is lent and repaid
        opening = 0.0  # what is lent today, and so is paid out with the first month's cash

        def worth(month: int, end: int) -> Floats:
            return paths.present_value(month, np.array([end / 12]), np.ones((1, 1)), self.spread)

        for month in range(paths.horizon + 1):
            value, cash = np.zeros((2, paths.columns))
            cash += sum(repaid for end, _, repaid in running if end == month)
            cash -= opening * paths.money_market[1] * (month == 1)
            running = [each for each in running if each[0] > month]
            for (start, end), lent in self._lent.items():
                if start == month < end:
                    running.append((end, lent, lent / worth(month, end)))
                    cash -= lent * (month > 0)
            owed = sum(lent for _, lent, _ in running)
            value += sum(repaid * worth(month, end) for end, _, repaid in running)
            if month == 0:
                value, opening, owed = value - owed, owed, 0.0
            yield MarkToMarket(value, cash, value - owed, np.full(paths.columns, owed))


class PutValuer(HorizonValuer):
    """Values the right to sell a loan at par after any payment. It is settled in cash."""

    method = "lattice"

    def __init__(self, loan: LoanPosition, spread: float) -> None:
        self._loan, self.spread, self.longest = loan, spread, loan.horizon
        # By month: the gains from each exercise and from waiting, and the value of what is left.
        self._exercises: dict[int, list[Reading]] = {}
        self._values: dict[int, Reading] = {}

    def fit(self, paths: HorizonPaths, workers: Workers) -> None:
        schedule, environment = self._loan.holding.schedules[0], self._loan.environment
        assert environment.model is not None
        times, curve, cash = (
            schedule.timeline.times,
            environment.required_curve(),
            schedule.receipts,
        )
        slices = with_month_ends(times, paths.horizon)
        lattice = LatticeEngine(resolution=2.0).build_on(
            environment.model.dynamics(), curve, *slices
        )
        reader, (_, *bonds) = (
            NodeReader(lattice, curve, cash[:, 0]),
            bond_values(lattice, cash[:, 0].tolist()),
        )
        months, value = np.maximum(np.rint(12 * times), 1).astype(int).tolist(), 0 * bonds[-1]
        for period in reversed(range(len(times) - 1)):
            waiting = lattice.roll_back_period(period + 1, value)
            gain = schedule.balances[period + 1, 0] - bonds[period]
            value = np.maximum(gain, waiting)
            if months[period] <= paths.horizon:
                reading = reader.at_payment(period, np.column_stack((gain, waiting)))
                self._exercises.setdefault(months[period], []).insert(0, reading)
            first = months[period - 1] if period else 0
            for month in range(first, min(months[period], paths.horizon + 1)):
                self._values[month] = reader.in_month(month, period, value[:, None])

    def marks(self, paths: HorizonPaths) -> Iterator[MarkToMarket]:
        is_open = np.ones(paths.columns, bool)
        for month in range(paths.horizon + 1):
            cash, value = np.zeros((2, paths.columns))
            for reading in self._exercises.get(month, ()):
                gain, waiting = reading.on(paths, self.spread)
                cash += gain * (taken := is_open & (gain > waiting))
                is_open = is_open & ~taken
            if month in self._values:
                value = is_open * self._values[month].on(paths, self.spread)[0]
            yield MarkToMarket(value, cash, value, 0 * value)
