"""A book's entries: its lines, tapes and deal files, each put into the book's market."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

from mortval.behaviour.fixed_speeds import NoPrepayment
from mortval.calibration.on_load import calibrate_on_load
from mortval.contracts.run_off import DepositTerms
from mortval.core.errors import InputError, KeyPath, Problem, error_path, input_error, raise_any
from mortval.core.units import currency_code
from mortval.deal.book import (
    AnyPosition,
    DealPosition,
    DerivativePosition,
    LinePosition,
    SwapsPosition,
    TapePosition,
)
from mortval.deal.deal import Deal, LoadedDeal
from mortval.engines.lines.flows import run_schedule
from mortval.engines.lines.rate_projection import todays_forwards
from mortval.engines.settings import MonteCarloEngine
from mortval.positions.book_entry import BookEntry, entry_for, sole_entry, with_holding
from mortval.positions.foreign import ForeignEntry
from mortval.pricing.engine_choice import features_of, simulation_reason
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.holding import single_holding
from mortval.pricing.lines import core_and_overnight, resolve_line

_OWN_BOOK = "give it a book of its own, and hold that as {deal: FILE, exchange_rate: RATE}"
_BOOK_KEYS = (("market", "curve"), ("market", "administered"), ("model",), ("valuation_date",))


def entries_of(loaded: LoadedDeal) -> list[BookEntry]:
    """A book's entries, with names that differ. Any other deal is its own only entry."""
    if loaded.kind != "book":
        return [sole_entry(loaded)]
    deal = loaded.deal.model_copy(update={"market": loaded.deal.market.pinned()})
    assert deal.book is not None
    entries, problems = [], list(_unused_keys(deal))
    for index, (terms, held) in enumerate(zip(deal.book.positions, loaded.held_deals, strict=True)):
        try:
            entries += _entries(deal, index, terms, held)
        except InputError as error:
            problems += error.problems
    raise_any(dict.fromkeys(problems))
    raise_any(_mixed_currencies(currency_code(deal.currency), entries))
    entries = _with_dates_compared(entries)
    names = [entry.name for entry in entries]
    return [
        replace(entry, name=f"{entry.name} ({index + 1})") if names.count(entry.name) > 1 else entry
        for index, entry in enumerate(entries)
    ]


def _mixed_currencies(own: str | None, entries: Sequence[BookEntry]) -> Iterator[Problem]:
    """A problem for each entry whose currency is not the book's `own`, or else the first named."""
    holders = {own: "the book"} if own else {}
    for entry in entries:
        if not (loaded := entry.loaded):
            continue
        if code := currency_code(loaded.deal.currency) or (loaded.tape and loaded.tape.currency):
            holders.setdefault(code, entry.name)
            if code != (first := next(iter(holders))):
                message = f"is in {code}, and {holders[first]} is in {first}"
                yield Problem(f"{message}; {_OWN_BOOK}", entry.place)


def _with_dates_compared(entries: list[BookEntry]) -> list[BookEntry]:
    """The entries, with a warning if their dates differ, as they can in a book with no date."""
    days = sorted({day for x in entries if x.loaded and (day := x.loaded.deal.valuation_date)})
    if len(days) < 2:
        return entries
    message = f"is not given, so values on different days from {days[0]} to {days[-1]} are added up"
    first, *others = entries
    warnings = (*first.warnings, Problem(message, ("valuation_date",)))
    return [replace(first, warnings=warnings), *others]


def _unused_keys(deal: Deal) -> Iterator[Problem]:
    """A problem for each of the book's keys that none of its positions can use."""
    assert deal.book is not None
    if deal.market.bond_yield is not None:
        yield Problem(
            "can price only a book that holds nothing but tapes; give a curve, and any oas",
            ("market", "yield"),
        )
    if deal.market.price is not None:
        message = "cannot quote assets and liabilities at once; give oas, or a price in a deal file"
        yield Problem(message, ("market", "price"))
    tapes = [each for each in deal.book.positions if isinstance(each, TapePosition)]
    if deal.prepayment and deal.prepayment.type != "none" and all(x.prepayment for x in tapes):
        yield Problem(
            "applies only to tapes that have none of their own; move it to each position",
            ("prepayment",),
        )
    if deal.default and not tapes:
        yield Problem("is for tapes, and this book has none; state it in a deal file", ("default",))


