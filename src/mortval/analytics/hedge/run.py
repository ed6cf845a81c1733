"""The `hedge` command: notionals that offset the chosen risks, and profits before and after."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mortval.analytics.hedge.candidates import default_instruments
from mortval.analytics.hedge.notionals import solve_notionals
from mortval.analytics.hedge.risks import (
    SCENARIOS,
    Risks,
    scenario_profits,
    sensitivities_and_moves,
)
from mortval.analytics.hedge.selection import MOST_GROSS, select
from mortval.analytics.hedge.settings import Rebalancing
from mortval.analytics.tables.fields import held_tranche
from mortval.contracts import hedges
from mortval.core.arrays import Floats
from mortval.core.errors import Problem, error_path, input_error, raise_any
from mortval.core.result import Cell, Column, Result, Table
from mortval.core.units import significant
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.models.draws import SCRAMBLES
from mortval.positions.build import position_of
from mortval.positions.hedges.instrument import HedgeInstrument
from mortval.positions.hedges.strike import HedgePricer
from mortval.positions.position import Position, as_scrambles
from mortval.positions.sensitivities import BASIS_POINT, key_tenors, require_fit
from mortval.pricing.scenario import BASE, Scenario

_MATCHED, _MATCHED_BY_DEFAULT = 0.01, 0.004  # of the risks' size: what may be left unsaid
_RESAMPLES = 48
_NOISY = 0.05  # of the gross notional: a larger standard error is warned of


@dataclass(frozen=True)
class HedgeResult(Result):
    """A result that also holds each trade's name, notional and struck terms."""

    trades: tuple[tuple[object, float, hedges.Instrument], ...] = ()


def hedge(
    loaded: LoadedDeal,
    workers: Workers,
    bump: float,
    tenors: Sequence[float] | None = None,
    rebalancing: Rebalancing | None = None,
) -> Result:
    """The hedge of a position or of its option, with the risks and profits that are left.

    Arrays end in [column, sample]. Column 0 is the target, and the others are the instruments.
    Sample 0 is the estimate, and any others are bootstrap resamples of a simulation's replicates.
    """
    terms = loaded.deal.hedge or hedges.Hedge()
    raise_any(loaded.one_currency_problems("hedge"))
    position = position_of(loaded, workers, with_straight=terms.target == "option")
    position.track_progress(SCENARIOS)
    bumps = position.bump_sizes(bump)
    tenors = tenors or key_tenors(position.horizon)
    if terms.target == "option" and not position.has_options:
        raise input_error(
            "is the prepayment option, but nobody prepays in this deal; hedge the position",
            "hedge",
            "target",
        )
    for scenario in (bumps.down, bumps.up):
        require_fit(position, scenario)
    candidates = _candidates(terms, position, tenors)
    value, whole = _samples(position, terms.target == "option", candidates)
    risks, moves = sensitivities_and_moves(
        value, bumps, tenors if "key-rates" in terms.match else ()
    )
    matched = [name for name in risks if name.split()[0].replace("dv01", "duration") in terms.match]
    if not matched:
        raise input_error("vega needs a model that the deal uses; match duration", "hedge", "match")
    warnings = list(position.warnings)
    names, profits = scenario_profits(value, bumps, warnings)

    def risks_in(sample: int) -> Risks:
        moved = {name: moves[name] * risk[:, sample] for name, risk in risks.items()}
        vega = moved.get("vega", 0 * moved["dv01"])
        return Risks({name: moved[name] for name in matched}, vega, profits[..., sample])

    chosen = None if terms.instruments else select(risks_in(0), position.gross_balance)
    lines = chosen.lines if chosen else np.arange(len(candidates))
    solve = chosen.notionals if chosen else solve_notionals
    candidates = [candidates[line] for line in lines]
    columns = np.append(0, 1 + lines)
    risks, profits = {name: risk[columns] for name, risk in risks.items()}, profits[:, columns]
    notionals = np.column_stack([solve(risks_in(sample)) for sample in range(len(whole))])
    held, costs = np.append(1.0, notionals[:, 0]), notionals * value(BASE)[columns[1:]]
    warnings += _warnings(risks_in(0), notionals, not terms.instruments)

    has_size = position.has_net_value
    figures = {
        "hedge_cost": costs.sum(axis=0),
        **_before_and_after(
            "duration", risks["dv01"] / BASIS_POINT / whole if has_size else None, held
        ),
        **_before_and_after("convexity", risks["convexity"] / whole if has_size else None, held),
        **_before_and_after("vega", risks.get("vega"), held),
        "worst_loss_before": np.maximum(-profits[:, 0].min(axis=0), 0.0),
        "worst_loss_after": np.maximum(-(held @ profits).min(axis=0), 0.0),
    }
    summary: dict[str, Cell] = {
        **loaded.heading(),
        **held_tranche(loaded.deal),
        "value": position.value().total,
        **{name: None if each is None else float(each[0]) for name, each in figures.items()},
        "vega_per": bumps.vega_per,
        "target": terms.target,
        "matched": ", ".join(terms.match),
        "bump": bump,
        "oas": position.oas or None,
        **position.provenance,
    }
    shown = {name: risk[:, 0] for name, risk in risks.items()}
    shown["convexity"] = shown["convexity"] * moves["convexity"]
    instruments: dict[str, Column] = {
        "instrument": [each.name for each in candidates],
        "rate": np.array([each.rate for each in candidates]),
        "notional": held[1:],
        "cost": costs[:, 0],
        **{name: shown[name][1:] * held[1:] for name in ("dv01", "vega") if name in shown},
    }
    if len(whole) > 1:
        summary |= {
            f"{name}_standard_error": float(_error(each))
            for name, each in figures.items()
            if each is not None
        }
        instruments["notional_standard_error"] = _error(notionals)
    tables = {
        "instruments": Table(instruments),
        "risk": _hedged_table("risk", list(shown), np.array([*shown.values()]), held),
        "scenarios": _hedged_table("scenario", names, profits[..., 0], held),
    }
    if rebalancing and candidates:
        from mortval.analytics.hedge.rebalancing import rebalanced

        fields, tables["rebalancing"] = rebalanced(
            loaded, workers, candidates, held[1:], rebalancing
        )
        summary |= fields
    struck = (x.terms.model_copy(update={x.terms.rate_key: x.rate}) for x in candidates)
    trades = zip(instruments["instrument"], held[1:].tolist(), struck, strict=True)
    return HedgeResult(summary, tables, tuple(warnings), tuple(trades))


