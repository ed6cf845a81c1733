"""`price` for a loan, its parts, a deposit or a tape."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from mortval.analytics.price.figures import (
    Figures,
    fair_rate_basis,
    fair_rate_columns,
    net_fields,
    reversion_warnings,
    value_columns,
)
from mortval.analytics.price.option_costs import option_costs
from mortval.analytics.price.redemption import redemption_table
from mortval.analytics.price.servicing import servicing_values
from mortval.analytics.tables.by_loan import join_batches
from mortval.analytics.tables.cashflows import cashflow_table, loss_totals
from mortval.analytics.tables.fields import (
    option_values,
    repayment_vehicle_results,
    standard_error_field,
)
from mortval.behaviour.fixed_speeds import NoPrepayment
from mortval.contracts.loan.combination import Combination
from mortval.core.arrays import Floats
from mortval.core.errors import input_error
from mortval.core.result import Cell, Result, Table
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.engines.cashflows.flows import Flows, sum_flows
from mortval.engines.pricer import Pricer
from mortval.engines.settings import TreeEngine
from mortval.engines.valuation import Valuation
from mortval.pricing.holding import Holding
from mortval.pricing.implied import option_adjusted_spread, total_value, yields
from mortval.pricing.resolve import holding_of
from mortval.pricing.setup import deal_pricer

# From this many deal files, the compiled kernel wins back the time that it takes to load.
DEALS_WORTH_COMPILING = 400


def loans_price(
    loaded: LoadedDeal, workers: Workers, columns: Collection[str], with_tables: bool = True
) -> Result:
    """The `price` result for a loan, deposit or tape, at the spread that any price implies."""
    if loaded.tape:
        from mortval.analytics.price import tape

        loaded, columns = tape.prepared(loaded, workers, columns)
    market, holding = loaded.deal.market, holding_of(loaded)
    setup = deal_pricer(loaded.deal, holding)
    pricer = setup.pricer
    if pricer.lattice and holding.single and workers.deals >= DEALS_WORTH_COMPILING:
        pricer = replace(pricer, compiled=True)
    if pricer.curve is None and "fair_rate" in columns:
        raise input_error("is missing, and the fair rate needs one", "market", "curve")
    oas = option_adjusted_spread(market, holding, pricer, workers) if pricer.curve else 0.0
    if loaded.tape:
        found = tape.tape_figures(loaded, holding, pricer, oas, columns, workers)
    else:
        found = _loan_figures(
            loaded, holding, pricer, oas, columns, with_tables or workers.deals == 1
        )

    value, straight = found.value, found.straight_value
    if market.price is not None:
        value = holding.value_at(market.price)
    summary: dict[str, Cell] = {
        **loaded.heading(),
        "balance": holding.balance,
        "accrued": holding.accrued,
        "value": value,
        "price": market.price or holding.price_of(value),
        "standard_error": standard_error_field(found.replicates),
        "straight_value": straight,
        "option_value": None if straight is None else float(option_values(straight, found.value)),
        **found.option_fields,
        **_yield_fields(found.flows, holding, value),
    }
    if pricer.curve and (market.price is not None or market.oas is not None):
        summary["oas"] = oas
        bare = tape.unquoted_holding(loaded) if loaded.tape else holding
        summary["model_price"] = holding.price_of(total_value(bare, pricer, 0.0, workers))
    if loaded.deal.default and found.flows:
        summary |= loss_totals(found.flows)
    summary |= found.extra_fields
    warnings = setup.warnings
    if summary.get("fair_rate") is not None and loaded.deal.loan:
        summary |= fair_rate_basis(holding)
        warnings += tuple(
            reversion_warnings(loaded.deal, cast(float | None, summary["level_premium"]))
        )
    return Result(summary | setup.provenance, found.tables, warnings)


def _yield_fields(flows: Flows | None, holding: Holding, value: float) -> dict[str, Cell]:
    if flows is None:
        return dict.fromkeys(("yield", "yield_compounding", "average_life"))
    (rate,) = yields(flows.receipts, holding.timeline, np.array([value]), holding.compounding)
    return {
        "yield": rate,
        "yield_compounding": holding.compounding,
        "average_life": float(flows.average_life(holding.timeline.times)[0]),
    }


def _loan_fair_rates(
    loaded: LoadedDeal, holding: Holding, pricer: Pricer, oas: float
) -> dict[str, Floats]:
    """The fair-rate columns of a loan or its parts, which may run longer at a higher rate."""
    if any(loan.may_end_early for loan in loaded.deal.loans):
        holding = holding_of(loaded, with_room=True)
        pricer = deal_pricer(loaded.deal, holding).pricer
    return join_batches([fair_rate_columns(batch, pricer, oas) for batch in holding.batches])


def _loan_figures(
    loaded: LoadedDeal,
    holding: Holding,
    pricer: Pricer,
    oas: float,
    columns: Collection[str],
    with_tables: bool,
) -> Figures:
    """The figures of one loan, whole or in parts, or of a deposit."""
    deal, valuations = loaded.deal, [pricer.valuation(each, oas) for each in holding.schedules]
    shown = flows = sum_flows(each.itemised_flows() for each in valuations)
    if deal.prepayment is None:
        contractual = Pricer(NoPrepayment(), default=pricer.default)
        shown = sum_flows(
            contractual.valuation(each).itemised_flows() for each in holding.schedules
        )
    pot_fields, tables = repayment_vehicle_results(deal)
    paying = holding.paying_timeline
    tables = {"cashflows": cashflow_table(shown.until(len(paying.times)), paying), **tables}
    if holding.single and with_tables:
        tables = {
            "redemption": redemption_table(valuations[0], pricer.lattice, holding.compounding),
            **tables,
        }
    if holding.single and deal.loan and pricer.lattice and isinstance(deal.engine, TreeEngine):
        from mortval.analytics.price.nodes import nodes_table

        nodes = None if deal.default else nodes_table(valuations[0], pricer.lattice)
        tables |= {"nodes": nodes} if nodes else {}
    if pricer.curve is None:
        return Figures(0.0, None, flows, pot_fields, tables)
    amounts = {
        "balance": np.array([each.balances[0, 0] for each in holding.schedules]),
        "accrued": np.array([each.accrued[0] for each in holding.schedules]),
        "value": np.array([each.values()[0] for each in valuations]),
        "straight_value": np.array([each.straight_values()[0] for each in valuations]),
    }
    if any(each.servicing is not None for each in holding.schedules):
        amounts["servicing"] = np.concatenate([servicing_values(x, pricer) for x in valuations])
    rates = _loan_fair_rates(loaded, holding, pricer, oas) if "fair_rate" in columns else {}
    lines = option_costs(valuations, pricer)
    if isinstance(deal.loan, Combination):
        by_part = {"part": deal.loan.names, **value_columns(amounts), **rates, **lines.by_part}
        tables, rates = {"parts": Table(by_part), **tables}, {}
    return Figures(
        value=float(amounts["value"].sum()),
        straight_value=float(amounts["straight_value"].sum()),
        flows=flows,
        extra_fields={name: float(column[0]) for name, column in rates.items()}
        | net_fields(amounts)
        | _bias_fields(valuations)
        | pot_fields,
        tables=lines.tables | tables,
        replicates=np.sum([each.replicates()[:, 0] for each in valuations], axis=0),
        option_fields=lines.fields,
    )


def _bias_fields(valuations: Sequence[Valuation]) -> dict[str, Cell]:
    """The most by which a fitted exercise rule can have raised the value, if there is one."""
    bounds = [each.bias_bound() for each in valuations]
    return {} if set(bounds) == {None} else {"exercise_bias_bound": sum(filter(None, bounds))}
