"""Each command's set-up, run without a valuation, to see whether it would refuse a deal."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from mortval.core.errors import InputError, Problem, raise_any
from mortval.core.terms import Points
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.deal.requirements import NO_CURVE
from mortval.engines.pricer import Pricer
from mortval.market.curve import build_curve
from mortval.market.shifted import parallel
from mortval.positions.book_entry import FOREIGN, HEDGE, BookEntry, models_missing
from mortval.positions.foreign import ForeignEntry
from mortval.pricing.engine_choice import (
    features_of,
    is_marked_on_lattice,
    missing_model,
    withdrawal_engine,
)
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.scenario import Scenario
from mortval.pricing.setup import PricingSetup, build_pricer, cashflow_assumptions

_DEFAULT_BUMP = 0.0025  # of zero rates, in `greeks` and `hedge`
_DEFAULT_HORIZON = 1.0  # years, in `var`


def accepts(command: str, loaded: LoadedDeal, entries: Sequence[BookEntry]) -> bool:
    """Whether a command would take a deal that states all the keys which it requires."""
    try:
        return command not in _SET_UPS or _SET_UPS[command](loaded, entries)
    except InputError:
        return False


def missing_for(entry: BookEntry) -> Iterator[Problem]:
    """The curve or the model that an entry's own terms call for, if the deal has none."""
    holding, environment = entry.holding, entry.environment
    if holding is None:
        return
    if holding.variable_loans and not environment.market.curve:
        yield NO_CURVE
    elif not environment.model and environment.market.curve:
        yield from missing_model(features_of(holding, entry.prepayment, entry.default))


def set_up(entry: BookEntry) -> PricingSetup[Pricer]:
    """Choose the engine of an entry that has a holding, and fit its model. Raises InputError."""
    assert entry.holding is not None
    with entry.locating():
        terms = entry.holding, entry.prepayment, entry.default, entry.environment
        return build_pricer(*terms, settle=False)


def set_up_all(entries: Sequence[BookEntry]) -> None:
    """Choose every entry's engine, and fit its model. Raises InputError."""
    raise_any(models_missing(entries))
    for entry in entries:
        if entry.holding:
            set_up(entry)
        elif entry.line and entry.line.follows_path and entry.environment.model:
            _require_paths(entry.environment, entry.line.last_month() / 12)
        elif isinstance(entry, ForeignEntry):
            with entry.locating():
                set_up_all(entry.entries)
        elif entry.side == HEDGE:
            entry.position(Workers())


def _require_paths(environment: MarketEnvironment, years: float) -> None:
    """Refuse a model that cannot give fresh paths for so long. A normal one always can."""
    from mortval.models.draws import Draws

    if (model := environment.model) and (model.own_draws or model.volatility_unit == "lognormal"):
        times = np.arange(math.ceil(12 * years) + 1) / 12
        model.paths(environment.required_curve(), times, Draws.of(1, 1)).discount(
            np.ones(1, np.intp)
        )


def _fits_shifts(entries: Sequence[BookEntry], shifts: Iterable[Points]) -> bool:
    """Whether every lognormal model fits the curve under each shift. Raises InputError if not."""
    models = ((entry, entry.environment.model) for entry in entries)
    lognormal = [entry for entry, model in models if model and model.volatility_unit == "lognormal"]
    for shift in shifts if lognormal else ():
        set_up_all(
            [replace(x, environment=x.environment.shifted(Scenario(shift))) for x in lognormal]
        )
    return True


def _accepts_cashflows(loaded: LoadedDeal, entries: Sequence[BookEntry]) -> bool:
    if loaded.kind == "book":
        set_up_all([entry.contractual() for entry in entries])
        return True
    (entry,) = entries
    assert entry.holding is not None
    prepayment, environment = cashflow_assumptions(loaded.deal, entry.holding)
    set_up(replace(entry, prepayment=prepayment, environment=environment))
    return not entry.holding.variable_loans or loaded.deal.market.curve is not None


def _accepts_redemption_fee(loaded: LoadedDeal, entries: Sequence[BookEntry]) -> bool:
    if loaded.kind == "book":
        return False
    (entry,) = entries
    assert entry.holding is not None
    if loaded.kind == "deposit":
        withdrawal_engine(entry.environment)
    _require_paths(entry.environment, float(entry.holding.timeline.times[-1]))
    return True


def _accepts_greeks(loaded: LoadedDeal, entries: Sequence[BookEntry]) -> bool:
    return _fits_shifts(entries, [parallel(-_DEFAULT_BUMP)])


def _accepts_hedge(loaded: LoadedDeal, entries: Sequence[BookEntry]) -> bool:
    raise_any(loaded.one_currency_problems("hedge"))
    if terms := loaded.deal.hedge:
        has_options = (
            x.prepayment.type != "none" or (x.holding and x.holding.options) for x in entries
        )
        if terms.target == "option" and not any(has_options):
            return False
        if set(terms.match) == {"vega"} and not any(map(_uses_a_model, entries)):
            return False
        for each in terms.instruments or ():
            if (each.is_option and not loaded.deal.model) or (
                each.follows_position and loaded.kind == "book"
            ):
                return False
    return _accepts_greeks(loaded, entries)


def _uses_a_model(entry: BookEntry) -> bool:
    if entry.line:
        return bool(entry.line.follows_path and entry.environment.model)
    if entry.side == HEDGE:
        return bool(entry.position(Workers()).provenance["model"])
    return set_up(entry).engine is not None


def _accepts_var(loaded: LoadedDeal, entries: Sequence[BookEntry]) -> bool:
    raise_any(loaded.one_currency_problems("var"))
    _require_paths(MarketEnvironment.of(loaded.deal), _DEFAULT_HORIZON)
    for each in entries:
        if each.holding and (model := each.environment.model):
            is_marked_on_lattice(each.holding, each.prepayment, each.default, model)
    return True


def _accepts_stress(loaded: LoadedDeal, entries: Sequence[BookEntry]) -> bool:
    from mortval.market.shocks import Stress

    deal, terms = loaded.deal, loaded.deal.stress or Stress()
    assert deal.market.curve is not None
    for each in (x for x in entries if isinstance(x, ForeignEntry)):
        held = each.held.deal.model_copy(update={"stress": terms.for_held(each.held.deal.stress)})
        if not _accepts_stress(replace(each.held, deal=held), each.entries):
            return False
    shocks = terms.on(deal.as_of).applied_to(build_curve(deal.market.curve), deal.currency)
    return _fits_shifts([x for x in entries if x.side != FOREIGN], [x.shift for x in shocks])


_SET_UPS = {
    "cashflows": _accepts_cashflows,
    "redemption-fee": _accepts_redemption_fee,
    "greeks": _accepts_greeks,
    "hedge": _accepts_hedge,
    "var": _accepts_var,
    "stress": _accepts_stress,
}
