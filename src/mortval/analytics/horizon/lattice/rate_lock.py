"""A reflection period along the horizon paths: the borrower's option to lock the next fix."""

from typing import NamedTuple

import numpy as np

from mortval.analytics.horizon.lattice.reading import NodeReader
from mortval.analytics.horizon.paths import HorizonPaths
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.engines.lattice.rate_lock import rate_lock_days
from mortval.models.lattice import Lattice
from mortval.pricing.expected_flows import months_of


class LockState(NamedTuple):
    """The option on each path, once its window has opened."""

    amount: Floats  # that will be owed as the fix ends, by those who reached the window
    rate: Floats  # that has been locked; NaN if none has


class RateLockOnLattice:
    """Until it is used the option is read off the lattice; then it is a forward loan at a rate.

    Values are the borrower's, and take no option-adjusted spread.
    """

    def __init__(
        self, schedule: Schedule, lattice: Lattice, reader: NodeReader, months: range
    ) -> None:
        assert schedule.options and schedule.options.reflection and schedule.fee_schedule
        timeline, self._terms = schedule.timeline, schedule.options.reflection
        first, count = int(timeline.wait > 0), self._terms.closes
        self._final = float(schedule.fee_schedule.expected.owed[count])
        # Moment k follows the k-th payment, and moment 0 is today or completion.
        self._times = np.append(timeline.wait, timeline.lattice_times[first:])
        self._frequency, self.closes, opens = timeline.frequency, count, self._terms.opens
        days = rate_lock_days(
            self._terms, lattice, first + count, count - opens, timeline.frequency
        )
        self._gains = {
            opens + day: reader.at_payment(first + opens + day - 1, gains[:, None])
            for day, (gains, _) in enumerate(days)
            if first + opens + day
        }
        self._gain_today = float(days[0][0][0])
        paid = months_of(timeline.times)
        self._values = {
            month: reader.in_month(month, first + k, days[k + 1 - opens][1][:, None])
            for month in months
            if opens <= (k := int(np.count_nonzero(paid <= month))) < count - 1
        }

    def _legs(
        self, start: int, paths: HorizonPaths, month: int, spread: float
    ) -> tuple[Floats, Floats]:
        """The floating leg and the annuity of a next fix of 1 that starts at moment `start`."""
        balances = self._terms.balances[:-1]
        times = self._times[start : start + len(balances) + 1]
        bonds = paths.curves.bonds(month, np.maximum(times - month / 12, 0.0), spread)
        return bonds[0] + np.diff(balances, append=0.0) @ bonds[1:], balances @ bonds[
            1:
        ] / self._frequency

    def advance(
        self,
        state: LockState | None,
        moment: int,
        share: Floats,
        paths: HorizonPaths,
        spread: float,
    ) -> LockState | None:
        """The state after a moment's choice. `share` of the scheduled balance is then owed."""
        if moment < self._terms.opens:
            return None
        state = state or LockState(share * self._final, np.full(paths.columns, np.nan))
        month = round(12 * self._times[moment])
        if month > paths.horizon:
            return state
        gains = (
            self._gains[moment].on(paths, spread)[0] if moment in self._gains else self._gain_today
        )
        floating, annuity = self._legs(moment, paths, month, spread)
        return state._replace(
            rate=np.where(np.isnan(state.rate) & (gains > 0), floating / annuity, state.rate)
        )

    def value(self, state: LockState, paths: HorizonPaths, month: int, spread: float) -> Floats:
        """The option's value by path in a month, in currency."""
        floating, annuity = self._legs(self.closes, paths, month, spread)
        unused = self._values[month].on(paths, spread)[0] if month in self._values else 0.0
        return state.amount * np.where(
            np.isnan(state.rate), unused, floating - state.rate * annuity
        )

    def settlement(self, state: LockState | None, paths: HorizonPaths, spread: float) -> Floats:
        """What a locked rate is worth as the fix ends, by path, in currency."""
        assert state is not None
        return self.value(state, paths, round(12 * self._times[self.closes]), spread)
