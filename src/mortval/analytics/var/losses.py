"""Each simulated path's worst loss over a holding period."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mortval.analytics.horizon.marked_book import MarkedBook, Valuers, joined_marks
from mortval.analytics.horizon.paths import CheckPoints, HorizonPaths
from mortval.core.arrays import Bools, Floats
from mortval.core.errors import InputError
from mortval.models.draws import Draws
from mortval.pricing.lines import split_draws

_ROUNDING = 1e-11  # of the gross value: a smaller loss is rounding error


class Losses(NamedTuple):
    """Today's value less the lowest so far, in currency and never below zero, on each path."""

    by_month: Floats  # the book's, counting the cash received and its interest: [month, path]
    without_carry: Floats  # the book's, with all amounts discounted to today: [month, path]
    paper: Floats  # the book's in Kiyama's measure, counting only the principal: [month, path]
    at_worst: Floats  # each position's loss in the book's worst month: [position, path]
    standalone: Floats  # each position's own worst loss: [position, path]
    peak: Floats  # the book's loss in its worst month after today, which may be negative: [path]
    peak_month: Floats
    unhedged: Floats  # the worst loss of all but its hedges: [path]
    income: Floats  # the net interest of the first twelve months: [path]


class Exposure(MarkedBook):
    """A marked book, with its losses and their errors."""

    def losses(self, draws: Draws | None = None) -> Losses:
        """The worst losses on the paths of these draws or its own, simulated a chunk at a time."""
        workers, simulate, parts = (
            self.book.workers,
            self.simulate,
            split_draws(draws or self.draws),
        )
        first = None if workers.cluster else self.first_chunk  # a cluster's workers draw their own
        terms = self.valuers, self.book.weights, self.spreads, self.book.is_hedge

        def chunk_losses(part: Draws) -> Losses:
            return _losses(
                first if first and part == first.model_paths.draws else simulate(part), *terms
            )

        return Losses(*map(np.hstack, zip(*workers.map(chunk_losses, parts), strict=True)))

    def valuation_errors(self, points: CheckPoints) -> Floats:
        """The book's change in value by full revaluation, less that marked, at each point."""
        paths, errors = self.first_chunk, np.zeros((len(self.methods), len(points.columns)))
        for places, valuer in self.valuers:
            errors[places] = valuer.errors(paths, points, self.book.workers)
        total: Floats = self.book.weights @ errors
        return total

    def sampling_error(self, points: CheckPoints) -> float:
        """The change in value that rep lines would miss, if the points' mean move came today."""
        paths, error = self.first_chunk, 0.0
        tenors = np.geomspace(1 / 12, self.longest, 8)
        moves = [
            paths.curves.excess_integrated_rate(m, tenors)[:, k]
            for m, k in zip(*points, strict=True)
        ]
        shift = tuple(zip(tenors.tolist(), (np.mean(moves, axis=0) / tenors).tolist(), strict=True))
        for k, sampling in self._samples.items():
            with suppress(InputError):  # a lognormal model may not fit so low a curve
                error += self.book.weights[k] * sampling.error(shift)
        return error


def _losses(
    paths: HorizonPaths,
    valuers: Valuers,
    weights: Floats,
    spreads: Floats,
    is_hedge: Bools,
) -> Losses:
    """The worst losses on one chunk of paths. Each position's carry includes its own spread."""
    by_month, without_carry, paper = np.zeros((3, paths.horizon + 1, paths.columns))
    # Cash is banked in today's money: at the one-month rate, and at that plus the spreads.
    banked, discounted, at_worst, standalone = np.zeros((4, len(weights), paths.columns))
    peak, peak_month = np.full(paths.columns, -np.inf), np.ones(paths.columns)
    unhedged, income, repaid = np.zeros((3, paths.columns))
    with np.errstate(all="ignore"):
        marks = joined_marks(valuers, paths, len(weights))
        first_value, _, first_premium, first_owed = next(marks)
        for month, (value, cash, premium, owed) in enumerate(marks, 1):
            money = paths.money_market[month]
            if month <= 12:  # principal that has come back earns the one-month rate
                income += weights @ cash + repaid * (money / paths.money_market[month - 1] - 1)
                income, repaid = income + repaid, weights @ (first_owed - owed)
                income -= repaid
            banked += cash / money
            lost = weights[:, None] * (first_value - value - banked * money)
            total = lost.sum(axis=0)
            np.copyto(at_worst, lost, where=total > by_month[month - 1])
            np.copyto(peak_month, month, where=total > peak)
            np.maximum(peak, total, out=peak)
            np.maximum(unhedged, total - lost[is_hedge].sum(axis=0), out=unhedged)
            np.maximum(standalone, lost, out=standalone)
            np.maximum(by_month[month - 1], total, out=by_month[month])
            discount = np.exp(-spreads * month / 12)[:, None] / money
            discounted += cash * discount
            from_rates = weights @ (first_value - value * discount - discounted)
            np.maximum(without_carry[month - 1], from_rates, out=without_carry[month])
            np.maximum(paper[month - 1], weights @ (first_premium - premium), out=paper[month])
    for each in (by_month, without_carry, paper):
        each[each < _ROUNDING * (np.abs(weights) @ np.abs(first_value[:, 0]))] = 0.0
    return Losses(
        by_month[1:],
        without_carry[1:],
        paper[1:],
        at_worst,
        standalone,
        peak,
        peak_month,
        unhedged,
        income,
    )
