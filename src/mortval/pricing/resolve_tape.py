"""From a tape to its `Holding`: batches of the loans that are valued."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from mortval.contracts.tape.loans import FIXED, LoanColumns
from mortval.contracts.tape.schedules import accrued_interest, tape_schedule
from mortval.contracts.tape.tape import Tape
from mortval.core.arrays import Floats, Ints, even_sample
from mortval.market.market import Market
from mortval.pricing.holding import Batch, Holding

LARGE_TAPE = 1000  # distinct loans, from which it is interpolated
_BATCH_LOANS = 512  # keeps a batch's schedule in the processor's cache
_SAMPLED = 24


def tape_batch(loans: LoanColumns, held: Floats, market: Market) -> Batch:
    """The batch of some loans that share a batch key."""
    lending, spread = market.lending_curve(), market.spread
    return Batch(
        partial(tape_schedule, loans, lending, spread),
        loans.rate,
        held,
        lambda rate: tape_schedule(replace(loans, rate=rate), lending, spread),
        loans,
    )


def tape_batches(loans: LoanColumns, held: Floats, market: Market) -> tuple[list[Batch], Ints]:
    """The distinct loans, in batches that are each of one kind; and each loan's index in them."""
    distinct, rows = loans.distinct()
    sums, kinds = np.asarray(np.bincount(rows, held), dtype=float), distinct.batch_keys
    edges = [0, *(np.flatnonzero(np.diff(kinds)) + 1).tolist(), len(kinds)]
    parts = (
        slice(start, min(start + _BATCH_LOANS, stop))
        for first, stop in pairwise(edges)
        for start in range(first, stop, _BATCH_LOANS)
    )
    return [tape_batch(distinct[part], sums[part], market) for part in parts], rows


def tape_holding(tape: Tape, market: Market) -> Holding:
    """All of a tape's distinct loans, or those that its interpolation values."""
    loans, held = tape.loans, tape.balances
    if fitted := tape.interpolation:
        assert tape.held is not None
        loans, held = loans[fitted.valued], tape.held
    batches, rows = tape_batches(loans, held, market)
    whole = unbatched(tape, market, fitted.count if fitted else int(rows.max()) + 1)
    return replace(whole, batches=batches, rows=rows, interpolation=fitted)


def unbatched(tape: Tape, market: Market, distinct: int) -> Holding:
    """A tape's holding without its batches, which is enough to make its pricer."""
    loans = tape.loans if distinct >= LARGE_TAPE else tape.loans.distinct()[0]
    sample: list[Batch] = []
    if distinct >= LARGE_TAPE:
        rows = np.array(even_sample(len(loans), _SAMPLED))
        sample, _ = tape_batches(loans[rows], np.ones(_SAMPLED), market)
    return Holding(
        [],
        loans.timeline,
        "monthly",
        float(tape.balances.sum()),
        accrued=float(accrued_interest(tape.loans) @ tape.balances) if loans.has("every") else 0.0,
        distinct_loans=distinct,
        sample=sample,
        oldest=float(loans.age.max()) / 12,
        variable_loans=int(np.count_nonzero(loans.kinds != FIXED)) if loans.changes else 0,
        adjustable_loans=int(np.count_nonzero(loans.are_adjustable)) if loans.more else 0,
        variable_limits=bool(loans.changes) and loans.has_options,
    )
