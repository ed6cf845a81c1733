"""From a deal file, the files that it names and any overrides, to a deal ready to be valued."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from mortval.behaviour.observed import ObservedPrepayments
from mortval.core.dates import parse_date
from mortval.core.errors import InputError, KeyPath, Problem, error_path, input_error, raise_any
from mortval.core.terms import as_word
from mortval.deal.deal import CONTRACT_KEYS, Deal, LoadedDeal
from mortval.deal.requirements import are_plain_tapes, missing_for_contract, missing_for_model
from mortval.files.book_tapes import apply_tape_options, as_book, read_book
from mortval.files.curve_file import CurveFile
from mortval.files.market_files import is_yaml, read_curve, read_section, read_yaml
from mortval.files.overrides import Overrides, Setting, apply
from mortval.files.validation import points_to, validated
from mortval.files.yaml_tree import Node, from_python
from mortval.market.market import QUOTE_KEYS, Market
from mortval.models.choices import MODEL_TYPES

if TYPE_CHECKING:
    from mortval.contracts.tape.tape import Tape

DealSource: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
Requirements: TypeAlias = Callable[[Mapping[str, Any]], Iterable[Problem]]

_MARKET, _MODEL = ("market",), ("model",)
_CURVE, _HISTORY = ("market", "curve"), ("market", "history")
_START_CURVE, _PREPAYMENT_HISTORY = ("market", "curve_at_start"), ("prepayment", "history")


@dataclass
class DealReader:
    """A reader of one deal, which gathers every problem and warning on the way."""

    overrides: Overrides
    takes_tables: bool = False  # whether a publisher's file or a table may stand for the deal
    by_position: bool = False  # whether a book's tapes are kept apart, however alike
    root: Node = field(default_factory=lambda: Node(None))
    inputs: list[Path] = field(default_factory=list)  # every file that the deal draws on
    warnings: list[Problem] = field(default_factory=list)
    in_book: bool = False  # whether the deal is a position of a book
    _problems: list[Problem] = field(default_factory=list)
    _unreadable: set[KeyPath] = field(default_factory=set)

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
            self.root = _as_deal(read_yaml(path)) if path else from_python(source)
        self._open_market()
        inside_curve_file = self._apply_overrides()
        self.warnings += apply_tape_options(self.overrides.tapes, self.root)
        self._open_model()
        self._open_history()
        self._file_at(*_PREPAYMENT_HISTORY)
        self._open_curve(_CURVE, self.overrides.day, self._date_at("valuation_date"))
        self._open_curve(_START_CURVE, None, self._date_at("loan", "start"))
        for setting in () if self._is_unreadable(_CURVE) else inside_curve_file:
            apply(setting, self.root)
        self._open_quotes(*_CURVE, "bonds")
        for key in QUOTE_KEYS:
            self._open_quotes("market", key)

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
            return replace(loaded, tape=self.tape(deal)).with_tape_assumptions()
        return replace(loaded, held_deals=_read_held_deals(self, loaded))

    def located(self, problems: Iterable[Problem]) -> tuple[Problem, ...]:
        """The problems with their files and lines, in reading order."""
        placed = [self.root.locate(problem) for problem in problems]
        files = list(dict.fromkeys(each.file for each in placed))
        return tuple(sorted(placed, key=lambda each: (files.index(each.file), each.line or 1e18)))

    def _apply_overrides(self) -> list[Setting]:
        """Apply the overrides, and return the settings that must wait for the curve's file."""
        overrides, waiting = self.overrides, list[Setting]()
        for path, file, origin in (
            (_CURVE, overrides.curve, "--curve"),
            (_MODEL, overrides.model, "--model"),
        ):
            if file:
                apply(Setting(path, Node(str(file), origin)), self.root)
        if overrides.day:
            apply(Setting(("valuation_date",), Node(overrides.day, "--date")), self.root)
        for setting in overrides.settings:
            key = setting.path
            if key[:1] == _MODEL and key[1:]:
                self._open_model()
            if key[:1] == _MARKET and key[2:] and key[1] in ("history", *QUOTE_KEYS):
                self._file_at(*key[:2])
            in_file = self._file_at(*_CURVE) if key[:2] == _CURVE and key[2:] else None
            if in_file and not self._is_about_curve_file(in_file, key[2]):
                waiting.append(setting)
                continue
            apply(setting, self.root)
            if key in (_MARKET, _CURVE):
                waiting.clear()
                self._open_market()
        return waiting

    def path_of(self, node: Node) -> Path:
        """The file that a node names. A name written in a file is relative to that file."""
        folder = Path(node.file).parent if node.file and node.line else Path()
        written = os.path.expanduser(str(node.value).strip().replace("\\", "/"))  # noqa: PTH111
        path = folder / written
        tidy = Path(os.path.normpath(path))
        self.inputs.append(path)
        with suppress(OSError, ValueError):
            if not tidy.samefile(path):  # `..` after a symbolic link
                return path
        return tidy if os.path.lexists(tidy) or not os.path.lexists(path) else path

    @contextmanager
    def _collecting_problems(self, key: KeyPath, node: Node) -> Iterator[None]:
        """Collect the problems of reading the file that `node` names, and mark `key` unreadable."""
        try:
            yield
        except InputError as error:
            self._unreadable.add(key)
            for problem in error.problems:
                if problem.file not in (None, node.file) and not problem.line:
                    problem = node.problem(f"{problem.file}: {problem.message}", *key)
                self._problems.append(problem)

    def _is_unreadable(self, path: KeyPath) -> bool:
        """Whether a key lies under one whose file could not be read."""
        return any(path[: len(key)] == key for key in self._unreadable)

    def _open_model(self) -> None:
        """Put the model in place of the name of its file, if the deal gives one."""
        node = self.root.at(*_MODEL)
        if not node or not isinstance(node.value, str) or _MODEL in self._unreadable:
            return
        if as_word(node.value) not in MODEL_TYPES:
            with self._collecting_problems(_MODEL, node):
                vars(node).update(vars(read_section(self.path_of(node), *_MODEL)))

    def _open_market(self) -> None:
        """Put the market in place of the name of its file, if the deal gives one."""
        node = self.root.child("market")
        if node and isinstance(node.value, str) and _MARKET not in self._unreadable:
            with self._collecting_problems(_MARKET, node):
                path = self.path_of(node)
                if (market := _as_deal(read_yaml(path)).child("market")) is None:
                    raise input_error("holds no market", file=str(path))
                if isinstance(market.value, str):
                    message = f"must hold a market itself, but names {market.value}"
                    raise input_error(message, file=str(path))
                vars(node).update(vars(market))

    def _file_at(self, *key: str | int) -> Node | None:
        """The node at a key if it names a file, with a bare path spelt out as {file: …}."""
        node = self.root.at(*key)
        if node and isinstance(node.value, str):
            node.value = {"file": Node(node.value, node.file, node.line)}
        return node if node and node.child("file") else None

    def _is_about_curve_file(self, node: Node, key: str | int) -> bool:
        """Whether a key says how to read the curve's file, and is not one of the curve in it."""
        if key in ("file", "date"):
            return True
        return key in CurveFile.model_fields and not is_yaml(self.path_of(node.value["file"]))

    def _open_curve(self, key: KeyPath, override: date | None, usual: date | None) -> None:
        """Put the curve of the wanted day in place of the keys about its file, if it has one."""
        node = self._file_at(*key)
        if not node or self._is_unreadable(key):
            return
        with self._collecting_problems(key, node):
            added = {name: node.value.pop(name) for name in ("fit", "name") if name in node.value}
            with error_path(*key):
                terms = validated(CurveFile, node.plain())
            stated = terms.date
            day = override or stated or usual
            curve, warnings = read_curve(self.path_of(node.value["file"]), day, terms)
            # A gap to the usual day is reported with the valuation.
            self.warnings += [each for each in warnings if each.path or day != usual]
            if stated:
                dated = curve.value.setdefault("date", Node(stated, node.file, node.line))
                if isinstance(dated.value, str) and _date_or_none(dated) != stated:
                    self.warnings.append(dated.problem(f"the curve is not of {stated}", "date"))
            curve.value |= added
            vars(node).update(vars(curve))

    def _open_history(self) -> None:
        """Read in the rate history's file. One that names none is read from the curve's."""
        history, curve = self.root.at(*_HISTORY), self._file_at(*_CURVE)
        if not history:
            return
        if curve and isinstance(history.value, dict) and not {"file", "rates"} & {*history.value}:
            about = CurveFile.model_fields.keys() - {"date"}
            history.value = {k: v for k, v in curve.value.items() if k in about} | history.value
        if self._file_at(*_HISTORY):
            from mortval.files.quote_files import read_rates

            with self._collecting_problems(_HISTORY, history), error_path(*_HISTORY):
                history.value, warnings = read_rates(history, self.path_of)
                self.warnings += warnings

    def _open_quotes(self, *key: str) -> None:
        """Put the quotes in place of each file that holds some, alone or in a list."""
        node = self.root.at(*key)
        if not node or not (isinstance(node.value, list) or self._file_at(*key)):
            return
        items = node.value if isinstance(node.value, list) else [node]
        quotes = []
        for item in items:
            if not item.child("file"):
                quotes.append(item)
                continue
            from mortval.files.quote_files import read_quotes

            with self._collecting_problems(key, item), error_path(*key):
                quotes += read_quotes(item, key[-1], self.path_of)
        if key not in self._unreadable:
            node.value = quotes

    def _date_at(self, *key: str) -> date | None:
        node = self.root.at(*key)
        return _date_or_none(node) if node else None

    def _prepayment_history(self, deal: Deal) -> ObservedPrepayments | None:
        """The prepayment history that an empirical model names, read from its files; or None."""
        model = deal.prepayment
        if model is None or (history := getattr(model, "history", None)) is None:
            return None
        from mortval.files.prepayment_history import read_prepayment_history

        file, rates = (self.root.at(*_PREPAYMENT_HISTORY, key) for key in ("file", "rates"))
        assert file is not None
        rates_file = self.path_of(rates) if rates and history.rates else None
        with self._collecting_problems(_PREPAYMENT_HISTORY, file):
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
        return tape


