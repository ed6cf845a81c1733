"""A hedge that is rebalanced each month along simulated paths (Sherris, section 6).

Each month's notionals are those that leave the least variance over the month, given where rates
stand and what is still owed. They are learnt by regression on one set of paths, and tried on
another.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mortval.analytics.hedge.settings import Rebalancing
from mortval.analytics.horizon.marked_book import MarkedBook, draws_for
from mortval.analytics.horizon.paths import HorizonPaths
from mortval.analytics.tables.percentiles import percentile_table
from mortval.behaviour.fixed_speeds import NoPrepayment
from mortval.core.arrays import Floats
from mortval.core.result import Cell, Table
from mortval.core.units import show_period
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.engines.cashflows.flows import share_of
from mortval.positions.book import BookPosition
from mortval.positions.book_entries import entries_of
from mortval.positions.book_entry import HEDGE
from mortval.positions.hedges.instrument import HedgeInstrument
from mortval.positions.hedges.position import HedgeEntry, Trade
from mortval.pricing.environment import MarketEnvironment

_PATHS, _TRIAL_STREAM = 4096, 6
_KNOTS = np.array([0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99])  # the rate's quantiles
_RIDGE = 1e-3  # toward the static notionals, so that like instruments do not offset one another


class _Month(NamedTuple):
    """One month on a chunk of paths. Money is discounted to today."""

    states: Floats  # as it starts: a rate, the curve's slope, and what is owed: [variable, path]
    discount: Floats  # from its start: [path]
    target: Floats  # the gain on what is hedged: [path]
    instruments: Floats  # the gain on 1 of each: [instrument, path]


class _Rule(NamedTuple):
    """One month's changes to the static notionals, as functions of the states."""

    knots: Floats
    centre: Floats
    scale: Floats
    coefficients: Floats | None = None  # [instrument, feature]

    def features(self, states: Floats) -> Floats:
        hats = np.array(
            [np.interp(states[0], self.knots, each) for each in np.eye(len(self.knots))]
        )
        _, slope, owed = (states - self.centre) * self.scale
        return np.vstack((hats, hats * owed, slope))


def _fit_rule(month: _Month, static: Floats) -> _Rule:
    states = month.states
    spread, knots = (
        states.std(axis=1, keepdims=True),
        np.unique(np.quantile(states[0], _KNOTS).round(9)),
    )
    scale = share_of(
        np.ones(1), spread * (spread > 1e-9 * (1 + np.abs(states).max(axis=1, keepdims=True)))
    )
    rule = _Rule(knots, states.mean(axis=1, keepdims=True), scale)
    features, gains = rule.features(states), month.instruments
    terms = (gains[:, None] * features).reshape(-1, features.shape[1])
    sizes = np.repeat((gains**2).sum(axis=1), len(features)) / len(knots)
    normal = terms @ terms.T + np.diag(_RIDGE * sizes + 1e-12)
    found = np.linalg.solve(normal, -terms @ (month.target + static @ gains))
    return rule._replace(coefficients=found.reshape(len(gains), -1))


def _months(marked: MarkedBook, paths: HorizonPaths, count: int) -> Iterator[_Month]:
    """Each month's gains, with the last `count` positions as the instruments."""
    weights, book = marked.book.weights[:-count], marked.book
    tenors = np.array([min(max(book.horizon / 4, 0.5), 5.0, marked.longest), 1 / 12])
    for month, (start, end) in enumerate(pairwise(marked.marks(paths))):
        money = paths.money_market[month : month + 2]
        before, after = (
            np.exp(-marked.spreads * (month + k) / 12)[:, None] / money[k] for k in (0, 1)
        )
        gains = (end[0] + end[1]) * after - start[0] * before
        rate, short = paths.curves.integrated_rate(month, tenors) / tenors[:, None]
        # With one factor the slope follows the rate, and only what is left of it is news.
        slope = (
            short - np.polyval(np.polyfit(rate, short, 1), rate)
            if np.ptp(rate) > 1e-9
            else 0 * rate
        )
        states = np.array([rate, slope.round(6), np.abs(weights) @ start[3][:-count]])
        yield _Month(states, 1 / money[0], weights @ gains[:-count], gains[-count:])


def _book_with(
    loaded: LoadedDeal, workers: Workers, instruments: Sequence[HedgeInstrument], is_option: bool
) -> BookPosition:
    """The deal's positions, less their straight selves if its option is hedged; then 1 of each."""
    entries, environment = list(entries_of(loaded)), MarketEnvironment.of(loaded.deal)
    if is_option:
        entries = [each for each in entries if each.side != HEDGE]
        entries += [replace(x.with_prepayment(NoPrepayment()), weight=-x.weight) for x in entries]
    for each in instruments:
        trades = (Trade(1.0, each.terms, ("hedge", "instruments")),)
        entries.append(
            HedgeEntry(each.name, 1.0, environment, NoPrepayment(), trades=trades, struck=(each,))
        )
    return BookPosition(loaded, workers, entries)


def rebalanced(
    loaded: LoadedDeal,
    workers: Workers,
    instruments: Sequence[HedgeInstrument],
    static: Floats,
    terms: Rebalancing,
) -> tuple[dict[str, Cell], Table]:
    """The final errors with no hedge, the `static` notionals and a rebalanced hedge.

    An error is the gain by the horizon, in today's money and after the cost of trading.
    """
    is_option = bool(loaded.deal.hedge and loaded.deal.hedge.target == "option")
    book = _book_with(loaded, workers, instruments, is_option)
    draws, count = draws_for(_PATHS, book.simulation.seed, True), len(static)
    marked = MarkedBook(book, terms.months, draws)
    rules = [_fit_rule(each, static) for each in _months(marked, marked.first_chunk, count)]
    trial = marked.simulate(replace(draws, stream=_TRIAL_STREAM))
    unhedged, hedged, moving, traded, costs = np.zeros((5, trial.columns))
    held = np.zeros((count, 1))
    for rule, month in zip(rules, _months(marked, trial, count), strict=True):
        assert rule.coefficients is not None
        wanted = static[:, None] + rule.coefficients @ rule.features(month.states)
        is_live = np.abs(month.instruments).max(axis=1, keepdims=True) > 1e-12
        trades, held = (np.abs(wanted - held) * is_live).sum(axis=0), wanted
        traded += trades
        costs += terms.cost * trades * month.discount
        unhedged += month.target
        hedged += static @ month.instruments
        moving += (held * month.instruments).sum(axis=0)
    errors = {
        "unhedged": unhedged,
        "static": unhedged + hedged - terms.cost * np.abs(static).sum(),
        "rebalanced": unhedged + moving - costs,
    }
    fields: dict[str, Cell] = {f"{name}_deviation": float(x.std()) for name, x in errors.items()}
    fields |= {
        "notional_traded": float(traded.mean()),
        "trading_costs": float(costs.mean()),
        "horizon": show_period(terms.months / 12),
        "rebalancing_paths": trial.columns,
        "seed": book.simulation.seed,
    }
    if model := loaded.deal.model:
        fields |= {"model": model.type, "model_parameters": model.describe_parameters()}
    return fields, percentile_table(errors)
