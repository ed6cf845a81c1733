"""What each engine can value, and which one a deal gets.

`SUPPORTS` is the one record of that. Every command and `check` go by it.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import Enum
from typing import NamedTuple

from mortval.behaviour.default import Default
from mortval.behaviour.prepayment import SUM_FOR_MANY, Prepayment
from mortval.core.errors import Problem, input_error, raise_any
from mortval.deal.requirements import no_model
from mortval.engines.cashflows.options import options_need_valuing
from mortval.engines.settings import Engine, LatticeEngine, MonteCarloEngine, TreeEngine
from mortval.models.model import Model
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.holding import Holding


class _Wording(NamedTuple):
    """How messages speak of a feature. `{name}` stands for `Need.name`."""

    noun: str = ""  # for "… needs a model"
    otherwise: str | None = None  # another way out of that
    reason: str = ""  # why it can only be simulated


class Feature(Enum):
    """Something in a deal that not every engine can value. Errors come in this order."""

    SIMULATED_MODEL = _Wording(reason="its {name} model can only be simulated")
    OPTIMAL_EXERCISE = _Wording("{name} prepayment")
    PATH_DEPENDENT_SPEED = _Wording(
        "{name} prepayment", reason="{name} prepayment depends on the path of rates"
    )
    RATE_RESETS = _Wording(reason="an adjustable or administered rate depends on the path of rates")
    FLOATING_WITH_CURTAILMENT = _Wording(
        reason="shortening its term makes the balance depend on the path of rates"
    )
    FLOATING_WITH_DEFAULT = _Wording(reason="what is lost to default depends on the path of rates")
    TRANCHES = _Wording(reason="what its tranches are paid depends on the path of rates")
    POOL_ON_PATHS = _Wording(reason="what its pool passes through depends on the path of rates")
    OFFER_WITH_DEFAULT = _Wording(reason="its offer is valued together with default")
    OPTION_WITH_CURTAILMENT = _Wording(
        reason="its {name} option is valued together with a shortened term"
    )
    RATE_LIMITS = _Wording("a floor or a cap")
    EMBEDDED_OPTION = _Wording("the {name} option")
    MARKET_FEE = _Wording("a fee that follows the market", "give the fee a comparison_rate")
    FLOATING_FLOWS = _Wording()  # payments or fees that follow rates, with or without options


_PATH_DEPENDENT = frozenset(
    {
        Feature.RATE_RESETS,
        Feature.FLOATING_WITH_CURTAILMENT,
        Feature.FLOATING_WITH_DEFAULT,
        Feature.TRANCHES,
        Feature.POOL_ON_PATHS,
    }
)
_MODELLED = frozenset(
    {
        Feature.FLOATING_FLOWS,
        Feature.OPTIMAL_EXERCISE,
        Feature.RATE_LIMITS,
        Feature.MARKET_FEE,
        Feature.EMBEDDED_OPTION,
    }
)
SUPPORTS: Mapping[str, frozenset[Feature]] = {
    "discounting": _PATH_DEPENDENT | {Feature.FLOATING_FLOWS},  # on the one path of forward rates
    "lattice": _MODELLED,
    "tree": _MODELLED,
    "monte-carlo": _MODELLED
    | _PATH_DEPENDENT
    | {Feature.SIMULATED_MODEL, Feature.PATH_DEPENDENT_SPEED}
    | {Feature.OFFER_WITH_DEFAULT, Feature.OPTION_WITH_CURTAILMENT},
}


class Need(NamedTuple):
    """A feature that a deal has, which its engine must support."""

    feature: Feature
    name: str = ""  # of the prepayment model, rate model or option that brings it


def prepayment_features(prepayment: Prepayment) -> list[Need]:
    """The features that a prepayment model brings to any contract."""
    if prepayment.needs_paths:
        return [Need(Feature.PATH_DEPENDENT_SPEED, prepayment.type)]
    return [Need(Feature.OPTIMAL_EXERCISE, prepayment.type)] if prepayment.watches_rates else []


def features_of(holding: Holding, prepayment: Prepayment, default: Default | None) -> list[Need]:
    """The features of a holding under this behaviour, in the order of `Feature`."""
    floating = [each.floating for each in holding.schedules if each.floating]
    fees = [each.fee_schedule for each in holding.schedules if each.fee_schedule]
    pool = holding.pool.terms if holding.pool else None
    has_floaters, option = pool and pool.has_floaters, next(iter(holding.options), "")
    present = {
        Feature.RATE_RESETS: any(each.follows_path for each in floating),
        Feature.FLOATING_WITH_CURTAILMENT: holding.follows_rates and prepayment.shortens,
        Feature.FLOATING_WITH_DEFAULT: holding.follows_rates and default,
        Feature.TRANCHES: pool and pool.tranches and (prepayment.watches_rates or has_floaters),
        Feature.POOL_ON_PATHS: pool
        and (holding.variable_loans or (pool.clean_up_call and prepayment.watches_rates)),
        Feature.OFFER_WITH_DEFAULT: holding.timeline.wait and default,
        Feature.OPTION_WITH_CURTAILMENT: option and prepayment.shortens,
        Feature.RATE_LIMITS: holding.variable_limits or any(x.has_options for x in floating),
        Feature.EMBEDDED_OPTION: option,
        Feature.MARKET_FEE: any(
            x.market_overpayments if prepayment.type == "none" else x.follows_market for x in fees
        ),
        Feature.FLOATING_FLOWS: holding.follows_rates or has_floaters,
    }
    own = [Need(feature, option) for feature, has in present.items() if has]
    return [*prepayment_features(prepayment), *own]


def missing_model(needs: Iterable[Need], position: str | None = None) -> Iterator[Problem]:
    """The problem of the first feature that discounting cannot value, for a deal with no model."""
    for feature, name in needs:
        if feature not in SUPPORTS["discounting"] and feature.value.noun:
            noun = feature.value.noun.format(name=name) + (f" on {position}" if position else "")
            yield no_model(noun, feature.value.otherwise)
            return


def simulation_reason(needs: Iterable[Need], model: Model, is_bushy: bool = False) -> str | None:
    """Why only Monte Carlo can value these features under this model; None if a lattice can."""
    of_model = [] if model.has_lattice or is_bushy else [Need(Feature.SIMULATED_MODEL, model.type)]
    only_simulated = SUPPORTS["monte-carlo"] - SUPPORTS["lattice"]
    for feature, name in (*of_model, *needs):
        if feature in only_simulated:
            return feature.value.reason.format(name=name)
    return None


def choose_engine(
    needs: Sequence[Need], environment: MarketEnvironment
) -> Engine | MonteCarloEngine | None:
    """The stated engine, or else the most accurate that will do. None stands for discounting.

    Raises InputError if that engine cannot value one of the features.
    """
    model, stated = environment.model, environment.engine
    if model is None:
        raise_any(missing_model(needs))
    if model is None or not (stated or needs):
        return None
    is_bushy = isinstance(stated, TreeEngine) and model.has_bushy_tree
    reason = simulation_reason(needs, model, is_bushy)
    if reason and isinstance(stated, Engine):
        message = f"a {stated.type} cannot value this deal, as {reason}"
        raise input_error(f"{message}; remove engine, or use monte-carlo", "engine")
    return stated or (MonteCarloEngine() if reason else LatticeEngine())


def is_marked_on_lattice(
    holding: Holding, prepayment: Prepayment, default: Default | None, model: Model
) -> bool:
    """Whether `var` reads a holding's later values off a lattice, and not off a regression.

    Raises InputError for an option that is no cash flow, which only the lattice can follow.
    """
    reason = simulation_reason(features_of(holding, prepayment, default), model)
    if default and any(options_need_valuing(each, prepayment) for each in holding.schedules):
        reason = reason or "it has default"
    for name in holding.options if reason else ():
        if name in ("offer", "reflection"):
            message = f"var follows this option on a lattice, but {reason}"
            raise input_error(f"{message}. Change that, or use stress", "loan", name)
    return reason is None


def withdrawal_engine(environment: MarketEnvironment) -> Engine:
    """The engine for a depositor's option to withdraw early. Raises InputError if there is none."""
    engine = environment.engine or LatticeEngine()
    if not isinstance(engine, Engine):
        raise input_error("the right to withdraw is valued on a lattice; remove engine", "engine")
    assert environment.model is not None
    environment.model.dynamics()  # refuses a model that has no lattice
    return engine


def behaviour_problems(
    holding: Holding, prepayment: Prepayment, default: Default | None
) -> Iterator[Problem]:
    """Problems with a behaviour that needs more than the holding says of its loans."""
    for key, model in (("prepayment", prepayment), ("default", default)):
        if model and model.follows_age and not holding.has_known_age:
            message = f"is missing, and {model.type} {key} depends on it. Give the time since"
            yield Problem(f"{message} the loan's start, like 3y", ("loan", "age"))
    if (cost := prepayment.refinancing_cost) and cost.amount and not holding.schedules:
        yield Problem(
            SUM_FOR_MANY, ("prepayment", "cost" if prepayment.type == "optimal" else "groups")
        )
