"""From a holding, its borrowers and a market environment to a pricer."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Generic, TypeVar

import numpy as np

from mortval.behaviour.default import Default
from mortval.behaviour.fixed_speeds import NoPrepayment
from mortval.behaviour.prepayment import Prepayment
from mortval.core.arrays import Floats
from mortval.core.errors import Problem, input_error, raise_any
from mortval.core.result import Cell
from mortval.core.units import show_period
from mortval.deal.deal import Deal
from mortval.engines.pricer import LOANS_WORTH_COMPILING, Pricer
from mortval.engines.settings import Engine, MonteCarloEngine, fitted_lattice
from mortval.models.model import Model
from mortval.pricing.engine_choice import (
    Feature,
    Need,
    behaviour_problems,
    choose_engine,
    features_of,
    missing_model,
)
from mortval.pricing.environment import NO_MARKET, MarketEnvironment
from mortval.pricing.holding import Holding
from mortval.pricing.input_warnings import (
    RESETS_ON_A_LATTICE,
    STEPS_ON_FORWARDS,
    curve_warnings,
    model_warnings,
    prepayment_warnings,
)

if TYPE_CHECKING:
    from mortval.engines.pool_pricer import PoolPricer
    from mortval.models.draws import Draws

_VARIABLE_LOAN_WORK = 9  # fixed-rate loans that take as long as one variable, when not compiled
_FEW_LOANS = 25  # up to which a tape with adjustable loans is simulated, one loan at a time
_PROVENANCE = ("engine", "model", "model_parameters", "curve", "curve_date", "spread")

AnyPricer = TypeVar("AnyPricer", covariant=True)


@dataclass(frozen=True)
class PricingSetup(Generic[AnyPricer]):
    """A pricer, the result fields that say what made it, and warnings about its inputs."""

    pricer: AnyPricer
    provenance: dict[str, Cell]
    warnings: tuple[Problem, ...] = ()
    # The engine for revaluations. A simulation's has its paths fixed, so it gives the same draws.
    engine: Engine | MonteCarloEngine | None = None


def build_pricer(
    holding: Holding,
    prepayment: Prepayment,
    default: Default | None,
    environment: MarketEnvironment,
    settle: bool = True,
) -> PricingSetup[Pricer]:
    """Build the curve, choose the engine, and fit the model if that engine uses it.

    To `settle` a simulation's number of paths takes a trial valuation; without, it gets the fewest.
    """
    oas = environment.market.oas or 0.0

    def with_pilot(pricer: Pricer) -> Pricer:
        if not (pricer.simulation and holding.single):
            return pricer
        return replace(pricer, pilot=pricer.on_paths(holding.single, oas))

    def error_of(pricer: Pricer) -> float:
        from mortval.pricing.path_count import trial_error

        return trial_error(pricer, holding, oas)

    return _set_up(
        holding, prepayment, default, environment, with_pilot, error_of if settle else None
    )


def build_pool_pricer(
    holding: Holding,
    prepayment: Prepayment,
    default: Default | None,
    environment: MarketEnvironment,
) -> "PricingSetup[PoolPricer]":
    """The setup for a pool's securities.

    The default number of paths suits the whole pool, and a stated target the security that is held.
    """
    from mortval.engines.pool_pricer import PoolPricer

    pool, engine = holding.pool, environment.engine
    assert pool is not None
    watched = pool.held_index if isinstance(engine, MonteCarloEngine) and engine.target_error else 0
    return _set_up(
        holding,
        prepayment,
        default,
        environment,
        lambda loans: PoolPricer(loans, pool),
        lambda pricer: pricer.error(watched),
    )


def deal_pricer(deal: Deal, holding: Holding) -> PricingSetup[Pricer]:
    """The setup for a deal's loans, with the behaviour and the environment that it states."""
    return build_pricer(holding, deal.behaviour, deal.default, MarketEnvironment.of(deal))


def cashflow_assumptions(deal: Deal, holding: Holding) -> tuple[Prepayment, MarketEnvironment]:
    """The prepayment and the environment on which `cashflows` projects a deal.

    Nobody prepays unless the deal names a model, and flows that ignore rates need no market.
    """
    prepayment = deal.prepayment or NoPrepayment()
    follows_rates = (holding.follows_rates or holding.options) and prepayment.type != "none"
    if prepayment.watches_rates or follows_rates or (deal.pool and deal.pool.has_floaters):
        return prepayment, MarketEnvironment.of(deal)
    return prepayment, NO_MARKET


