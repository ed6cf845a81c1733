"""Valuing path-dependent positions along the horizon paths, with their options' time value.

At the horizon, values come from nested simulation on a few hundred paths that span the states.
Each earlier month regresses realised cash, and that final value, on its own state. The month's
next shocks serve as control variates, which takes out nearly all of the noise.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mortval.analytics.horizon.paths import CheckPoints, HorizonPaths, HorizonValuer, MarkToMarket
from mortval.analytics.horizon.regression.branches import (
    CHECK_STREAM,
    FIT_STREAM,
    BranchedDraws,
    branch,
)
from mortval.analytics.horizon.regression.surface import Coordinates, State, Surface, fit_surface
from mortval.core.arrays import Floats, Ints
from mortval.core.work.workers import Threads, Workers
from mortval.market.administered import Administered

_FIT_PATHS, _FIT_BITS = 256, 7  # horizon paths that are branched, and 2^bits branches from each
_CHECK_BITS = 9


class Observation(NamedTuple):
    """What some positions do on one chunk of horizon paths."""

    cash: Floats  # [month, position, path]
    states: Callable[[int, int], State | None]  # by month and position; None once it has ended
    premiums: Floats  # as `MarkToMarket.premium`
    owed: Floats
    adds_value: bool = False  # whether the premiums still lack the value


class RegressionValuer(HorizonValuer):
    """Values positions by regression. `effort` multiplies the nested paths."""

    method, can_refine = "regression", True

    def __init__(self, spread: float, rules: Sequence[Administered], effort: int) -> None:
        self.spread, self._rules, self._more_bits = spread, rules, effort.bit_length() - 1
        self._surfaces: list[dict[int, Surface]] = []  # by position, then month

    @abstractmethod
    def _observe(self, paths: HorizonPaths) -> Observation:
        """The positions' cash and states on these paths."""

    @abstractmethod
    def _revalue(self, paths: HorizonPaths, draws: BranchedDraws) -> Floats:
        """The mean value on each scramble's branches, as they part: [position, scramble]."""

    def _observed(self, paths: HorizonPaths) -> Observation:
        if self not in paths.remembered:
            paths.remembered[self] = self._observe(paths)
        observation: Observation = paths.remembered[self]
        return observation

    def _nested(self, paths: HorizonPaths, parts: list[BranchedDraws], workers: Workers) -> Floats:
        return np.hstack(workers.map(partial(self._revalue, paths.select()), parts))

    def fit(self, paths: HorizonPaths, workers: Workers) -> None:
        observation = self._observed(paths)
        last = [observation.states(paths.horizon, k) for k in range(observation.cash.shape[1])]
        live = [state for state in last if state and state.scale.any()]
        columns, values = np.zeros(0, np.intp), np.zeros((len(last), 0))
        if live:
            columns = _spanning(live, _FIT_PATHS)
            parts = branch(paths, paths.horizon, columns, _FIT_BITS + self._more_bits, FIT_STREAM)
            values = self._nested(paths, parts, workers)
        fit = partial(self._fit_backwards, paths, observation, columns, values)
        self._surfaces = list(Threads(workers.jobs).outcomes(fit, range(len(last))))

    def _fit_backwards(
        self, paths: HorizonPaths, observation: Observation, columns: Ints, nested: Floats, k: int
    ) -> dict[int, Surface]:
        """Position `k`'s surface in each month, from `nested` values on the horizon's `columns`."""
        surfaces, realised, horizon = {}, np.zeros(paths.columns), paths.horizon
        if (state := observation.states(horizon, k)) and state.scale[columns].any():
            surfaces[horizon], _ = fit_surface(Coordinates(state), state.on(columns), nested[k])
            realised = surfaces[horizon].values(state)
        model_paths, growth = paths.model_paths, paths.growth(self.spread)
        side = [model_paths.draws.side_shocks(rule.label, horizon) for rule in self._rules]
        side_shocks = np.hstack([np.zeros((horizon, 0, paths.columns)), *side])
        for month in reversed(range(horizon)):
            realised = (
                (realised + observation.cash[month + 1, k]) * growth[month] / growth[month + 1]
            )
            if state := observation.states(month, k):
                shocks = model_paths.shocks[:, month], side_shocks[month]
                surfaces[month], noise = fit_surface(Coordinates(state), state, realised, shocks)
                realised -= noise
        return surfaces

    def _values(self, month: int, states: Sequence[State | None], count: int) -> Floats:
        """The fitted values in a month, from each position's state: [position, path]."""
        values = np.zeros((len(states), count))
        for row, state, surfaces in zip(values, states, self._surfaces, strict=True):
            if state and month in surfaces:
                row[:] = surfaces[month].values(state)
        return values

    def marks(self, paths: HorizonPaths) -> Iterator[MarkToMarket]:
        cash, state_of, premiums, owed, adds_value = self._observed(paths)
        for month in range(paths.horizon + 1):
            states = [state_of(month, k) for k in range(cash.shape[1])]
            values = self._values(month, states, paths.columns)
            yield MarkToMarket(
                values, cash[month], premiums[month] + adds_value * values, owed[month]
            )

    def errors(self, paths: HorizonPaths, points: CheckPoints, workers: Workers) -> Floats:
        state_of, count = self._observed(paths).states, len(self._surfaces)

        def errors_in(month: int, columns: Ints) -> Floats:
            states = [state_of(month, k) for k in range(count)]
            if not any(states):
                return np.zeros((count, len(columns)))
            marked = self._values(month, [x and x.on(columns) for x in states], len(columns))
            parts = branch(paths, month, columns, _CHECK_BITS + self._more_bits, CHECK_STREAM)
            return self._nested(paths, parts, workers) - marked

        errors = np.zeros((count, len(points.columns)))
        for month in np.unique(points.months).tolist():
            errors[:, points.months == month] = errors_in(
                month, points.columns[points.months == month]
            )
        errors -= errors_in(0, points.columns).mean(axis=1, keepdims=True)
        return errors


