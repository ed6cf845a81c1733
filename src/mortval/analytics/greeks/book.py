"""`greeks` for a book: the sensitivities of its net value, and of each position."""

import numpy as np

from mortval.analytics.greeks.curve_tables import curve_tables
from mortval.analytics.greeks.settings import GreeksOptions
from mortval.analytics.tables.book import position_labels, sides
from mortval.analytics.tables.fields import option_values
from mortval.core.result import Cell, Result, Table, cells
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.engines.valuation import standard_error
from mortval.positions.book import BookPosition
from mortval.positions.sensitivities import (
    MEASURES,
    key_tenors,
    require_fit,
    scenarios_for,
    sensitivities,
)

_BEFORE_HEDGES = ("duration", "convexity", "dv01", "vega")
_RATIOS = ("duration", "convexity", "spread_duration")


def book_greeks(loaded: LoadedDeal, workers: Workers, options: GreeksOptions) -> Result:
    """A book's sensitivities. Durations are of the net value, so none if its sides cancel."""
    bump, tenors, measures, table, _ = options
    book = BookPosition(loaded, workers, with_straight=True)
    bumps, warnings = book.bump_sizes(bump), list(book.warnings)
    wanted = (*(MEASURES if measures is None else measures), table or "")
    book.value_abreast(scenarios_for(bumps, wanted, tenors or key_tenors(book.horizon)), workers)
    for scenario in (bumps.down, bumps.up):
        require_fit(book, scenario)
    base = book.value()
    means = sensitivities(lambda each: np.array([book.value(each).total]), bumps, wanted)
    kept = [name for name in means if book.has_net_value or name not in _RATIOS]
    summary: dict[str, Cell] = {
        **loaded.heading(),
        **sides(book),
        "option_value": float(option_values(base.straight, base.total)),
        **dict.fromkeys(("duration", "convexity")),
        **{name: float(means[name][0]) for name in kept},
    }
    summary |= {name: None for name in ("vega", "speed_sensitivity") if name not in summary}
    if book.is_hedge.any():
        bare = sensitivities(
            lambda x: book.value(x).by_part @ ~book.is_hedge[:, None], bumps, wanted
        )
        before = {name: float(bare[name][0]) for name in _BEFORE_HEDGES if name in kept}
        summary |= {f"{name}_before_hedges": x for name, x in before.items() if np.isfinite(x)}
    if len(base.replicates) > 1:
        each = sensitivities(lambda scenario: book.value(scenario).replicates, bumps, wanted)
        summary |= {f"{name}_standard_error": float(standard_error(each[name])) for name in kept}
    summary |= {
        "vega_per": bumps.vega_per,
        "bump": bump,
        "oas": book.oas or None,
        **book.provenance,
    }
    found = sensitivities(lambda scenario: book.value(scenario).by_part, bumps, wanted)
    columns = {name: cells(np.where(np.isfinite(x), x + 0.0, np.nan)) for name, x in found.items()}
    tables = {"positions": Table({**position_labels(book), "value": base.by_part, **columns})}
    for name, more in curve_tables(book, bumps, tenors, wanted, warnings).items():
        shown = {k: x for k, x in more.columns.items() if book.has_net_value or "duration" not in k}
        tables[name] = Table(shown)
    return Result(summary, tables, tuple(warnings))