def _dotted(path: KeyPath) -> str:
    return ".".join(map(str, path))


def _date_or_none(node: Node) -> date | None:
    try:
        return parse_date(node.value)
    except ValueError:  # validation reports it
        return None


def _as_deal(root: Node) -> Node:
    """A curve, model or market file as the deal that holds only that."""
    if any(map(root.child, (*CONTRACT_KEYS, "market"))):
        return root
    if kind := root.child("type"):
        deal = Node({}, root.file, root.line)
        apply(Setting(_MODEL if as_word(kind.value) in MODEL_TYPES else _CURVE, root), deal)
        return deal
    if keys := [key for key in root.value if key in Market.model_fields]:
        line = root.value[keys[0]].line
        root.value["market"] = Node({key: root.value.pop(key) for key in keys}, root.file, line)
    return root


def _read_held_deals(reader: "DealReader", book: LoadedDeal) -> tuple[LoadedDeal | None, ...]:
    """The loaded deal of each position, or None for a line. All files' problems come at once."""
    from mortval.deal.book import DealPosition, TapePosition

    assert book.deal.book is not None
    if reader.in_book:
        raise input_error("is held by another book, so it may hold only plain tapes", "book")
    held: list[LoadedDeal | None] = []
    problems: list[Problem] = []
    for index, terms in enumerate(book.deal.book.positions):
        try:
            if isinstance(terms, TapePosition):
                held.append(LoadedDeal(book.deal, book.name, tape=reader.tape(book.deal, index)))
            else:
                held.append(
                    _read_held_deal(reader, index) if isinstance(terms, DealPosition) else None
                )
        except InputError as error:
            problems += error.problems
    raise_any(dict.fromkeys(problems))
    return tuple(held)


def _read_held_deal(book: "DealReader", index: int) -> LoadedDeal:
    """The deal that a book's position names.

    Its tree takes the place of its name in the book's, so that later problems find their lines.
    """
    key = ("book", "positions", index, "deal")
    node = book.root.at(*key)
    assert node is not None
    shared = replace(book.overrides.tapes, settings=(), carry=(), group_by=())
    reader = type(book)(Overrides(tapes=shared), in_book=True, inputs=book.inputs)
    path = book.path_of(node)
    try:
        loaded = reader.read(path, missing_for_contract)
    except InputError as error:
        if reader.root.value is None and not error.problems[0].line:
            raise InputError(node.problem(str(error), *key)) from None
        raise InputError(*reader.located(error.problems)) from None
    book.warnings += reader.located(reader.warnings)
    vars(node).update(vars(reader.root))
    return loaded