def _spanning(states: Sequence[State], count: int) -> Ints:
    """`count` paths that cover these states: each variable's extremes, and every level of the rate.

    Half of the rest are evenly spaced by rank and half by the rate itself, which favours the tails.
    """
    live = np.flatnonzero(np.any([state.scale > 0 for state in states], axis=0))
    others = np.vstack([Coordinates(state).of(state.on(live)).others for state in states])
    extremes = np.unique(
        live[
            np.argsort(others, axis=1, kind="stable")[
                :, [0, len(live) // 50, -1 - len(live) // 50, -1]
            ]
        ]
    )
    extremes = extremes[: count // 4]
    order = live[np.argsort(states[0].rate[live], kind="stable")]
    rates, by_rate = states[0].rate[order], (count - len(extremes)) // 2
    levels = np.searchsorted(rates, np.linspace(rates[0], rates[-1], by_rate))
    ranks = np.linspace(0, len(order) - 1, count - len(extremes) - by_rate).astype(np.intp)
    return np.concatenate((extremes, order[np.minimum(levels, len(order) - 1)], order[ranks]))


def rate_variables(
    paths: HorizonPaths, month: int, tenor: float, remembers: bool
) -> tuple[Floats, Floats]:
    """The zero rate for `tenor` years, and other variables of the market: [variable, path].

    These are a short and a long rate; and for a speed that `remembers`, the rate's own history.
    """
    tenors = np.array([tenor, 1 / 12, 2.0, 10.0])
    rate, *others = paths.curves.excess_integrated_rate(month, tenors) / tenors[:, None]
    if remembers:
        past = paths.long_rates[: month + 1]
        others += [past[-4:].mean(axis=0), past.mean(axis=0), past.min(axis=0)]
    return rate, np.array(others)


def administered_variables(
    paths: HorizonPaths, month: int, rules: Iterable[Administered]
) -> list[Floats]:
    """Each administered rate's level, and the market's rate at its last revision, by path."""
    states = (paths.past.states(rule)[month] for rule in rules)
    return [variable for state in states for variable in (state.rate, state.anchor)]
