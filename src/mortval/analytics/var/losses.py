"""Each simulated path's worst loss over a holding period."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from mortval.analytics.var.methods import USUAL_EFFORT, Effort, line_valuers, position_valuer
from mortval.analytics.var.paths import CheckPoints, HorizonPaths, HorizonValuer
from mortval.analytics.var.rep_lines import Sampling
from mortval.core.arrays import Bools, Floats
from mortval.core.errors import InputError
from mortval.models.draws import SCRAMBLES, Draws
from mortval.positions.book import BookPosition
from mortval.pricing.lines import split_draws

_BITS = (5, 11)  # the fewest and the most paths in a scramble, as powers of two
_BLOCK_PATHS = 128  # the compiled kernel takes paths in multiples of this
_LINE_WORK, _REP_LINE_WORK = 0.3, 0.05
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


def draws_for(paths: int, seed: int, quasi_random: bool) -> Draws:
    """The draws for at least `paths` paths, in enough scrambles for a confidence interval."""
    bits = min(max(int(math.log2(max(paths / SCRAMBLES, 1))), _BITS[0]), _BITS[1])
    scrambles = max(math.ceil(paths / 2**bits), SCRAMBLES)
    whole_blocks = max(_BLOCK_PATHS >> bits, 1)
    return Draws(
        seed, bits, range(math.ceil(scrambles / whole_blocks) * whole_blocks), quasi_random
    )


class Exposure:
    """A book with a fitted valuer for each position, to value it along the horizon paths."""

    def __init__(
        self, book: BookPosition, horizon: int, draws: Draws, effort: Effort = USUAL_EFFORT
    ) -> None:
        # Once glibc has freed a block this large, it keeps smaller ones for reuse. Otherwise it
        # returns each month's arrays to the system, which takes a sixth of the time.
        np.empty(30 * 2**20, np.uint8)
        self.book, self.draws, self.effort = book, draws, effort
        self._valuers = line_valuers(book, horizon, effort)
        self.methods = [""] * len(book.entries)  # the name of each position's
        self._samples: dict[int, Sampling] = {}
        # The cost of a month on a path, in units of one loan's.
        self.work = _LINE_WORK * len(book.line_group.lines)
        for k, position in book.positions.items():
            with book.entries[k].locating():
                valuer, loans = position_valuer(position, book, draws.seed, effort)
            self._valuers.append(([k], valuer))
            self.methods[k] = loans.note
            self.work += 1 + _REP_LINE_WORK * sum(len(held) for _, held in loans.loans)
            self._samples |= {k: loans.sampling} if loans.sampling else {}
        self._spreads = np.zeros(len(book.entries))
        for places, valuer in self._valuers:
            self._spreads[places] = valuer.spread
            for k in places:
                self.methods[k] = valuer.method + self.methods[k]
        self.can_refine = any(each.can_refine for _, each in self._valuers)
        self.longest = max(1.0, *(each.longest for _, each in self._valuers))  # years of tenor
        self._simulate = partial(HorizonPaths.simulate, book.environment, horizon, self.longest)
        self.first_chunk = self._simulate(split_draws(draws)[0])
        for _, valuer in self._valuers:
            valuer.fit(self.first_chunk, book.workers)

    def marks(self, paths: HorizonPaths) -> Iterator[Floats]:
        """Each month's `MarkToMarket` of every position, from today on: [3, position, path]."""
        return _marks(self._valuers, paths, len(self.book.entries))

    def losses(self, draws: Draws | None = None) -> Losses:
        """The worst losses on the paths of these draws or its own, simulated a chunk at a time."""
        workers, simulate, parts = (
            self.book.workers,
            self._simulate,
            split_draws(draws or self.draws),
        )
        first = None if workers.cluster else self.first_chunk  # a cluster's workers draw their own
        terms = self._valuers, self.book.weights, self._spreads, self.book.is_hedge

        def chunk_losses(part: Draws) -> Losses:
            return _losses(
                first if first and part == first.model_paths.draws else simulate(part), *terms
            )

        return Losses(*map(np.hstack, zip(*workers.map(chunk_losses, parts), strict=True)))

    def valuation_errors(self, points: CheckPoints) -> Floats:
        """The book's change in value by full revaluation, less that marked, at each point."""
        paths, errors = self.first_chunk, np.zeros((len(self.methods), len(points.columns)))
        for places, valuer in self._valuers:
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


def _marks(
    valuers: Sequence[tuple[list[int], HorizonValuer]], paths: HorizonPaths, count: int
) -> Iterator[Floats]:
    """The valuers' marks joined, month by month: [3, position, path]."""
    for marks in zip(*(valuer.marks(paths) for _, valuer in valuers), strict=True):
        joined = np.empty((3, count, paths.columns))
        for (positions, _), mark in zip(valuers, marks, strict=True):
            for row, figures in zip(joined, mark, strict=True):
                row[positions] = figures
        yield joined


def _losses(
    paths: HorizonPaths,
    valuers: Sequence[tuple[list[int], HorizonValuer]],
    weights: Floats,
    spreads: Floats,
    is_hedge: Bools,
) -> Losses:
    """The worst losses on one chunk of paths. Each position's carry includes its own spread."""
    by_month, without_carry, paper = np.zeros((3, paths.horizon + 1, paths.columns))
    # Cash is banked in today's money: at the one-month rate, and at that plus the spreads.
    banked, discounted, at_worst, standalone = np.zeros((4, len(weights), paths.columns))
    peak, peak_month = np.full(paths.columns, -np.inf), np.ones(paths.columns)
    unhedged = np.zeros(paths.columns)
    with np.errstate(all="ignore"):
        marks = _marks(valuers, paths, len(weights))
        first_value, _, first_premium = next(marks)
        for month, (value, cash, premium) in enumerate(marks, 1):
            money = paths.money_market[month]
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
        by_month[1:], without_carry[1:], paper[1:], at_worst, standalone, peak, peak_month, unhedged
    )