def _entries(
    book: Deal, index: int, terms: AnyPosition, held: LoadedDeal | None
) -> list[BookEntry]:
    """One position's entries: two for deposits with a core, and all its own for a held book."""
    key: KeyPath = ("book", "positions", index)
    if isinstance(terms, LinePosition):
        found = _line_entries(book, terms, key, terms.name or f"line {index + 1}")
    elif isinstance(terms, DerivativePosition | SwapsPosition):
        found = [_hedge_entry(book, terms, key)]
    else:
        assert held is not None
        if isinstance(terms, TapePosition):
            found = [_tape_entry(book, terms, held)]
        elif terms.exchange_rate:
            found = [_foreign_entry(book, terms, held, (*key, "deal"))]
        elif held.kind == "book":
            found = _held_books_entries(book, terms, held, (*key, "deal"))
        else:
            found = [_deal_file_entry(book, terms, held, (*key, "deal"))]
    return [replace(each, place=key) for each in found]


def _hedge_entry(book: Deal, terms: DerivativePosition | SwapsPosition, key: KeyPath) -> BookEntry:
    from mortval.positions.hedges.position import HedgeEntry, Trade

    if isinstance(terms, SwapsPosition):
        trades = [Trade(x.notional, x, (*key, "swaps", k)) for k, x in enumerate(terms.swaps)]
    else:
        trades = [Trade(terms.amount, terms.derivative, (*key, "derivative"))]
    name = terms.name or trades[0].terms.type + "s" * isinstance(terms, SwapsPosition)
    return HedgeEntry(name, 1.0, MarketEnvironment.of(book), NoPrepayment(), trades=tuple(trades))


def _foreign_entry(book: Deal, terms: DealPosition, inner: LoadedDeal, key: KeyPath) -> BookEntry:
    """The entry of a deal that keeps its own market."""
    assert terms.exchange_rate is not None
    own, theirs = currency_code(book.currency), currency_code(inner.deal.currency)
    if not (own and theirs):
        where = key if own else ()
        raise input_error("is missing, and an exchange_rate needs it, like EUR", *where, "currency")
    if own == theirs and terms.exchange_rate != 1:
        raise input_error(f"must be 1, as both are in {own}", *key[:-1], "exchange_rate")
    if terms.amount:
        raise input_error("cannot scale a deal in its own market; remove it", *key[:-1], "amount")
    with error_path(*key):
        raise_any(inner.one_currency_problems())
        loaded, warnings, *_ = calibrate_on_load(inner)
        entries = tuple(entries_of(loaded))
    return ForeignEntry(
        terms.name or inner.name,
        terms.sign * terms.exchange_rate,
        MarketEnvironment.of(loaded.deal),
        NoPrepayment(),
        key=key,
        warnings=tuple(each.under(*key) for each in warnings),
        held=loaded,
        entries=entries,
    )


def _held_books_entries(
    book: Deal, terms: DealPosition, inner: LoadedDeal, key: KeyPath
) -> list[BookEntry]:
    """The entries of another book in the same currency, put wholly into this one's market."""
    own = inner.deal
    _require_same_currency(book, own, key)
    if terms.amount or terms.sign < 0:
        fault = "amount" if terms.amount else "side"
        raise input_error("cannot apply to a whole book; remove it", *key[:-1], fault)
    rules = {each.label: each for each in (*own.market.administered, *book.market.administered)}
    market = book.market.model_copy(update={"administered": tuple(rules.values())})
    shared = {"market": market, "model": book.model, "engine": book.engine}
    deal = own.model_copy(update={**shared, "valuation_date": book.as_of})
    with error_path(*key):
        raise_any(inner.one_currency_problems())
        loaded, warnings, *_ = calibrate_on_load(replace(inner, deal=deal))
        first, *others = (each.held_under(key) for each in entries_of(loaded))
    warnings = tuple(each.under(*key) for each in warnings)
    stated = [(getattr(own, x), getattr(deal, x)) for x in ("model", "engine", "valuation_date")]
    stated += [
        (getattr(own.market, x), getattr(market, x)) for x in ("curve", "spread", "oas", "price")
    ]
    if any(before and before != after for before, after in stated):
        message = "is valued in the book's market, not its own; to keep that, add exchange_rate: 1"
        warnings += (Problem(message, key[:-1]),)
    return [replace(first, warnings=(*warnings, *first.warnings)), *others]


def _require_same_currency(book: Deal, own: Deal, key: KeyPath) -> None:
    if own.currency and book.currency and own.currency.upper() != book.currency.upper():
        message = f"is {own.currency}, and the book is in {book.currency}; {_OWN_BOOK}"
        raise input_error(message, *key, "currency")


def _tape_entry(book: Deal, terms: TapePosition, held: LoadedDeal) -> BookEntry:
    deal = book.model_copy(update={"prepayment": terms.prepayment or book.prepayment})
    name = terms.name or PurePath(terms.tape.replace("\\", "/")).name
    return with_holding(
        entry_for(replace(held, deal=deal).with_tape_assumptions(), name, terms.sign)
    )


