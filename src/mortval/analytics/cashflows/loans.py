"""`cashflows` for a loan, its parts, a deposit or a tape."""

import numpy as np

from mortval.analytics.cashflows.by_group import flows_by_group, stack_groups
from mortval.analytics.tables.apr import apr_fields
from mortval.analytics.tables.by_loan import without_name_clashes
from mortval.analytics.tables.cashflows import cashflow_table, totals
from mortval.analytics.tables.fields import repayment_vehicle_results
from mortval.contracts.schedule.timeline import Timeline
from mortval.contracts.tape.tape import TapeGroups
from mortval.core.result import Result, Table
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.engines.cashflows.flows import Flows, sum_flows
from mortval.pricing.holding import Batch
from mortval.pricing.implied import option_adjusted_spread
from mortval.pricing.interpolation import with_interpolated_flows
from mortval.pricing.own_spreads import with_own_spreads
from mortval.pricing.resolve import holding_of
from mortval.pricing.setup import build_pricer, cashflow_assumptions


def loans_cashflows(loaded: LoadedDeal, workers: Workers) -> Result:
    """The flows of all the loans together, with any groups, percentile bands and pots."""
    if loaded.deal.prepayment and loaded.deal.prepayment.refinancing_cost is not None:
        loaded = with_own_spreads(loaded, workers)  # they move the borrowers' choice
    loaded = with_interpolated_flows(loaded, workers)
    deal, holding = loaded.deal, holding_of(loaded)
    prepayment, environment = cashflow_assumptions(deal, holding)
    setup = build_pricer(holding, prepayment, deal.default, environment)
    pricer, groups = setup.pricer, {}
    oas = option_adjusted_spread(deal.market, holding, pricer, workers) if pricer.curve else 0.0

    def total(batch: Batch) -> Flows:
        return pricer.valuation(batch.schedule(), oas).itemised_flows().total(batch.held)

    if loaded.tape and loaded.tape.groups:
        by_group = flows_by_group(loaded.tape, holding, pricer, oas, workers)
        flows = by_group.total(np.ones(len(loaded.tape.groups)))
        groups = {"groups": _groups_table(by_group, loaded.tape.groups)}
    else:
        flows = sum_flows(workers.each(total, holding.batches))
    timeline = holding.paying_timeline
    flows = flows.until(len(timeline.times))
    tables = {"cashflows": cashflow_table(flows, timeline), **groups}
    if pricer.simulation:
        from mortval.analytics.tables.path_flows import band_tables, flows_by_path

        _, by_path = next(flows_by_path(holding, pricer, oas, workers))
        tables |= band_tables(tables["cashflows"], by_path.until(len(timeline.times)), timeline)
    pot_fields, pot_tables = repayment_vehicle_results(deal)
    summary = {
        **loaded.heading(),
        "balance": holding.balance,
        **totals(flows, timeline, bool(deal.default)),
        **apr_fields(deal),
        **pot_fields,
        **setup.provenance,
    }
    return Result(summary, tables | pot_tables, setup.warnings)


def _groups_table(by_group: Flows, groups: TapeGroups) -> Table:
    flows, index, periods = stack_groups(by_group)
    columns = {**cashflow_table(flows, Timeline(periods / 12, 12)).columns, "period": periods + 1}
    labels = {name: np.array(each, object)[index].tolist() for name, each in groups.labels.items()}
    return Table({**without_name_clashes(labels, set(columns)), **columns})
