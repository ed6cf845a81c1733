"""`cashflows` for a pool and its tranches."""

from mortval.analytics.tables.cashflows import totals
from mortval.analytics.tables.past_speed import past_speed
from mortval.analytics.tables.pool import flow_tables, periods_paid, size_fields, tranche_columns
from mortval.analytics.tables.speeds import speed_tables
from mortval.core.errors import Problem
from mortval.core.result import Column, Result, Table
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.pricing.bond_maths import life_columns, security_flows
from mortval.pricing.interpolation import with_interpolated_flows
from mortval.pricing.resolve import holding_of
from mortval.pricing.setup import build_pool_pricer, cashflow_assumptions


def pool_cashflows(loaded: LoadedDeal, workers: Workers) -> Result:
    """A pool's flows. The summary and `cashflows` are the pass-through's, whatever is held."""
    deal, holding = loaded.deal, holding_of(with_interpolated_flows(loaded, workers))
    prepayment, environment = cashflow_assumptions(deal, holding)
    setup = build_pool_pricer(holding, prepayment, deal.default, environment)
    pricer = setup.pricer
    pool, projection, tables = pricer.pool, pricer.projection(), flow_tables(pricer)
    claims, paid = (
        security_flows(projection.flows, projection.paid, pool.structure),
        pool.settlement.paid,
    )
    periods = periods_paid(pricer)
    lives = life_columns(claims.principal, paid.yield_times)
    if projection.paid:
        sums: dict[str, Column] = {
            f"total_{name}": getattr(projection.paid, name).sum(axis=(0, 2))
            for name in ("interest", "accretion", "shortfall", "principal", "loss")
        }
        rows = {name: column[1:] for name, column in lives.items()}
        tables["tranches"] = Table(tranche_columns(pricer) | rows | sums)
    if pool.terms.speeds or pool.structure:
        tables |= speed_tables(pricer)
    if pricer.loans.simulation:
        from mortval.analytics.tables.path_flows import band_tables

        by_path = next(pricer.flows_by_path())[1].until(periods)
        tables |= band_tables(tables["cashflows"], by_path, paid.until(periods))
    past, warnings = past_speed(pool.terms)
    if pool.terms.hold:
        message = "cashflows shows the whole pool; a tranche's are in --table tranche_cashflows"
        warnings += (Problem(message, ("pool", "hold")),)
    summary = {
        **loaded.heading(),
        **size_fields(pool, 0),
        **totals(projection.flows.until(periods), paid.until(periods), bool(deal.default)),
        **{name: column[0] for name, column in lives.items()},
        **past,
        **setup.provenance,
    }
    return Result(summary, tables, (*setup.warnings, *warnings))
