"""A deal's flows path by path, and the range that they span."""

from collections.abc import Iterator

import numpy as np

from mortval.analytics.tables.cashflows import period_columns
from mortval.contracts.schedule.timeline import Timeline
from mortval.core.arrays import Floats
from mortval.core.result import Table
from mortval.core.work.workers import Workers
from mortval.engines.cashflows.flows import Flows, itemised, sum_flows
from mortval.engines.monte_carlo.simulation import PathChunk
from mortval.engines.pricer import Pricer
from mortval.pricing.holding import Batch, Holding

_PERCENTILES = (5, 50, 95)


def flows_by_path(
    holding: Holding, pricer: Pricer, oas: float, workers: Workers
) -> Iterator[tuple[PathChunk, Flows]]:
    """Each chunk of paths, with the sum of all the loans' flows on it by [period, path]."""
    assert pricer.simulation is not None
    single = holding.single and pricer.on_paths(holding.single, oas)
    for index, chunk in enumerate(simulation := pricer.simulation):
        near = None if workers.cluster else chunk  # a cluster's workers draw their own

        def flows_of(batch: Batch, near: PathChunk | None = near, index: int = index) -> Flows:
            chunk = near or simulation.chunk(index)
            if single:
                return itemised(single.path_flows(chunk, batch.held), single.schedule)
            return _batch_path_flows(batch, chunk, pricer, oas)

        # A few batches at a time, to bound memory; and in order, so that jobs change no digit.
        batches, jobs = holding.batches, workers.jobs
        rounds = (batches[first : first + jobs] for first in range(0, len(batches), jobs))
        yield chunk, sum_flows(flows for some in rounds for flows in workers.map(flows_of, some))


def _batch_path_flows(batch: Batch, chunk: PathChunk, pricer: Pricer, oas: float) -> Flows:
    """The summed flows of one of a tape's batches on a chunk: [period, path]."""
    if not (schedule := batch.schedule()).floating_columns:
        return itemised(pricer.on_paths(schedule, oas).path_flows(chunk, batch.held), schedule)
    return sum_flows(
        pricer.on_paths(schedule.single_loan(loan), oas).path_flows(chunk, held).with_end_repaid()
        for loan, held in enumerate(batch.held[:, None])
    )


def band_tables(cashflows: Table, by_path: Flows, timeline: Timeline) -> dict[str, Table]:
    """The `bands` table from flows by [period, path], and `cashflows` with its outer band."""
    ranges = _percentiles(by_path, timeline.frequency)
    outer = {name: ranges[name] for name in ("total_p5", "total_p95")}
    return {
        "cashflows": Table({**cashflows.columns, **outer}),
        "bands": Table({**period_columns(timeline), **ranges, "years": timeline.times}),
    }


def _percentiles(flows: Flows, frequency: int) -> dict[str, Floats]:
    """Percentiles of each period's total, SMM and balance, from flows by [period, path]."""
    figures = {
        "total": flows.interest + flows.principal + flows.fee,
        "smm": flows.smm(frequency),
        "closing_balance": flows.closing_balance,
    }
    ranks = np.array(_PERCENTILES) * flows.interest.shape[1] // 100
    return {
        f"{name}_p{percentile}": column
        for name, by_path in figures.items()
        for percentile, column in zip(_PERCENTILES, np.sort(by_path).T[ranks], strict=True)
    }
