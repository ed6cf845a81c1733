"""The `var` command: value at risk after Kiyama, Yamashita, Yoshiba and Yoshida (1998)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from mortval.analytics.horizon.marked_book import draws_for
from mortval.analytics.tables.book import position_labels, sides
from mortval.analytics.var.losses import Exposure, Losses
from mortval.analytics.var.measures import (
    confidence_interval,
    contributions,
    distribution,
    historical_var,
    income_figures,
    quantile,
    tail_weights,
    variance_covariance,
)
from mortval.analytics.var.real_world import in_real_world
from mortval.analytics.var.self_check import TOLERANCE, checked_losses
from mortval.analytics.var.sensitivity import variants
from mortval.core.errors import InputError, Problem, raise_any
from mortval.core.result import Cell, Column, Result, Table
from mortval.core.units import show_period, significant
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.models.draws import Draws
from mortval.positions.book import BookPosition

MOST_PATHS = 250_000
_USUAL_PATHS, _PATHS_IF_CHEAP = 10_000, 65_536
_CHEAP = 24  # positions times months, if all are discounted
_SAMPLING_TARGET = 0.02  # of the value at risk: half the width of its 95% interval
_MOST_WORK = 2**21  # paths times months times `Exposure.work`, beyond which no more are added
_USUAL_TAIL, _THIN_TAIL = 100, 20  # paths past the value at risk


@dataclass(frozen=True)
class VarOptions:
    """The options of the `var` command."""

    horizon: int  # months
    confidence: float
    paths: int | None = None
    seed: int | None = None
    multiple: float | None = None  # for the sensitivity table, if it is wanted
    prices_of_risk: tuple[float, ...] = ()  # by factor; none leaves the paths risk-neutral


def var(loaded: LoadedDeal, workers: Workers, options: VarOptions) -> Result:
    """The value at risk: a quantile of the loss from today's value to each path's lowest."""
    deal, confidence, horizon = loaded.deal, options.confidence, options.horizon
    assert deal.model is not None
    raise_any(loaded.one_currency_problems("var"))
    book = BookPosition(loaded, workers)
    engine = book.simulation
    stated = options.paths or engine.paths
    seed = engine.seed if options.seed is None else options.seed
    paths = min(stated or _first_paths(book, options), MOST_PATHS)
    real_world = partial(in_real_world, model=deal.model, prices=options.prices_of_risk)
    draws = real_world(draws_for(paths, seed, engine.sampling == "sobol"))
    exposure, losses, error = checked_losses(book, horizon, draws, confidence)
    if not stated and (more := _more_paths(exposure, losses, options)):
        draws = real_world(draws_for(more, seed, draws.quasi_random))
        losses = exposure.losses(draws)
    warnings = list(book.warnings)
    if (tail := draws.paths * (1 - confidence)) < _THIN_TAIL:
        message = f"too few paths, about {tail:.2g}, lie past the value at risk, so it is rough"
        warnings.append(Problem(f"{message}; raise --paths or lower --confidence"))
    base, months = book.value(), np.arange(1, horizon + 1)
    try:
        linear: Column = (variance_covariance(exposure, confidence) * np.sqrt(months)).tolist()
    except InputError:
        message = (
            "cannot fit the curve after a month's move, so there is no variance-covariance figure"
        )
        linear, warnings = [None] * horizon, [*warnings, Problem(message, ("model",))]
    by_month: dict[str, list[Cell]] = {
        "var": quantile(losses.by_month, confidence).tolist(),
        "expected_shortfall": [float(x @ tail_weights(x, confidence)) for x in losses.by_month],
        "rate_var": quantile(losses.without_carry, confidence).tolist(),
        "paper_var": quantile(losses.paper, confidence).tolist(),
        "variance_covariance_var": list(linear),
    }
    if (history := deal.market.history) and history.tenors:
        monthly, notes = historical_var(exposure, history, confidence)
        by_month["historical_var"] = (monthly * np.sqrt(months)).tolist()
        warnings += (Problem(each, ("market", "history")) for each in notes)
    income, incomes = income_figures(losses.income, confidence)
    low, high = confidence_interval(losses.by_month[-1], confidence, draws)
    at_risk = float(quantile(losses.by_month[-1], confidence))
    if not stated and high - low > 2 * TOLERANCE * at_risk:
        message = (
            f"{draws.paths:,} paths only place the value at risk from {low:,.2f} to {high:,.2f}"
        )
        warnings.append(Problem(f"{message}; raise --paths"))
    last = {name: column[-1] for name, column in by_month.items()}
    unhedged = float(quantile(losses.unhedged, confidence))
    summary = {
        **loaded.heading(),
        **sides(book),
        **({"var": None, "var_low": low, "var_high": high, "revaluation_error": error} | last),
        **({"var_before_hedges": unhedged} if book.is_hedge.any() else {}),
        **(income if horizon >= 12 else {}),
        **(
            {"price_of_risk": ", ".join(f"{x:g}" for x in options.prices_of_risk)}
            if any(options.prices_of_risk)
            else {}
        ),
        "horizon": show_period(horizon / 12),
        "confidence": confidence,
        "revaluation": "; ".join(dict.fromkeys(exposure.methods)),
        **book.provenance,
        "model": deal.model.type,
        "model_parameters": deal.model.describe_parameters(),
        "paths": draws.paths,
        "seed": seed,
    }
    positions = {
        **position_labels(book),
        "value": base.by_part,
        **contributions(losses, confidence),
        "revaluation": exposure.methods,
    }
    tables = {
        "holding_periods": Table({"months": months, **by_month}),
        "positions": Table(positions),
        "distribution": distribution(base.total - losses.by_month[-1]),
        **({"income": incomes} if horizon >= 12 else {}),
    }
    if options.multiple:
        tables["sensitivity"] = _sensitivity_table(
            loaded, exposure, draws, losses, options, warnings
        )
    return Result(summary, tables, (*warnings, *_warnings(book, horizon, at_risk, error)))


def _more_paths(exposure: Exposure, losses: Losses, options: VarOptions) -> int | None:
    """The paths that should bring the sampling error to its target, if more can be afforded."""
    worst, paths = losses.by_month[-1], exposure.draws.paths
    low, high = confidence_interval(worst, options.confidence, exposure.draws)
    target = _SAMPLING_TARGET * float(quantile(worst, options.confidence))
    if high - low <= 2 * target:
        return None
    # Larger scrambles are more even, so the error falls faster than the root of the paths.
    needed = paths * ((high - low) / (2 * target)) ** 1.5 if target else math.inf
    affordable = min(_MOST_WORK / (exposure.work * options.horizon), MOST_PATHS)
    more = 2 ** min(
        math.ceil(math.log2(min(needed, MOST_PATHS))), math.floor(math.log2(affordable))
    )
    return more if more > 1.5 * paths else None


def _first_paths(book: BookPosition, options: VarOptions) -> int:
    """The number of paths to start with: more for a cheap book, and enough to fill the tail."""
    is_cheap = (
        book.provenance["engine"] == "discounting" and len(book.entries) * options.horizon <= _CHEAP
    )
    return max(
        _PATHS_IF_CHEAP if is_cheap else _USUAL_PATHS, round(_USUAL_TAIL / (1 - options.confidence))
    )


def _warnings(book: BookPosition, horizon: int, at_risk: float, error: float) -> Iterator[Problem]:
    if horizon > book.window and any(line.rollover for line in book.line_group.lines.values()):
        message = "ends before the horizon, so var holds the lines as cash from then on"
        yield Problem(f"{message}; lengthen it", ("book", "window"))
    if error > TOLERANCE * at_risk:
        yield Problem(
            f"the value at risk of {significant(at_risk)} may be off by {significant(error)}: "
            f"full revaluation of a few paths near it differs by over {TOLERANCE:.0%} of it"
        )


def _sensitivity_table(
    loaded: LoadedDeal,
    exposure: Exposure,
    draws: Draws,
    losses: Losses,
    options: VarOptions,
    warnings: list[Problem],
) -> Table:
    """The `sensitivity` table: value and risk for each variant of the book, on the same draws."""
    assert options.multiple is not None

    def figures(book: BookPosition, found: Losses) -> list[float]:
        risks = (quantile(each[-1], options.confidence) for each in (found.by_month, found.paper))
        return [book.value().total, *map(float, risks)]

    rows = {("as given", 1.0): figures(exposure.book, losses)}
    for variant in variants(exposure.book, options.multiple):
        try:
            book = BookPosition(
                loaded, exposure.book.workers, variant.entries, environment=variant.environment
            )
            found = figures(
                book, Exposure(book, options.horizon, exposure.draws, exposure.effort).losses(draws)
            )
        except InputError:
            found = [math.nan]
        if np.isfinite(found).all():
            rows[variant.parameter, variant.multiple] = found
        else:
            message = f"cannot value the book at {variant.multiple:g} times the {variant.parameter}"
            warnings.append(Problem(f"{message}, so that row is left out", ("model",)))
    (names, multiples), (value, risk, paper) = zip(*rows, strict=True), np.array([*rows.values()]).T
    columns: dict[str, Column] = {"parameter": names, "multiple": multiples, "value": value}
    changes = {"value_change": value - value[0], "var": risk, "var_change": risk - risk[0]}
    return Table({**columns, **changes, "paper_var": paper})
