"""From a deal file, the files that it names and any overrides, to a deal ready to be valued."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from mortval.behaviour.observed import ObservedPrepayments
from mortval.core.errors import InputError, KeyPath, Problem, input_error, raise_any
from mortval.deal.deal import Deal, LoadedDeal
from mortval.deal.market_warnings import market_warnings
from mortval.deal.requirements import (
    are_plain_tapes,
    missing_for_contract,
    missing_for_greeks,
    missing_for_model,
)
from mortval.files.book_tapes import as_book, read_book
from mortval.files.deal_tree import PREPAYMENT_HISTORY, DealTree
from mortval.files.market_files import as_deal, is_yaml, read_yaml
from mortval.files.overrides import Overrides
from mortval.files.validation import points_to, validated
from mortval.files.yaml_tree import from_python

if TYPE_CHECKING:
    from mortval.contracts.tape.tape import Tape

DealSource: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
Requirements: TypeAlias = Callable[[Mapping[str, Any]], Iterable[Problem]]

_DEEPEST = 2  # a group holds a currency's book, which holds its hedges


@dataclass
class DealReader(DealTree):
    """A reader of one deal, which gathers every problem and warning on the way."""

    takes_tables: bool = False  # whether a publisher's file or a table may stand for the deal
    by_position: bool = False  # whether a book's tapes are kept apart, however alike
    depth: int = 0  # how many books hold the deal, one inside another
    has_own_market: bool = True  # or else it takes its holder's

    def read(self, source: DealSource, requirements: Requirements) -> LoadedDeal:
        """The validated deal with its files read in, or an InputError with every problem.

        `requirements` gives the problems of a deal that lacks what the command requires.
        """
        path = None if isinstance(source, Mapping) else Path(source)
        self.inputs += [path] if path else []
        if path and self.takes_tables and not is_yaml(path):
            self.root = from_python({"market": {"curve": path}}, str(path))
        elif path and not is_yaml(path):
            self.root = as_book(path)
        else:
            self.root = as_deal(read_yaml(path)) if path else from_python(source)
        self.open_files()

        given = self.root.plain()
        deal, invalid = None, []
        try:
            deal = validated(Deal, given)
        except InputError as error:
            invalid = [each for each in error.problems if not self._is_unreadable(each.path)]
        # What a misspelt section leaves missing is not a second problem.
        misspelt = " ".join(each.message for each in invalid if len(each.path) <= 2)
        missing = [
            each
            for each in (*requirements(given), *missing_for_model(given))
            if not any(points_to(misspelt, key) for key in (*each.path, _dotted(each.path)))
        ]
        self._problems += invalid + missing
        if deal is None or self._problems:
            raise InputError(*self._problems)
        name = deal.name or (Path(path.name.removesuffix(".gz")).stem if path else "deal")
        loaded = LoadedDeal(
            deal, name, str(path) if path else None, observed=self._prepayment_history(deal)
        )
        positions = given["book"]["positions"] if deal.book else []
        apart = self.by_position and len(positions) > 1 and deal.market.price is None
        if not positions or (not apart and are_plain_tapes(positions)):
            loaded = replace(loaded, tape=self.tape(deal)).with_tape_assumptions()
        else:
            loaded = replace(loaded, held_deals=_read_held_deals(self, loaded))
        self.warnings += market_warnings(loaded) if self.has_own_market else []
        return loaded

    def located(self, problems: Iterable[Problem]) -> tuple[Problem, ...]:
        """The problems with their files and lines, in reading order."""
        placed = [self.root.locate(problem) for problem in problems]
        files = list(dict.fromkeys(each.file for each in placed))
        return tuple(sorted(placed, key=lambda each: (files.index(each.file), each.line or 1e18)))

    def _prepayment_history(self, deal: Deal) -> tuple[ObservedPrepayments, ...]:
        """The prepayment history that an empirical model names, read from its files, by cohort."""
        model = deal.prepayment
        if model is None or (history := getattr(model, "history", None)) is None:
            return ()
        from mortval.files.prepayment_history import read_prepayment_history

        file, rates = (self.root.at(*PREPAYMENT_HISTORY, key) for key in ("file", "rates"))
        assert file is not None
        rates_file = self.path_of(rates) if rates and history.rates else None
        with self._collecting_problems(PREPAYMENT_HISTORY, file):
            return read_prepayment_history(
                history, self.path_of(file), rates_file, model.needs_paths
            )
        raise InputError(*self._problems)

    def tape(self, deal: Deal, only: int | None = None) -> "Tape | None":
        """The loans on the deal's tapes, or on that of the position at index `only`."""
        tape, warnings = read_book(
            deal, self.root, self.overrides.tapes, self.path_of, self.inputs, only
        )
        self.warnings += warnings
        own = deal.book.positions[only] if deal.book and only is not None else None
        model = getattr(own, "prepayment", None) or deal.behaviour
        return tape.with_sizes() if tape and model.follows_size else tape


def _dotted(path: KeyPath) -> str:
    return ".".join(map(str, path))


def _read_held_deals(reader: "DealReader", book: LoadedDeal) -> tuple[LoadedDeal | None, ...]:
    """Each position's loaded deal, or None if it has none. All files' problems come at once."""
    from mortval.deal.book import DealPosition, TapePosition

    assert book.deal.book is not None
    if reader.depth > _DEEPEST:
        raise input_error(
            "is nested more than three books deep, or holds itself; move its positions up", "book"
        )
    held: list[LoadedDeal | None] = []
    problems: list[Problem] = []
    for index, terms in enumerate(book.deal.book.positions):
        try:
            if isinstance(terms, TapePosition):
                held.append(LoadedDeal(book.deal, book.name, tape=reader.tape(book.deal, index)))
            else:
                is_file, day = isinstance(terms, DealPosition), book.deal.as_of
                is_foreign = bool(getattr(terms, "exchange_rate", None))
                held.append(_read_held_deal(reader, index, is_foreign, day) if is_file else None)
        except InputError as error:
            problems += error.problems
    raise_any(dict.fromkeys(problems))
    return tuple(held)


def _read_held_deal(
    book: "DealReader", index: int, is_foreign: bool, day: date | None
) -> LoadedDeal:
    """The deal that a book's position names. A foreign one's market is read for `day`.

    Its tree takes the place of its name in the book's, so that later problems find their lines.
    """
    key = ("book", "positions", index, "deal")
    node = book.root.at(*key)
    assert node is not None
    shared = replace(book.overrides.tapes, settings=(), carry=(), group_by=())
    overrides = Overrides(tapes=shared, day=day if is_foreign else None)
    reader = type(book)(
        overrides, depth=book.depth + 1, has_own_market=is_foreign, inputs=book.inputs
    )
    path = book.path_of(node)
    try:
        loaded = reader.read(path, missing_for_greeks if is_foreign else missing_for_contract)
    except InputError as error:
        if reader.root.value is None and not error.problems[0].line:
            raise InputError(node.problem(str(error), *key)) from None
        raise InputError(*reader.located(error.problems)) from None
    book.warnings += reader.located(reader.warnings)
    vars(node).update(vars(reader.root))
    return loaded
