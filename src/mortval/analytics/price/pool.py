"""`price` for a pool and its tranches: values, yields, spreads and durations."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from mortval.analytics.tables.fields import option_values
from mortval.analytics.tables.past_speed import past_speed
from mortval.analytics.tables.pool import flow_tables, size_fields, tranche_columns
from mortval.analytics.tables.speeds import speed_tables
from mortval.core.arrays import Floats
from mortval.core.errors import InputError, Problem, input_error
from mortval.core.result import Cell, Result, Table, cells
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.engines.pool_pricer import PoolPricer
from mortval.engines.settings import LatticeEngine, MonteCarloEngine
from mortval.engines.valuation import standard_error
from mortval.models.normal import HoLee
from mortval.positions.pool import PoolPosition
from mortval.pricing.bond_maths import life_columns, security_flows, spreads_to, yield_columns
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.interpolation import with_interpolation
from mortval.pricing.pools.quotes import SecurityPrices, security_prices
from mortval.pricing.pools.warnings import option_cost_warnings, quote_warnings
from mortval.pricing.resolve import holding_of
from mortval.pricing.setup import build_pool_pricer

_BUMP = 0.0025  # of zero rates, as in `greeks`


def pool_price(loaded: LoadedDeal, workers: Workers, wanted: Collection[str]) -> Result:
    """The `price` result for a pool: the held security's summary, and a row for each tranche."""
    loaded = with_interpolation(loaded, workers, shifts=(-_BUMP, _BUMP), timing=True)
    deal, holding = loaded.deal, holding_of(loaded)
    if "fair_rate" in wanted:
        raise input_error("has no fair rate; without --fair-rate, price gives its yield", "pool")
    terms = holding, deal.behaviour, deal.default, MarketEnvironment.of(deal)
    position = PoolPosition(*terms, workers) if deal.market.curve else None
    setup = position or build_pool_pricer(*terms)
    pricer, warnings = setup.pricer, list(setup.warnings)
    pool, projection = pricer.pool, pricer.projection()
    quotes = position.prices if position else security_prices(deal.market, pricer)
    warnings += [] if position else quote_warnings(pricer, quotes)
    claims, times = (
        security_flows(projection.flows, projection.paid, pool.structure),
        pool.settlement.paid,
    )
    accrued = pool.accrued(pricer.curve)
    columns = _as_cells({"accrued": accrued, "value": quotes.values, "price": quotes.prices})
    if pricer.curve:
        columns |= _as_cells(_model_values(pricer, quotes))
    columns |= yield_columns(claims.cash, times.yield_times, quotes.yields)
    columns |= life_columns(claims.principal, times.yield_times)
    if position:
        columns |= _as_cells(spreads := _spreads(position))
        warnings += option_cost_warnings(float(spreads["option_cost"][0]))
        columns |= _as_cells(_risks(position, warnings))
    if deal.default:
        columns["total_loss"] = cells(claims.loss.sum(axis=0))

    tables = {**speed_tables(pricer, quotes), **flow_tables(pricer)}
    if pool.structure:
        rows = {name: column[1:] for name, column in columns.items()}
        tables = {"tranches": Table(tranche_columns(pricer) | rows), **tables}
    past, past_warnings = past_speed(pool.terms)
    summary = {
        **loaded.heading(),
        **size_fields(pool, pool.held_index),
        **{name: column[pool.held_index] for name, column in columns.items()},
        "yield_compounding": "semiannual",
        **past,
        **setup.provenance,
    }
    if summary["value"] is None:
        message = "has no curve, price or yield, so only tranches with their own quote are valued"
        warnings.append(Problem(message, ("market",)))
    return Result(summary, tables, (*warnings, *past_warnings))


def _as_cells(columns: Mapping[str, Floats]) -> dict[str, list[Cell]]:
    return {name: cells(column) for name, column in columns.items()}


def _model_values(pricer: PoolPricer, quotes: SecurityPrices) -> dict[str, Floats]:
    """Each security's straight and option values at its own spread, and its price at none."""
    pool, replicates = pricer.pool, pricer.replicates(quotes.spreads)
    straight = pricer.without_prepayment().replicates(quotes.spreads).mean(axis=0)
    errors = {"standard_error": standard_error(replicates.T)} if len(replicates) > 1 else {}
    clean = pricer.replicates(0.0).mean(axis=0) - pool.accrued(pricer.curve)
    return {
        **errors,
        "straight_value": straight,
        "option_value": option_values(straight, replicates.mean(axis=0)),
        **({"model_price": 100 * clean / pool.faces} if quotes.spreads.any() else {}),
    }


def _spreads(position: PoolPosition) -> dict[str, Floats]:
    """Each security's spreads. The Z-spread is that of its cash if forward rates come true."""
    quotes, loans = position.prices, position.pricer.loans
    z_spreads = quotes.spreads
    if loans.lattice or loans.simulation:
        engine = MonteCarloEngine(paths=1) if loans.simulation else LatticeEngine()
        no_volatility = replace(position.environment, model=HoLee(volatility=0.0), engine=engine)
        forwards = build_pool_pricer(
            position.holding, loans.prepayment, loans.default, no_volatility
        ).pricer
        present = replace(forwards, values_only=True).projection().present
        times = forwards.pool.settlement.paid.times
        assert present is not None
        z_spreads = spreads_to(present.mean(axis=0), times, quotes.values)
    return {"z_spread": z_spreads, "oas": quotes.spreads, "option_cost": z_spreads - quotes.spreads}


def _risks(position: PoolPosition, warnings: list[Problem]) -> dict[str, Floats]:
    """Effective duration and convexity, unless the model cannot fit a shifted curve."""
    try:
        found = position.risks(position.bump_sizes(_BUMP))
    except InputError as error:
        warnings += [Problem(f"there is no duration: {p.message}", p.path) for p in error.problems]
        return {}
    return {name: found[name] for name in ("duration", "convexity")}
