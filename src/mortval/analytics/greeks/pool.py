"""`greeks` for a pool and its tranches."""

from collections.abc import Collection
from functools import partial

from mortval.analytics.greeks.settings import GreeksOptions
from mortval.analytics.greeks.summary import single_greeks
from mortval.analytics.tables.pool import tranche_columns
from mortval.core.result import Cell, Result, Table, cells
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.engines.valuation import standard_error
from mortval.positions.bumps import Bumps
from mortval.positions.pool import PoolPosition, pool_position
from mortval.positions.sensitivities import sensitivities
from mortval.pricing.scenario import BASE


def pool_greeks(loaded: LoadedDeal, workers: Workers, options: GreeksOptions) -> Result:
    """The sensitivities of the security that is held, and of every tranche."""
    position = pool_position(loaded, workers)
    return single_greeks(loaded, position, workers, options, partial(_tranches_table, position), {})


def _tranches_table(
    position: PoolPosition, bumps: Bumps, wanted: Collection[str]
) -> dict[str, Table]:
    """The `tranches` table of each one's value, spread and sensitivities, if there are any."""
    if position.pricer.pool.structure is None:
        return {}
    found = {"value": position.prices.values, "oas": position.prices.spreads}
    found |= position.risks(bumps, wanted)
    if len(position.replicates(BASE)) > 1:
        durations = sensitivities(position.replicates, bumps, ())["duration"]
        found["duration_standard_error"] = standard_error(durations.T)
    rows: dict[str, list[Cell]] = {name: cells(each)[1:] for name, each in found.items()}
    return {"tranches": Table(tranche_columns(position.pricer) | rows)}
