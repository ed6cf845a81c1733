"""A book whose positions can be marked to market along any horizon paths."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from mortval.analytics.horizon.methods import USUAL_EFFORT, Effort, line_valuers, position_valuer
from mortval.analytics.horizon.paths import HorizonPaths, HorizonValuer
from mortval.analytics.horizon.rep_lines import Sampling
from mortval.core.arrays import Floats
from mortval.models.draws import SCRAMBLES, Draws
from mortval.positions.book import BookPosition
from mortval.pricing.lines import split_draws

_BITS = (5, 11)  # the fewest and the most paths in a scramble, as powers of two
_BLOCK_PATHS = 128  # the compiled kernel takes paths in multiples of this
_LINE_WORK, _REP_LINE_WORK = 0.3, 0.05

Valuers: TypeAlias = Sequence[tuple[list[int], HorizonValuer]]  # each with its places in the book


def draws_for(paths: int, seed: int, quasi_random: bool) -> Draws:
    """The draws for at least `paths` paths, in enough scrambles for a confidence interval."""
    bits = min(max(int(math.log2(max(paths / SCRAMBLES, 1))), _BITS[0]), _BITS[1])
    scrambles = max(math.ceil(paths / 2**bits), SCRAMBLES)
    whole_blocks = max(_BLOCK_PATHS >> bits, 1)
    return Draws(
        seed, bits, range(math.ceil(scrambles / whole_blocks) * whole_blocks), quasi_random
    )


class MarkedBook:
    """A book with a fitted valuer for each position, to value it along the horizon paths."""

    def __init__(
        self, book: BookPosition, horizon: int, draws: Draws, effort: Effort = USUAL_EFFORT
    ) -> None:
        # Once glibc has freed a block this large, it keeps smaller ones for reuse. Otherwise it
        # returns each month's arrays to the system, which takes a sixth of the time.
        np.empty(30 * 2**20, np.uint8)
        self.book, self.draws, self.effort = book, draws, effort
        self.valuers = line_valuers(book, horizon, effort)
        self.methods = [""] * len(book.entries)  # the name of each position's
        self._samples: dict[int, Sampling] = {}
        # The cost of a month on a path, in units of one loan's.
        self.work = _LINE_WORK * len(book.line_group.lines)
        for k, position in book.positions.items():
            with book.entries[k].locating():
                valuer, loans = position_valuer(position, book, draws.seed, effort)
            self.valuers.append(([k], valuer))
            self.methods[k] = loans.note
            self.work += 1 + _REP_LINE_WORK * sum(len(held) for _, held in loans.loans)
            self._samples |= {k: loans.sampling} if loans.sampling else {}
        self.spreads = np.zeros(len(book.entries))
        for places, valuer in self.valuers:
            self.spreads[places] = valuer.spread
            for k in places:
                self.methods[k] = valuer.method + self.methods[k]
        self.can_refine = any(each.can_refine for _, each in self.valuers)
        self.longest = max(1.0, *(each.longest for _, each in self.valuers))  # years of tenor
        self.simulate = partial(HorizonPaths.simulate, book.environment, horizon, self.longest)
        self.first_chunk = self.simulate(split_draws(draws)[0])
        for _, valuer in self.valuers:
            valuer.fit(self.first_chunk, book.workers)

    def marks(self, paths: HorizonPaths) -> Iterator[Floats]:
        """Each month's `MarkToMarket` of every position, from today on: [4, position, path]."""
        return joined_marks(self.valuers, paths, len(self.book.entries))


def joined_marks(valuers: Valuers, paths: HorizonPaths, count: int) -> Iterator[Floats]:
    """The valuers' marks joined, month by month: [4, position, path]."""
    for marks in zip(*(valuer.marks(paths) for _, valuer in valuers), strict=True):
        joined = np.empty((4, count, paths.columns))
        for (positions, _), mark in zip(valuers, marks, strict=True):
            for row, figures in zip(joined, mark, strict=True):
                row[positions] = figures
        yield joined