def _candidates(
    terms: hedges.Hedge, position: Position, tenors: Sequence[float]
) -> list[HedgeInstrument]:
    """The deal's instruments, or else the default ones, struck in today's market."""
    pricer, found = HedgePricer(position.environment, position), []
    for index, each in enumerate(terms.instruments or ()):
        with error_path("hedge", "instruments", index):
            found.append(pricer.strike(each))
    return found or default_instruments(position, tenors)


def _samples(
    position: Position, is_option: bool, candidates: Sequence[HedgeInstrument]
) -> tuple[Callable[[Scenario], Floats], Floats]:
    """Values by scenario, [column, sample], and the whole position's value today by sample."""

    def replicates(scenario: Scenario) -> list[Floats]:
        own = position.value(scenario)
        others = (np.atleast_1d(each.value(scenario)) for each in candidates)
        return [own.replicates - own.straight * is_option, *others]

    resamples = _RESAMPLES if max(map(len, replicates(BASE))) > 1 else 0
    counts = np.random.default_rng(0).multinomial(SCRAMBLES, [1 / SCRAMBLES] * SCRAMBLES, resamples)

    def sampled(estimates: Floats) -> Floats:
        return np.append(estimates.mean(), counts @ as_scrambles(estimates) / SCRAMBLES)

    def value(scenario: Scenario) -> Floats:
        return np.array([sampled(each) for each in replicates(scenario)])

    return value, sampled(position.value().replicates)


def _error(samples: Floats) -> Floats:
    """The bootstrap's standard error, from a figure's samples along the last axis."""
    error: Floats = samples[..., 1:].std(axis=-1, ddof=1)
    return error


def _warnings(risks: Risks, notionals: Floats, is_default: bool) -> Iterator[Problem]:
    """Warnings of risks that are left, of a worst loss that rises, and of noisy notionals."""
    held, where = np.append(1.0, notionals[:, 0]), ("hedge", "instruments")
    size = float(np.linalg.norm([risk[0] for risk in risks.matched.values()]))
    if is_default:  # the largest scenarios are three standard moves
        least = _MATCHED_BY_DEFAULT * max(size, np.abs(risks.profits[:, 0]).max() / 3)
    else:
        least = _MATCHED * size
    left = ", ".join(name for name, risk in risks.matched.items() if abs(risk @ held) > least)
    before, after = (max(-x.min(), 0.0) for x in (risks.profits[:, 0], risks.profits @ held))
    if left and is_default:
        yield Problem(
            f"the hedge leaves some {left}: an exact match would take more trades, or over "
            f"{MOST_GROSS} times the balance, or do worse in the scenarios. To match more, list "
            "your own",
            where,
        )
    elif left:
        yield Problem(
            f"cannot offset {left} without large offsetting trades, so some is left. "
            "Add an instrument that is less like the others, such as a swaption",
            where,
        )
    if after > (1 + _MATCHED) * before and not is_default:
        yield Problem(
            f"raise the worst loss from {significant(before)} to {significant(after)}. "
            "Match fewer risks, or leave the instruments out to have them chosen",
            where,
        )
    if notionals.shape[1] > 1 and (_error(notionals) > _NOISY * np.abs(held[1:]).sum()).any():
        message = f"leaves a notional's standard error over {_NOISY:.0%} of the gross notional"
        yield Problem(f"{message}; use more paths", ("engine", "paths"))


def _before_and_after(name: str, risks: Floats | None, held: Floats) -> dict[str, Floats | None]:
    before, after = (None, None) if risks is None else (risks[0], held @ risks)
    return {f"{name}_before": before, f"{name}_after": after}


def _hedged_table(label: str, names: list[str], rows: Floats, held: Floats) -> Table:
    hedged = rows @ held
    return Table(
        {label: names, "unhedged": rows[:, 0], "hedge": hedged - rows[:, 0], "hedged": hedged}
    )
