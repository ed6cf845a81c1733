"""The `paths` command: a model's simulated rates, in the layout that `type: scenarios` reads."""

from typing import NamedTuple

import numpy as np

from mortval.core.result import Result, Table
from mortval.core.units import show_period
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.engines.settings import MonteCarloEngine
from mortval.models.draws import Draws
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.input_warnings import model_warnings
from mortval.pricing.setup import curve_provenance, model_provenance

MOST_ROWS = 5_000_000


class PathOptions(NamedTuple):
    """The options of the `paths` command."""

    paths: int
    months: int
    tenors: tuple[float, ...]  # years
    seed: int | None


def simulated_paths(loaded: LoadedDeal, workers: Workers, options: PathOptions) -> Result:
    """Risk-neutral paths of continuous zero rates, on the deal's curve without its spread."""
    deal, months = loaded.deal, np.arange(options.months)
    assert deal.model is not None
    engine = deal.engine if isinstance(deal.engine, MonteCarloEngine) else MonteCarloEngine()
    seed = engine.seed if options.seed is None else options.seed
    environment, times = (
        MarketEnvironment.of(deal).without_spreads(),
        np.arange(options.months + 1) / 12,
    )
    fields, warnings = curve_provenance(environment, times[1:])
    draws = deal.model.own_draws or Draws.of(options.paths, seed, engine.sampling == "sobol")
    parts = []
    for chunk in draws.chunks():
        paths = deal.model.paths(environment.required_curve(), times, chunk)
        # The one-month rate carries the correction that makes the paths reprice the curve.
        short = 12 * paths.integrated_rate_between(months, months + 1)
        longer = [paths.zero_rates(months, tenor) for tenor in options.tenors]
        parts.append(np.array([short, *longer, paths.discount(months)]))
    columns = np.concatenate(parts, axis=2).swapaxes(1, 2).reshape(len(parts[0]), -1)
    names = (f"rate_{show_period(each)}" for each in (1 / 12, *options.tenors))
    table = {
        "path": np.repeat(np.arange(1, draws.paths + 1), options.months),
        "month": np.tile(months, draws.paths),
        **dict(zip((*names, "discount"), columns, strict=True)),
    }
    summary = {
        **loaded.heading(),
        "horizon": show_period(options.months / 12),
        **fields,
        **model_provenance(deal.model, engine),
        "paths": draws.paths,
        "seed": seed,
    }
    return Result(summary, {"paths": Table(table)}, (*warnings, *model_warnings(deal.model)))
