"""What each command requires a deal to state.

This looks at plain keys, so that what is absent can be reported beside what is wrong.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from mortval.core.errors import Problem
from mortval.core.terms import as_word
from mortval.deal.deal import CONTRACT_KEYS
from mortval.market.market import OPTION_KEYS, QUOTE_KEYS
from mortval.models.choices import MODELS
from mortval.models.cir import CirFactor
from mortval.models.model import SimulatedModel
from mortval.models.short_rate import PIECEWISE

NO_CURVE = Problem(
    "is missing. Add one, like {type: flat, rate: 4%}, or pass --curve FILE", ("market", "curve")
)
_NO_QUOTE = Problem(
    "is missing. Add one, or for yields alone give market.price or market.yield",
    ("market", "curve"),
)


def _watches_rates(prepayment: object) -> bool:
    if prepayment in (None, "optimal"):
        return prepayment is not None
    from mortval.behaviour.choices import WATCHING_RATES

    return prepayment in WATCHING_RATES


def missing_for_cashflows(given: Mapping[str, Any]) -> Iterator[Problem]:
    """A problem for each key that `cashflows` needs and the deal leaves out."""
    if _watches_rates(_prepayment_type(given)) or _by_position(given):
        yield from missing_for_price(given)
    else:
        yield from missing_for_contract(given)


def missing_for_price(given: Mapping[str, Any]) -> Iterator[Problem]:
    """A problem for each key that `price` needs and the deal leaves out."""
    yield from missing_for_contract(given)
    market = given.get("market") or {}
    if not isinstance(market, Mapping):
        return
    if _by_position(given):  # each position says whether it needs a model, once it has been read
        yield from () if market.get("curve") else (NO_CURVE,)
        return
    prepayment = _prepayment_type(given)
    watching = (prepayment is None or _watches_rates(prepayment)) and not given.get("deposit")
    modelled = watching or given.get("engine")
    pool = given.get("pool")
    quoted = _is_quoted(market, pool) if pool else market.get("price") and not given.get("book")
    is_on_yield = given.get("book") and market.get("yield") is not None  # which is its curve
    if not (market.get("curve") or is_on_yield) and (modelled or not quoted):
        yield _NO_QUOTE if pool and not modelled else NO_CURVE
    if modelled and not given.get("model"):
        if watching:
            speed = "a speed, like prepayment: {type: psa, speed: 150%}" if pool else None
            way_out = f"give {speed}" if speed else "set prepayment: none"
            yield no_model(f"{prepayment or 'optimal'} prepayment", way_out)
        else:
            yield no_model("the engine", "remove engine")


def _by_position(given: Mapping[str, Any]) -> bool:
    """Whether the deal is a book of more than plain tapes, and so is valued by position."""
    book = given.get("book")
    positions = book.get("positions") if isinstance(book, Mapping) else None
    return isinstance(positions, list | tuple) and not are_plain_tapes(positions)


def are_plain_tapes(positions: Sequence[Any]) -> bool:
    """Whether a book's positions, as written, can be valued as one tape."""
    from mortval.deal.book import is_plain_tape

    return all(map(is_plain_tape, positions))


def _is_quoted(market: Mapping[str, Any], pool: object) -> bool:
    """Whether a pool, or any of its tranches, has a price or a yield."""
    tranches = pool.get("tranches") if isinstance(pool, Mapping) else None
    quotes = [market, *(tranches if isinstance(tranches, list | tuple) else ())]
    return any(
        isinstance(each, Mapping) and each.get(key) is not None
        for each in quotes
        for key in ("price", "yield")
    )


def missing_for_greeks(given: Mapping[str, Any]) -> Iterator[Problem]:
    """A problem for each key that values on shifted curves need. A price alone will not do."""
    market = given.get("market") or {}
    is_tape = given.get("book") and not _by_position(given)
    if isinstance(market, Mapping) and not (
        market.get("curve") or (is_tape and market.get("yield"))
    ):
        yield NO_CURVE
    yield from (each for each in missing_for_price(given) if each.path != NO_CURVE.path)


def missing_for_var(given: Mapping[str, Any]) -> Iterator[Problem]:
    """A problem for each key that `var` needs: those of `greeks`, and always a model."""
    yield from (each for each in missing_for_greeks(given) if each.path != ("model",))
    if not given.get("model"):
        yield no_model("the simulation")


def missing_for_redemption_fee(given: Mapping[str, Any]) -> Iterator[Problem]:
    """A problem for each key that `redemption-fee` needs, or for a pool, which has no fee."""
    if given.get("pool"):
        message = (
            "has no fee to judge; give a loan, a deposit or a tape, or use price for its option"
        )
        yield Problem(message, ("pool",))
        return
    yield from missing_for_contract(given)
    market, is_deposit = given.get("market") or {}, given.get("deposit")
    if is_deposit and isinstance(market, Mapping) and not market.get("curve"):
        yield NO_CURVE
    if is_deposit and not given.get("model"):
        yield no_model("the option's value")


