"""The summary of `greeks` for one loan, tape or pool."""

from collections.abc import Callable, Collection, Mapping

import numpy as np

from mortval.analytics.greeks.curve_tables import curve_tables
from mortval.analytics.greeks.option import option_figures
from mortval.analytics.greeks.settings import GreeksOptions
from mortval.analytics.tables.fields import held_tranche, option_values
from mortval.core.arrays import Floats
from mortval.core.errors import Problem
from mortval.core.result import Cell, Result, Table
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.engines.valuation import standard_error
from mortval.positions.bumps import Bumps
from mortval.positions.position import Position
from mortval.positions.resolved import ResolvedPosition
from mortval.positions.sensitivities import (
    MEASURES,
    ValueAt,
    key_tenors,
    require_fit,
    scenarios_for,
    sensitivities,
)
from mortval.pricing.scenario import Scenario

_FIELDS = (
    *("duration", "convexity", "dv01", "spread_duration", "vega", "theta", "speed_sensitivity"),
    *("option_delta", "option_gamma", "option_theta", "option_vega", "option_duration"),
    "option_convexity",
)
_MOST_LOANS_FOR_ALL = 5_000


def single_greeks(
    loaded: LoadedDeal,
    position: ResolvedPosition[object],
    workers: Workers,
    options: GreeksOptions,
    own_tables: Callable[[Bumps, Collection[str]], dict[str, Table]],
    on_nodes: Mapping[str, float],
) -> Result:
    """The result for a position that is no book. A large tape gets only rate risk by default.

    `own_tables` gives its tables for the wanted measures. Figures `on_nodes` replace bumped ones.
    """
    bump, tenors, measures, table, _ = options
    holding, bumps = position.holding, position.bump_sizes(bump)
    warnings = list(position.warnings)
    wanted = MEASURES if measures is None else measures
    if measures is None and holding.loan_count > _MOST_LOANS_FOR_ALL:
        wanted = ("key_rates",) if tenors else ()
        warnings.append(
            Problem(
                "is large, so only its rate risk is measured; --measures all adds more",
                ("pool" if holding.pool else "book",),
            )
        )
    wanted = (*wanted, table) if table else wanted
    scenarios = scenarios_for(bumps, wanted, tenors or key_tenors(position.horizon))
    position.track_progress(len(scenarios))
    position.value_abreast(scenarios, workers)
    for scenario in (bumps.down, bumps.up):
        require_fit(position, scenario)

    base = position.value()
    summary: dict[str, Cell] = {
        **loaded.heading(),
        **held_tranche(loaded.deal),
        "balance": holding.balance,
        "value": base.total,
        "price": holding.price_of(base.total),
        "option_value": float(option_values(base.straight, base.total)),
        **dict.fromkeys(_FIELDS),
        **_totals(position, bumps, wanted),
        **on_nodes,
        "vega_per": bumps.vega_per,
        "bump": bump,
        "option_method": "the tree's nodes" if on_nodes else None,
        "oas": position.oas or None,
        **position.provenance,
    }
    tables = own_tables(bumps, wanted)
    tables |= curve_tables(position, bumps, tenors, wanted, warnings)
    return Result(summary, tables, tuple(warnings))


def _totals(position: Position, bumps: Bumps, wanted: Collection[str]) -> dict[str, Cell]:
    """The whole position's sensitivities, with their standard errors if it was simulated."""

    def straight(scenario: Scenario) -> Floats:
        return np.array([position.value(scenario).straight])

    def measured(value: ValueAt) -> dict[str, Floats]:
        found = sensitivities(value, bumps, wanted)
        if position.has_options:
            found |= option_figures(value, straight, bumps, wanted)
        return found

    means = measured(lambda scenario: np.array([position.value(scenario).total]))
    totals: dict[str, Cell] = {name: float(figure[0]) for name, figure in means.items()}
    if len(replicates := position.value().replicates) > 1:
        totals["standard_error"] = float(standard_error(replicates))
        for name, figure in measured(lambda scenario: position.value(scenario).replicates).items():
            totals[f"{name}_standard_error"] = float(standard_error(figure))
    return totals