def _line_entries(book: Deal, terms: LinePosition, key: KeyPath, name: str) -> list[BookEntry]:
    """A summary line's entry, or one for its core and one for the rest."""
    entry = _line_entry(book, terms, key, name)
    if terms.maturity is not None or terms.sign > 0:
        return [entry]
    assert book.book is not None and entry.line is not None
    core = 1.0 if terms.core is None and terms.run_off else terms.core
    deposits = DepositTerms(name, abs(terms.amount), terms.category, core, False, key)
    if core is None:
        return [replace(entry, deposits=deposits)]
    window = book.book.window if "window" in book.book.model_fields_set else None
    with error_path(*key):
        run_off = terms.run_off.balances(terms.period_months, window) if terms.run_off else (1, 0)
    parts = zip(
        core_and_overnight(entry.line, run_off), (core, 1 - core), (True, False), strict=True
    )
    return [
        replace(
            entry,
            name=name if share == 1 else f"{name}, {'core' if is_core else 'overnight'}",
            weight=share * entry.weight,
            line=line,
            deposits=deposits._replace(is_core=is_core),
        )
        for line, share, is_core in parts
        if share
    ]


def _line_entry(book: Deal, terms: LinePosition, key: KeyPath, name: str) -> BookEntry:
    """A summary line's entry. Optimal borrowers need a lattice, so theirs is valued as a loan."""
    assert book.book is not None
    environment = MarketEnvironment.of(book)
    with error_path(*key):
        line = resolve_line(terms, book.book.window, environment)
    entry = BookEntry(name, terms.sign * abs(terms.amount), environment, line.prepayment)
    if line.prepayment.refinancing_cost is None:
        return replace(entry, line=line)
    (run,) = line.runs()
    schedule = run_schedule(line, run, todays_forwards(environment.required_curve(), 0.0, 0, 0))
    return replace(entry, holding=single_holding(schedule, line.first_rate, terms.frequency))


def _deal_file_entry(book: Deal, terms: DealPosition, inner: LoadedDeal, key: KeyPath) -> BookEntry:
    """A deal file's entry, on the book's curve, model and date. Its spreads and prices stand."""
    own, stated = inner.deal, inner.deal.market.model_fields_set
    _require_same_currency(book, own, key)
    rules = {each.label: each for each in (*own.market.administered, *book.market.administered)}
    market: dict[str, object] = {"curve": book.market.curve, "administered": tuple(rules.values())}
    market |= {} if "spread" in stated else {"spread": book.market.spread}
    market |= {} if stated & {"oas", "price", "bond_yield"} else {"oas": book.market.oas}
    dated = own.valuation_date or (own.market.curve and own.market.curve.date)
    changes = {"model": book.model or own.model, "valuation_date": book.as_of or dated}
    if own.pool and not (book.valuation_date or own.valuation_date or own.pool.factor_date):
        changes["valuation_date"] = None  # a curve's date alone never settles a pool mid-month
    deal = own.model_copy(update={**changes, "market": own.market.model_copy(update=market)})
    pairs = {
        "curve": (own.market.curve, deal.market.curve),
        "model": (own.model, deal.model),
        "valuation date": (own.valuation_date, deal.valuation_date),
        "administered rates": (set(own.market.administered) - set(rules.values()), None),
    }
    replaced = [name for name, (before, after) in pairs.items() if before and before != after]
    message = f"is valued with the book's {' and '.join(replaced)}, not its own"
    shared = tuple(each for each in _BOOK_KEYS if each != ("model",) or book.model or not own.model)
    name = terms.name or inner.name
    entry = replace(entry_for(inner, name, terms.sign), key=key, shared=shared)
    with entry.locating():
        loaded, fit_warnings, *_ = calibrate_on_load(replace(inner, deal=deal))
    warnings = [*[Problem(message, key[:-1])] * bool(replaced), *map(entry.located, fit_warnings)]
    if book.prepayment not in (None, own.behaviour) and not (own.prepayment or own.deposit):
        message = "states no prepayment, so its borrowers are optimal; the book's is only for tapes"
        warnings.append(Problem(message, key[:-1]))
    entry = replace(
        entry_for(loaded, name, terms.sign), key=key, shared=shared, warnings=tuple(warnings)
    )
    return _on_the_books_paths(with_holding(entry, terms.amount), book)


def _on_the_books_paths(entry: BookEntry, book: Deal) -> BookEntry:
    """The entry with the book's paths and seed, if it must be simulated and has no engine."""
    own = entry.environment
    if own.engine or not (own.model and isinstance(book.engine, MonteCarloEngine)):
        return entry
    assert entry.holding is not None
    needs = features_of(entry.holding, entry.prepayment, entry.default)
    if simulation_reason(needs, own.model) is None:
        return entry
    return replace(entry, environment=replace(own, engine=book.engine))