def no_model(reason: str, way_out: str | None = None) -> Problem:
    """The problem of a deal that has no model, and needs one for this reason."""
    otherwise = f", pass --model FILE, or {way_out}" if way_out else ", or pass --model FILE"
    return Problem(
        f"is missing, and {reason} needs one. Add one, like {{type: hull-white, "
        f"mean_reversion: 0.05, volatility: 1%}}{otherwise}",
        ("model",),
    )


def missing_for_calibrate(given: Mapping[str, Any]) -> Iterator[Problem]:
    """A problem if `calibrate` needs a curve and the deal has none. A history needs no curve."""
    market = given.get("market") or {}
    if not isinstance(market, Mapping) or market.get("curve"):
        return
    prepayment = given.get("prepayment")
    speeds = isinstance(prepayment, Mapping) and prepayment.get("history")
    rules = market.get("administered")
    rules = rules if isinstance(rules, list | tuple) else ()
    speeds = speeds or any(isinstance(each, Mapping) and each.get("history") for each in rules)
    if not (market.get("history") or speeds) or any(map(market.get, QUOTE_KEYS)):
        yield NO_CURVE


def missing_for_model(given: Mapping[str, Any]) -> Iterator[Problem]:
    """A problem for each of the model's parameters that is left out, with nothing to fit it to."""
    model, market = given.get("model"), given.get("market") or {}
    model = model if isinstance(model, Mapping) else {"type": model}
    terms = MODELS.get(as_word(str(model.get("type"))))
    if terms is None or not isinstance(market, Mapping):
        return
    history = market.get("history")
    curves = isinstance(history, Mapping) and history.get("tenors")
    if terms is MODELS["hjm"] and model.get("factors") is None and not curves:
        about = terms.model_fields["factors"].description
        way_out = "Or add market.history with tenors to estimate them from"
        yield Problem(f"is missing. {about} {way_out}", ("model", "factors"))
    options = any(map(market.get, OPTION_KEYS))
    if as_word(model.get("volatility")) == PIECEWISE and not options:
        yield Problem(
            "is fitted by expiry, so it needs market.swaptions, caps or floors",
            ("model", "volatility"),
        )
    if any(map(market.get, QUOTE_KEYS)):
        return
    fields, factors = terms.model_fields, model.get("factors")
    if terms is MODELS["cir"]:
        fields, is_one = CirFactor.model_fields, isinstance(factors, list) and len(factors) == 1
        if factors and not (is_one and isinstance(factors[0], Mapping)):
            return
        model = factors[0] if factors else model
    has_history = history and not curves and not issubclass(terms, SimulatedModel)
    for name in terms.fittable:
        other_source = name == "volatility" and (has_history or model.get("yield_volatility"))
        if model.get(name) is None and not other_source:
            yield Problem(
                f"is missing. {fields[name].description} "
                "Or add market.swaptions or caps to fit it to",
                ("model", "factors", 0, name)
                if factors and terms is MODELS["cir"]
                else ("model", name),
            )


def missing_for_check(given: Mapping[str, Any]) -> Iterator[Problem]:
    """A problem if `check` has nothing to check. A curve or a model alone will do."""
    if not given.get("market") and not given.get("model"):
        yield from missing_for_contract(given)


def missing_for_contract(given: Mapping[str, Any]) -> Iterator[Problem]:
    """A problem if the deal holds no loan, deposit, pool or book."""
    if all(given.get(key) is None for key in CONTRACT_KEYS):
        yield Problem(
            "is missing. Add one, like {principal: 250000, rate: 4.5%, term: 25y}, "
            "a pool or a book",
            ("loan",),
        )


def _prepayment_type(given: Mapping[str, Any]) -> object:
    prepayment = given.get("prepayment")
    return as_word(prepayment.get("type", "") if isinstance(prepayment, Mapping) else prepayment)


def missing_for_paths(given: Mapping[str, Any]) -> Iterator[Problem]:
    """A problem for a missing curve or model. `paths` needs no contract."""
    market = given.get("market") or {}
    if isinstance(market, Mapping) and not market.get("curve"):
        yield NO_CURVE
    if not given.get("model"):
        yield no_model("the simulation")


def missing_for_refinance(given: Mapping[str, Any]) -> Iterator[Problem]:
    """A problem unless the deal holds a loan. `refinance` needs neither a curve nor a model."""
    for key in CONTRACT_KEYS:
        if key != "loan" and given.get(key):
            yield Problem("refinance is for one borrower's loan; give a loan", (key,))
    if all(given.get(key) is None for key in CONTRACT_KEYS):
        message = "is missing. Add one, like {balance: 300000, rate: 6.5%, remaining_term: 27y}"
        yield Problem(message, ("loan",))
