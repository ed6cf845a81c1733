"""A deal's tree, with its overrides applied and the files that it names put in their place."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from pathlib import Path

from mortval.core.dates import parse_date
from mortval.core.errors import InputError, KeyPath, Problem, error_path, input_error, raise_any
from mortval.core.terms import as_word
from mortval.core.units import currency_code, parse_number, parse_rate
from mortval.files.book_tapes import apply_tape_options
from mortval.files.curve_file import CurveFile
from mortval.files.held_files import named_tables, read_table
from mortval.files.market_files import (
    as_deal,
    is_yaml,
    read_curve,
    read_section,
    read_yaml,
    spreads_beside,
)
from mortval.files.overrides import Overrides, Setting, apply
from mortval.files.text import STANDARD_INPUT, read_text
from mortval.files.validation import validated
from mortval.files.yaml_tree import Node, from_python
from mortval.market.market import QUOTE_KEYS
from mortval.market.quoted import POINT_KEYS, could_be_percents, has_dated_points
from mortval.models.choices import MODEL_TYPES

_MARKET, _MODEL = ("market",), ("model",)
_CURVE, _HISTORY = ("market", "curve"), ("market", "history")
_START_CURVE, PREPAYMENT_HISTORY = ("market", "curve_at_start"), ("prepayment", "history")
_A_RATE = re.compile(r"[-+]?[\d.,]*\d ?(%|bps?)?")


@dataclass
class DealTree:
    """One deal as it is written, and the problems and warnings of opening the files it names."""

    overrides: Overrides
    _: KW_ONLY
    root: Node = field(default_factory=lambda: Node(None))
    inputs: list[Path] = field(default_factory=list)  # every file that the deal draws on
    warnings: list[Problem] = field(default_factory=list)
    _problems: list[Problem] = field(default_factory=list)
    _unreadable: set[KeyPath] = field(default_factory=set)

    def open_files(self) -> None:
        """Apply the overrides to `root`, and read in its market, model, curves and quotes."""
        self._open_market()
        inside_curve_file = self._apply_overrides()
        self.warnings += apply_tape_options(self.overrides.tapes, self.root)
        self._open_model()
        self._open_scenarios()
        self._open_history()
        self._file_at(*PREPAYMENT_HISTORY)
        self._open_curve(_CURVE, self.overrides.day, self._date_at("valuation_date"))
        self._open_curve(_START_CURVE, None, self._date_at("loan", "start"))
        for setting in () if self._is_unreadable(_CURVE) else inside_curve_file:
            apply(setting, self.root)
        self._complete_curve(_CURVE, self._date_at("valuation_date"))
        self._complete_curve(_START_CURVE, self._date_at("loan", "start"))
        self._open_quotes(*_CURVE, "bonds")
        for key in QUOTE_KEYS:
            self._open_quotes("market", key)
        for path in list(named_tables(self.root)):
            if node := self._file_at(*path):
                with self._collecting_problems(path, node), error_path(*path):
                    node.value = read_table(self.root, path, node, self.path_of, self.warnings)

    def _apply_overrides(self) -> list[Setting]:
        """Apply the overrides, and return the settings that must wait for the curve's file."""
        overrides, waiting = self.overrides, list[Setting]()
        for path, given, origin in (
            (_CURVE, overrides.curve, "--curve"),
            (_MODEL, overrides.model, "--model"),
        ):
            if given is not None:
                apply(Setting(path, from_python(given, origin)), self.root)
        self._flat_curves()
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
            self._flat_curves()
        return waiting

    def _flat_curves(self) -> None:
        """Spell out a curve that is given as one rate, like 4%."""
        for node in filter(None, (self.root.at(*key) for key in (_CURVE, _START_CURVE))):
            if not isinstance(node.value, dict) and _A_RATE.fullmatch(str(node.value).strip()):
                node.value = from_python(
                    {"type": "flat", "rate": node.value}, node.file, node.line
                ).value

    def path_of(self, node: Node) -> Path:
        """The file that a node names, which is recorded as an input."""
        if node.value == "-" and not node.line:
            return STANDARD_INPUT
        path = node.named_file()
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

    def _open_scenarios(self) -> None:
        kind, file = (self.root.at(*_MODEL, key) for key in ("type", "file"))
        if kind and file and as_word(kind.value) == "scenarios":
            from mortval.files.quotes.scenarios import open_scenarios

            with self._collecting_problems(_MODEL, file):
                self.warnings += open_scenarios(self.root, self.path_of(file))
            raise_any(self._problems)

    def _open_market(self) -> None:
        """Put the market in place of the name of its file, if the deal gives one."""
        node = self.root.child("market")
        if node and isinstance(node.value, str) and _MARKET not in self._unreadable:
            with self._collecting_problems(_MARKET, node):
                path = self.path_of(node)
                if (market := as_deal(read_yaml(path)).child("market")) is None:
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
            path = self.path_of(node.value["file"])
            curve, warnings = read_curve(path, day, terms, self._currency)
            if key == _CURVE:
                self.warnings += self._spreads_left_out(path)
            # A gap to the usual day is reported with the valuation.
            self.warnings += [each for each in warnings if each.path or day != usual]
            if stated:
                dated = curve.value.setdefault("date", Node(stated, node.file, node.line))
                if isinstance(dated.value, str) and _date_or_none(dated) != stated:
                    self.warnings.append(dated.problem(f"the curve is not of {stated}", "date"))
            curve.value |= added
            vars(node).update(vars(curve))

    @property
    def _currency(self) -> str | None:
        node = self.root.child("currency")
        return currency_code(str(node.value).strip()) if node else None

    def _spreads_left_out(self, path: Path) -> Iterator[Problem]:
        """A warning for each spread that the curve's file states, and the deal does not share."""
        for key, theirs in spreads_beside(path).items():
            own = self.root.at("market", key)
            with suppress(ValueError):
                if parse_rate(theirs.value) != (parse_rate(own.value) if own else 0.0):
                    yield theirs.problem(
                        f"{theirs.value} is left out, as only the curve is taken from this file; "
                        f"{own.value if own else 'none'} is used. To add it, pass --set "
                        f"market.{key}={theirs.value}",
                        "market",
                        key,
                    )

    def _complete_curve(self, key: KeyPath, day: date | None) -> None:
        """Read in any table of a curve's swaps or deposits, and date it if it counts days."""
        curve = self.root.at(*key)
        if not curve or not isinstance(curve.value, dict) or self._is_unreadable(key):
            return
        for name in POINT_KEYS:
            if (points := curve.child(name)) and isinstance(points.value, dict):
                self.warnings += _unit_warnings(points, (*key, name), curve)
            # Text with a percent sign is a rate that has lost its tenor, not a file.
            if (
                name != "points"
                and points
                and "%" not in str(points.value)[-1:]
                and self._file_at(*key, name)
            ):
                with self._collecting_problems(key, points), error_path(*key, name):
                    self._open_rates(
                        curve, name, self.overrides.day or self._date_at(*key, "date") or day
                    )
        counts_days = curve.child("index") or curve.child("day_count")
        dated = (has_dated_points(each.value) for each in map(curve.child, POINT_KEYS) if each)
        if day and (counts_days or any(dated)):
            curve.value.setdefault("date", Node(day, curve.file, curve.line))

    def _open_rates(self, curve: Node, name: str, day: date | None) -> None:
        """Put the rates by tenor in place of the file that holds a curve's swaps or deposits."""
        node = curve.value[name]
        terms = validated(CurveFile, {**node.plain(), "type": "swaps"})
        path = self.path_of(node.value["file"])
        if is_yaml(path):
            read_text(path, 5)  # so that a missing file is reported as such
            raise input_error(
                "is YAML; give a table, with headings like term,bid,ask", file=str(path)
            )
        table, warnings = read_curve(path, terms.date or day, terms, self._currency)
        self.warnings += warnings
        curve.value[name] = table.value.pop("swaps")
        for key in ("date", "currency") if name != "swaps" else table.value:
            if key in table.value and not (key == "day_count" and curve.child("index")):
                curve.value.setdefault(key, table.value[key])
        if "date" in table.value:
            curve.value["date"] = table.value["date"]

    def _open_history(self) -> None:
        """Read in the rate history's file. One that names none is read from the curve's."""
        history, curve = self.root.at(*_HISTORY), self._file_at(*_CURVE)
        if not history:
            return
        if curve and isinstance(history.value, dict) and not {"file", "rates"} & {*history.value}:
            about = CurveFile.model_fields.keys() - {"date"}
            history.value = {k: v for k, v in curve.value.items() if k in about} | history.value
        if self._file_at(*_HISTORY):
            from mortval.files.quotes.read import read_rates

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
            from mortval.files.quotes.read import read_quotes

            with self._collecting_problems(key, item), error_path(*key):
                quotes += read_quotes(item, key[-1], self.path_of)
        if key not in self._unreadable:
            node.value = quotes

    def _date_at(self, *key: str | int) -> date | None:
        node = self.root.at(*key)
        return _date_or_none(node) if node else None


def _unit_warnings(points: Node, key: KeyPath, curve: Node) -> Iterator[Problem]:
    """A warning if the bare rates that a YAML curve states look like percentages."""
    is_rates = as_word(curve.value["type"].value) != "discount" if curve.child("type") else False
    rates = [each.value for each in points.value.values()]
    if (
        is_rates
        and could_be_percents(rates)
        and (not points.line or is_yaml(Path(points.file or "")))
    ):
        high = max(map(parse_number, rates))
        message = f"{high:g} has no unit, so it is read as {100 * high:g}%; write it with a % sign"
        yield points.problem(message, *key)


def _date_or_none(node: Node) -> date | None:
    try:
        return parse_date(node.value)
    except ValueError:  # validation reports it
        return None
