"""`price` for each loan and group of a tape."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from mortval.analytics.price.figures import Figures, fair_rate_columns, net_fields, value_columns
from mortval.analytics.price.servicing import servicing_values
from mortval.analytics.tables.by_loan import columns_by_row, groups_table, loans_table
from mortval.contracts.tape.schedules import accrued_interest
from mortval.core.arrays import Floats
from mortval.core.result import Cell, Column, with_gaps
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.engines.cashflows.flows import Flows, sum_flows
from mortval.engines.pricer import Pricer
from mortval.engines.settings import MonteCarloEngine
from mortval.engines.valuation import Valuation, standard_error
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.holding import Batch, Holding, single_holding
from mortval.pricing.implied import yields
from mortval.pricing.interpolation import TOLERANCE, Checked, with_interpolation
from mortval.pricing.own_spreads import with_own_spreads, without_own_spreads
from mortval.pricing.resolve import holding_of
from mortval.pricing.setup import build_pricer

# How far interpolation may move each of the costlier columns, in its own unit.
_ALLOWED = {
    "servicing": TOLERANCE,
    "yield": 1e-6,
    "average_life": 1e-3,
    "fair_rate": 1e-6,
    "par_rate": 1e-6,
}
_RESETS_SAMPLED = 4  # loans, each of which takes a simulation


def _needs_flows(wanted: Collection[str]) -> bool:
    return "yield" in wanted or "average_life" in wanted


def _costly_columns(
    wanted: Collection[str], batch: Batch, pricer: Pricer, valuation: Valuation, flows: Flows | None
) -> dict[str, Column]:
    timeline = valuation.schedule.timeline
    columns: dict[str, Column] = {}
    if "servicing" in wanted:
        columns["servicing"] = servicing_values(valuation, pricer)
    if flows and "yield" in wanted:
        columns["yield"] = yields(flows.receipts, timeline, valuation.values(), "monthly")
    if flows and "average_life" in wanted:
        columns["average_life"] = flows.average_life(timeline.times)
    if "fair_rate" in wanted:
        columns |= fair_rate_columns(batch, pricer, valuation.oas)
    return columns


def _checked_columns(
    wanted: Collection[str], batch: Batch, pricer: Pricer, valuation: Valuation
) -> Iterator[Checked]:
    """The `wanted` columns of the `loans` table, for an interpolation to be checked on."""
    flows = valuation.flows() if _needs_flows(wanted) else None
    for name, column in _costly_columns(wanted, batch, pricer, valuation, flows).items():
        if name in _ALLOWED:
            yield Checked(np.asarray(column, float), _ALLOWED[name])


def prepared(
    loaded: LoadedDeal, workers: Workers, wanted: Collection[str]
) -> tuple[LoadedDeal, Collection[str]]:
    """The deal with its loans' own spreads and any interpolation, and the columns to add."""
    assert loaded.tape is not None
    if loaded.tape.loans.has("price"):
        wanted = {*wanted, "yield"}
    if loaded.tape.loans.has("servicing"):
        wanted = {*wanted, "servicing"}
    loaded, more = with_own_spreads(loaded, workers), partial(_checked_columns, wanted)
    return with_interpolation(loaded, workers, timing=_needs_flows(wanted), more=more), wanted


def unquoted_holding(loaded: LoadedDeal) -> Holding:
    """The tape's holding with no spreads of its loans' own."""
    return holding_of(without_own_spreads(loaded))


def tape_figures(
    loaded: LoadedDeal,
    holding: Holding,
    pricer: Pricer,
    oas: float,
    wanted: Collection[str],
    workers: Workers,
) -> Figures:
    assert loaded.tape is not None
    terms, balances = loaded.tape.loans, loaded.tape.balances

    def measure(batch: Batch) -> tuple[dict[str, Column], Flows | None, Floats]:
        valuation = pricer.valuation(batch.schedule(), oas)
        values = valuation.values()
        columns: dict[str, Column] = {"value": values, "straight": valuation.straight_values()}
        replicates = valuation.replicates() if pricer.simulation else values[None]
        if pricer.simulation:
            columns["standard_error"] = standard_error(replicates.T)
        flows = valuation.flows() if _needs_flows(wanted) else None
        columns |= _costly_columns(wanted, batch, pricer, valuation, flows)
        return columns, flows.total(batch.held) if flows else None, replicates @ batch.held

    measured = workers.map(measure, holding.batches)
    by_row = columns_by_row(holding, [columns for columns, _, _ in measured])
    per_unit = by_row.pop("value")
    values, straight_values = per_unit * balances, by_row.pop("straight") * balances
    if pricer.simulation:
        by_row["standard_error"] *= balances
    amounts = {"balance": balances, "value": values, "straight_value": straight_values}
    if terms.has("every"):
        amounts["accrued"] = accrued_interest(terms) * balances
        per_unit = per_unit - accrued_interest(terms)
    if terms.has("servicing"):
        amounts["servicing"] = by_row.pop("servicing") * balances
    if "spread" in terms.more:
        by_row = {"oas": oas + terms.term("spread"), **by_row}
    costly = {name: with_gaps(column) for name, column in by_row.items()}
    loans = loans_table(loaded.tape, value_columns(amounts) | {"price": 100 * per_unit} | costly)
    fields: dict[str, Cell] = {**net_fields(amounts), "loans": len(loans)}
    if pricer.lattice and holding.adjustable_loans:
        fields["reset_error"] = _reset_error(loaded, holding, pricer, oas)
    return Figures(
        value=float(values.sum()),
        straight_value=float(straight_values.sum()),
        flows=sum_flows([flows for _, flows, _ in measured if flows])
        if _needs_flows(wanted)
        else None,
        extra_fields=fields,
        tables={"loans": loans, **groups_table(loaded.tape, amounts, value_columns)},
        replicates=np.sum([replicates for _, _, replicates in measured], axis=0),
    )


def _reset_error(loaded: LoadedDeal, holding: Holding, pricer: Pricer, oas: float) -> float:
    """What the lattice adds to the tape's price by leaving out resets, from a few of its loans."""
    batches = [x for x in holding.batches if x.loans and x.loans.are_adjustable[0]]
    weights = np.concatenate([batch.held for batch in batches])
    held = np.cumsum(weights.clip(0))
    places = [(batch, loan) for batch in batches for loan in range(len(batch.held))]
    engine = MonteCarloEngine(paths=4096)
    environment, errors = replace(MarketEnvironment.of(loaded.deal), engine=engine), []
    for share in (np.arange(_RESETS_SAMPLED) + 0.5) / _RESETS_SAMPLED:
        batch, loan = places[int(np.searchsorted(held, share * held[-1]))]
        schedule = batch.schedule().single_loan(loan)
        alone = single_holding(schedule, float(batch.rates[loan]), "monthly")
        full = build_pricer(alone, pricer.prepayment, pricer.default, environment).pricer
        errors.append(
            pricer.valuation(schedule, oas).values() - full.valuation(schedule, oas).values()
        )
    return float(100 * np.mean(errors) * weights.sum() / holding.balance)