def _set_up(
    holding: Holding,
    prepayment: Prepayment,
    default: Default | None,
    environment: MarketEnvironment,
    finish: Callable[[Pricer], AnyPricer],
    error_of: Callable[[AnyPricer], float] | None,
) -> PricingSetup[AnyPricer]:
    """The setup for loans or a pool: the engine chosen, the model fitted and warnings gathered.

    `finish` wraps the loans' pricer, and `error_of` gives its standard error per 100.
    """
    market, curve = environment.market, environment.lending_curve()
    work = holding.loan_count + _VARIABLE_LOAN_WORK * holding.variable_loans
    pricer = Pricer(prepayment, curve, compiled=work >= LOANS_WORTH_COMPILING, default=default)
    provenance: dict[str, Cell] = {
        "prepayment": prepayment.describe(),
        **({"default": default.describe()} if default else {}),
        **dict.fromkeys((*_PROVENANCE, "paths", "seed")),
    }
    if fitted := holding.interpolation:
        provenance |= {
            "loans_valued": len(fitted.valued),
            "interpolation_error": 100 * fitted.error,
        }
    raise_any(behaviour_problems(holding, prepayment, default))
    notes = (*holding.notes, *_pool_warnings(holding, prepayment, environment))
    if market.curve is None:
        return PricingSetup(finish(pricer), provenance, notes)
    needs, times = features_of(holding, prepayment, default), holding.timeline.lattice_times
    if holding.adjustable_loans and not environment.engine and holding.loan_count <= _FEW_LOANS:
        needs.append(Need(Feature.RATE_RESETS))
    raise_any(() if environment.model else missing_model(needs))
    fields, warnings = curve_provenance(environment, np.array(times))
    provenance |= {"engine": "discounting"} | fields
    warnings += (*holding.warnings, *notes)
    if not environment.model and any(
        x.floating and x.floating.administered for x in holding.schedules
    ):
        warnings.append(STEPS_ON_FORWARDS)
    if (engine := choose_engine(needs, environment)) is None:
        return PricingSetup(finish(pricer), provenance, tuple(warnings))
    assert environment.model is not None
    if isinstance(engine, MonteCarloEngine):
        finished, engine, shortfall = _simulated(
            pricer, holding, environment, engine, finish, error_of
        )
        provenance |= {"paths": engine.paths, "seed": engine.seed}
        warnings += (*prepayment_warnings(prepayment, holding, environment), *shortfall)
    else:
        if not (environment.model.has_lattice or holding.schedules):
            message = "this model's tree values one loan at a time; remove engine, to simulate"
            raise input_error(message, "engine")
        terms = (
            environment.model,
            market.curve,
            market.spread,
            times,
            holding.timeline.dates or (),
        )
        kinked = any(each.follows_rates or each.options for each in holding.schedules)
        usual = engine.for_kinks() if kinked else engine
        fine_lattice = (
            fitted_lattice(engine.for_kinks(), *terms) if holding.variable_loans else None
        )
        pricer = replace(pricer, lattice=fitted_lattice(usual, *terms), fine_lattice=fine_lattice)
        finished = finish(pricer)
        warnings += [RESETS_ON_A_LATTICE] * bool(holding.adjustable_loans)
    provenance |= model_provenance(environment.model, engine)
    warnings += model_warnings(environment.model)
    return PricingSetup(finished, provenance, tuple(warnings), engine)


def _simulated(
    pricer: Pricer,
    holding: Holding,
    environment: MarketEnvironment,
    engine: MonteCarloEngine,
    finish: Callable[[Pricer], AnyPricer],
    error_of: Callable[[AnyPricer], float] | None,
) -> tuple[AnyPricer, MonteCarloEngine, list[Problem]]:
    """The pricer on enough paths, the settings that give the same draws again, and any warning."""
    from mortval.engines.monte_carlo.simulation import shared_simulation
    from mortval.pricing.path_count import paths_for_holding

    market, model, today = environment.market, environment.model, environment.valuation_date
    assert model and market.curve
    terms = (model, market.curve, market.spread, tuple(holding.timeline.times))

    @lru_cache(maxsize=1)  # the last trial's work is kept for the valuation
    def on_paths(draws: "Draws") -> AnyPricer:
        simulation = shared_simulation(*terms, draws, holding.timeline.wait)
        simulation.chunk(0)  # so that a model which cannot fit the curve is refused here
        month = today.month - 1 if today else pricer.month
        return finish(replace(pricer, simulation=simulation, month=month))

    if draws := model.own_draws:
        pricer = replace(pricer, compiled=False)  # the kernels take paths in whole blocks
        return on_paths(draws), engine.model_copy(update={"paths": draws.paths}), []
    engine = engine if error_of else MonteCarloEngine(paths=1)
    is_exact = bool(holding.pool or (holding.single and market.price is None))
    draws, warnings = paths_for_holding(
        engine, lambda draws: error_of(on_paths(draws)) if error_of else 0.0, is_exact
    )
    settled = engine.model_copy(update={"paths": draws.paths, "target_error": None})
    return on_paths(draws), settled, warnings


def _pool_warnings(
    holding: Holding, prepayment: Prepayment, environment: MarketEnvironment
) -> tuple[Problem, ...]:
    if holding.pool is None:
        return ()
    from mortval.pricing.pools.warnings import pool_warnings

    return tuple(pool_warnings(holding.pool, prepayment, environment))


def curve_provenance(
    environment: MarketEnvironment, times: Floats
) -> tuple[dict[str, Cell], list[Problem]]:
    """The result fields that name the curve, and warnings about it for payments at these times."""
    market, curve = environment.market, environment.required_curve()
    assert market.curve is not None
    zero_rates = curve.integrated_rate(times) / times
    (implausible,) = np.nonzero(~((zero_rates > -0.75) & (zero_rates < 3)))
    if len(implausible):
        message = f"gives no believable zero rate at {show_period(times[implausible[0]])}"
        raise input_error(f"{message}; check its numbers", "market", "curve")
    named = {"curve": market.curve.name or market.curve.type, "curve_date": market.curve.date}
    return {**named, "spread": market.spread}, list(curve_warnings(environment, float(times[-1])))


def model_provenance(model: Model, engine: Engine | MonteCarloEngine) -> dict[str, Cell]:
    """The result fields that name the model and the engine that ran it."""
    parameters = model.describe_parameters()
    return {"engine": engine.type, "model": model.type, "model_parameters": parameters}
