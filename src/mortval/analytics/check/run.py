"""The `check` command."""

from collections.abc import Iterable, Sequence

from mortval.analytics.check.readiness import accepts, missing_for, set_up, set_up_all
from mortval.core.errors import InputError, Problem, error_path
from mortval.core.result import Result
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.deal.requirements import (
    missing_for_calibrate,
    missing_for_cashflows,
    missing_for_greeks,
    missing_for_price,
    missing_for_redemption_fee,
    missing_for_var,
)
from mortval.market.curve import build_curve
from mortval.positions.book_entry import BookEntry, models_missing, sole_entry

_REQUIREMENTS = {
    "price": missing_for_price,
    "cashflows": missing_for_cashflows,
    "redemption-fee": missing_for_redemption_fee,
    "calibrate": missing_for_calibrate,
    "greeks": missing_for_greeks,
    "hedge": missing_for_greeks,
    "var": missing_for_var,
    "stress": missing_for_greeks,
}
_NEED_A_PRICE = ("price", "greeks", "hedge", "var", "stress")


def check(loaded: LoadedDeal, workers: Workers) -> Result:
    """Resolve the schedules, build the curve, choose the engines and fit the model; value nothing.

    `ready_for` lists the commands that would accept the deal with their default options.
    """
    deal = loaded.deal
    given = deal.model_dump(by_alias=True, exclude_none=True, warnings=False)
    ready = [command for command, missing in _REQUIREMENTS.items() if not any(missing(given))]
    if deal.market.curve:
        with error_path("market", "curve"):
            build_curve(deal.market.curve)
    warnings = _for_price(missing_for_price(given)) if loaded.kind else []
    if loaded.kind and (deal.market.curve or loaded.kind != "book"):
        entries = _entries(loaded)
        if deal.default and loaded.kind != "book" and entries[0].holding:
            deal.default.lag(entries[0].holding.timeline.frequency)
        if "price" in ready:
            is_priced, warnings = _set_up_price(loaded, entries)
            ready = [command for command in ready if is_priced or command not in _NEED_A_PRICE]
        ready = [command for command in ready if accepts(command, loaded, entries)]
    summary = {"name": loaded.name, "file": loaded.file, "status": "valid"}
    tables = {"columns": loaded.tape.readings} if loaded.tape and loaded.tape.readings else {}
    return Result({**summary, "ready_for": ", ".join(ready) or None}, tables, tuple(warnings))


def _entries(loaded: LoadedDeal) -> list[BookEntry]:
    if loaded.kind != "book":
        return [sole_entry(loaded)]
    from mortval.positions.book_entries import entries_of

    return entries_of(loaded)


def _for_price(missing: Iterable[Problem]) -> list[Problem]:
    """The keys that `price` finds missing, as warnings."""
    return [Problem(f"for price, this {each.message}", each.path) for each in missing]


def _set_up_price(loaded: LoadedDeal, entries: Sequence[BookEntry]) -> tuple[bool, list[Problem]]:
    """Whether `price` would accept the deal, and warnings.

    Terms that no engine can value are an error in a deal of one thing, and a warning in a book.
    """
    warnings = [warning for entry in entries for warning in entry.warnings]
    missing = models_missing(entries) if loaded.kind == "book" else []
    for entry in entries:
        missing = missing or list(map(entry.located, missing_for(entry)))
    if missing:
        return False, _for_price(missing) + warnings
    if loaded.kind != "book":
        return True, list(set_up(entries[0]).warnings)
    try:
        set_up_all(entries)
    except InputError as error:
        refusals = (Problem(f"price refuses this: {x.message}", x.path) for x in error.problems)
        return False, [*refusals, *warnings]
    return True, warnings
