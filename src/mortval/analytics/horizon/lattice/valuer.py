"""Valuing loans along the horizon paths by reading a one-factor lattice at each path's state."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, Protocol

import numpy as np

from mortval.analytics.horizon.lattice.loan import LatticeMarket, LoanOnLattice
from mortval.analytics.horizon.lattice.offer import OfferOnLattice
from mortval.analytics.horizon.lattice.overlay import Overlay, OverlayOnLattice
from mortval.analytics.horizon.paths import CheckPoints, HorizonPaths, HorizonValuer, MarkToMarket
from mortval.analytics.horizon.rep_lines import single_loans
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats, Ints
from mortval.core.errors import InputError
from mortval.core.work.workers import Workers
from mortval.engines.settings import LatticeEngine
from mortval.market.curve import Curve
from mortval.models.lattice import subdivide
from mortval.models.quadrature import months_in
from mortval.positions.loans import LoanPosition
from mortval.positions.pool import PoolPosition
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.expected_flows import MONTH_TOLERANCE

_CHECKED = 4  # paths, each of which takes a lattice of its own


class _Member(Protocol):
    """A loan or an offer on a lattice."""

    def on(self, market: LatticeMarket) -> "_Member": ...

    def states(self, paths: HorizonPaths) -> Iterator[tuple[Any, Floats]]: ...

    def value(self, paths: HorizonPaths, month: int, state: Any) -> tuple[Floats, Floats]: ...


class LatticeValuer(HorizonValuer):
    """Values loans whose value per 1 owed the short rate alone decides."""

    method = "lattice"

    def __init__(
        self,
        position: LoanPosition | PoolPosition,
        book: MarketEnvironment,
        loans: Sequence[tuple[Schedule, Floats]],
    ) -> None:
        holding, environment = position.holding, position.environment
        assert environment.model is not None
        self._batches, self._prepayment = (
            holding.batches if holding.timeline.wait else (),
            position.prepayment,
        )
        self._over_book, self._oas = environment.market.spread - book.market.spread, position.oas
        self.spread, self._times = (
            self._over_book + position.oas,
            np.array(holding.timeline.lattice_times),
        )
        self._loans, self._overlay = loans, Overlay(position.default, holding.pool)
        self.longest = float(
            holding.pool.settlement.paid.times[-1] if holding.pool else self._times[-1]
        )
        has_kinks = holding.follows_rates or any(each.options for each in holding.schedules)
        self._engine = LatticeEngine(resolution=2.0 if has_kinks else 1.0)
        self._dynamics, self._curve = environment.model.dynamics(), environment.required_curve()
        self._members: list[tuple[_Member, float]] = []

    def fit(self, paths: HorizonPaths, workers: Workers) -> None:
        self._slices = with_month_ends(self._times, paths.horizon)
        lattice = self._engine.build_on(self._dynamics, self._curve, *self._slices)
        market = LatticeMarket(
            lattice, self._curve, self._over_book, self._oas, range(paths.horizon + 1)
        )
        for share, group in self._prepayment.by_group():
            if self._batches:
                self._members += [
                    (OfferOnLattice.of(x, group, market, paths), share) for x in self._batches
                ]
                continue
            for loan, held in (each for batch in self._loans for each in single_loans(*batch)):
                member = (
                    OverlayOnLattice(loan, group, market, self._overlay)
                    if any(self._overlay)
                    else LoanOnLattice(loan, group, market)
                )
                self._members.append((member, share * held[0]))

    def marks(self, paths: HorizonPaths) -> Iterator[MarkToMarket]:
        each = zip(*(member.states(paths) for member, _ in self._members), strict=True)
        for month, found in enumerate(each):
            total = np.zeros((4, paths.columns))
            for (member, held), (state, cash) in zip(self._members, found, strict=True):
                value, owed = member.value(paths, month, state)
                total += held * np.array([value, cash, value - owed, owed])
            yield MarkToMarket(*total)

    def errors(self, paths: HorizonPaths, points: CheckPoints, workers: Workers) -> Floats:
        """A few of the paths get a lattice fitted to their own curve, and share the loans out."""
        turns, errors = min(len(self._members), _CHECKED), []
        for turn, (month, column) in enumerate(islice(zip(*points, strict=True), _CHECKED)):
            path = paths.select(np.array([column]))
            try:
                market = self._fresh_market(path, int(month))
            except InputError:  # a spread takes this path's rates below a lognormal model's floor
                continue
            error = 0.0
            for member, held in self._members[turn % turns :: turns]:
                state, _ = next(islice(member.states(path), month, None))
                fresh, marked = (
                    x.value(path, month, state)[0] for x in (member.on(market), member)
                )
                error += turns * held * float((fresh - marked)[0])
            errors.append(error)
        return np.full((1, len(points.columns)), np.mean(errors) if errors else 0.0)

    def _fresh_market(self, path: HorizonPaths, month: int) -> LatticeMarket:
        """A lattice with one node up to `month`, and from there fitted to the path's own curve."""
        now, today = month / 12, self._curve

        def integrated_rate(times: Floats) -> Floats:
            tenors = np.maximum(times - now, 0.0)
            excess = path.curves.excess_integrated_rate(month, tenors)[:, 0]
            return today.integrated_rate(times) + excess

        times, curve = self._slices[0], Curve(integrated_rate)
        root = float(times[np.abs(times - now).argmin()])
        lattice = self._engine.build_on(self._dynamics.still_until(root), curve, *self._slices)
        return LatticeMarket(lattice, curve, self._over_book, self._oas, range(month, month + 1))


def with_month_ends(payments: Floats, horizon: int) -> tuple[Floats, Ints]:
    """A lattice's times and its payments' slices, with a slice near each month's end as well."""
    times, slices = subdivide(payments, months_in(payments))
    ends = np.arange(1, min(horizon, int(12 * times[-1])) + 1) / 12
    far = 12 * np.abs(times[:, None] - ends).min(axis=0) > MONTH_TOLERANCE
    joined = np.union1d(times, ends[far])
    return joined, np.searchsorted(joined, times[slices])
