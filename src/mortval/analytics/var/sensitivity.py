"""The same book with one parameter changed at a time, as in Kiyama's Tables 6 and 7."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from mortval.behaviour.fixed_speeds import NoPrepayment
from mortval.behaviour.log_logistic import SchwartzTorous
from mortval.behaviour.prepayment import Prepayment
from mortval.core.terms import Terms
from mortval.positions.book import BookPosition
from mortval.positions.book_entry import BookEntry
from mortval.pricing.environment import MarketEnvironment

_Terms = TypeVar("_Terms", bound=Terms)
_PARAMETERS = ("volatility", "long_volatility", "decay", "mean_reversion", "slope", "hump")


class Variant(NamedTuple):
    """A book in which `parameter` is `multiple` times what it was."""

    parameter: str
    multiple: float
    environment: MarketEnvironment
    entries: Sequence[BookEntry]


def variants(book: BookPosition, multiple: float) -> Iterator[Variant]:
    """The book with each model parameter scaled, then prepayment's speed and response to rates."""
    environment, entries = book.environment, book.entries
    assert environment.model is not None
    for name, model in _scaled(environment.model, multiple):
        changed = [replace(x, environment=replace(x.environment, model=model)) for x in entries]
        yield Variant(name, multiple, replace(environment, model=model), changed)

    def scale_speed(model: Prepayment, times: float) -> Prepayment:
        return model.with_speed_scaled(times) if times else NoPrepayment()

    def scale_betas(model: Prepayment, times: float) -> Prepayment:
        if not isinstance(model, SchwartzTorous):
            return model
        linear, cubic, burnout = model.betas
        return model.model_copy(update={"betas": (times * linear, times * cubic, burnout)})

    for name, change in (("prepayment speed", scale_speed), ("prepayment rate betas", scale_betas)):
        for times in (0.0, multiple):
            changed = [_with_prepayment_scaled(entry, change, times) for entry in entries]
            if any(new is not old for new, old in zip(changed, entries, strict=True)):
                yield Variant(name, times, environment, changed)


def _with_prepayment_scaled(
    entry: BookEntry, change: Callable[[Prepayment, float], Prepayment], times: float
) -> BookEntry:
    """The entry with `change` applied to its prepayment; the same object if that does nothing."""
    old = entry.prepayment
    if old.type == "none" or (new := change(old, times)) is old:
        return entry
    return entry.with_prepayment(new)


def _scaled(terms: _Terms, multiple: float) -> Iterator[tuple[str, _Terms]]:
    """Each parameter's name, with a copy of a model or factor in which it alone is scaled."""
    for key in _PARAMETERS:
        value = getattr(terms, key, None)
        if isinstance(value, tuple):
            pieces = tuple((until, multiple * each) for until, each in value)
            yield key.replace("_", " "), terms.model_copy(update={key: pieces})
        elif value:
            yield key.replace("_", " "), terms.model_copy(update={key: multiple * value})
    factors = getattr(terms, "factors", None) or ()
    for index, factor in enumerate(factors):
        for name, changed in _scaled(factor, multiple):
            others = (*factors[:index], changed, *factors[index + 1 :])
            yield f"factor {index + 1} {name}", terms.model_copy(update={"factors": others})
