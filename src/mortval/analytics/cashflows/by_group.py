"""A tape's cash flows, group by group."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mortval.contracts.tape.tape import Tape
from mortval.core.arrays import Floats, Ints
from mortval.core.errors import input_error
from mortval.core.work.workers import Workers
from mortval.engines.cashflows.flows import Flows
from mortval.engines.pricer import Pricer
from mortval.pricing.holding import Batch, Holding

MOST_GROUP_MONTHS = 5_000_000


class _Share(NamedTuple):
    """How much of which of a batch's loans each group holds."""

    batch: Batch
    loans: Ints
    groups: Ints
    balances: Floats


def _shares(tape: Tape, holding: Holding) -> Iterator[_Share]:
    assert tape.groups is not None and holding.rows is not None
    count, rows, owners, amounts = len(tape.groups), holding.rows, tape.groups.index, tape.balances
    if holding.interpolation:
        valued, owners, amounts = holding.interpolation.weights_by_group(amounts, owners)
        rows = rows[valued]
    pairs, index = np.unique(rows * count + owners, return_inverse=True)
    (loans, groups), balances = np.divmod(pairs, count), np.bincount(index, amounts).astype(float)
    first = 0
    for batch in holding.batches:
        start, stop = np.searchsorted(loans, [first, first + len(batch.held)])
        yield _Share(batch, loans[start:stop] - first, groups[start:stop], balances[start:stop])
        first += len(batch.held)


def flows_by_group(
    tape: Tape, holding: Holding, pricer: Pricer, oas: float, workers: Workers
) -> Flows:
    """A tape's expected flows, summed within each group: [period, group]."""
    from scipy.sparse import csr_array

    assert tape.groups is not None
    shape = len(holding.timeline.times), len(tape.groups)
    if shape[0] * shape[1] > MOST_GROUP_MONTHS:
        raise input_error(
            f"gives {shape[1]:,} groups of up to {shape[0]} months, and the limit is "
            f"{MOST_GROUP_MONTHS:,} rows; choose columns with fewer values",
            file="--group-by",
        )

    def totals(share: _Share) -> tuple[Ints, Flows]:
        groups, places = np.unique(share.groups, return_inverse=True)
        held = csr_array(
            (share.balances, (places, share.loans)), (len(groups), len(share.batch.held))
        )
        flows = pricer.valuation(share.batch.schedule(), oas).flows()
        return groups, type(flows)(*((held @ each.T).T for each in vars(flows).values()))

    sums = None
    for groups, flows in workers.each(totals, list(_shares(tape, holding))):
        sums = sums or type(flows)(*np.zeros((len(vars(flows)), *shape)))
        for total, amounts in zip(vars(sums).values(), vars(flows).values(), strict=True):
            total[: len(amounts), groups] += amounts
    assert sums is not None
    return sums


def stack_groups(flows: Flows) -> tuple[Flows, Ints, Ints]:
    """Flows by [period, group] stacked into one column, with each row's group and period.

    There is a row for each period in which a group owes anything.
    """
    groups, periods = np.nonzero(flows.opening_balance.T > 0)
    amounts = {name: each[periods, groups][:, None] for name, each in vars(flows).items()}
    return replace(flows, **amounts), groups, periods
