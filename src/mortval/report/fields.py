"""How each field reads on a terminal: its label, its unit and its note.

`styles.common` holds what commands share. A command adds to it, or overrules it, with a `STYLE` in
a module of its own name, which is imported only when that command prints.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from importlib import import_module
from importlib.util import find_spec
from typing import Any, TypeAlias

from mortval.core.result import Cell, Result
from mortval.report.printable import printable

Unit: TypeAlias = Callable[[float], str]


def fixed(places: int, scale: float = 1.0, suffix: str = "") -> Unit:
    """A unit that shows a number times `scale`, with this many decimals."""
    return lambda number: f"{number * scale:z,.{places}f}{suffix}"


def percent(places: int) -> Unit:
    """A unit that shows a fraction as a percentage, with this many decimals."""
    return fixed(places, 100, "%")


def basis_points(places: int) -> Unit:
    """A unit that shows a fraction in basis points, with this many decimals."""
    return fixed(places, 1e4, " bp")


def each(unit: Unit, *names: str) -> dict[str, Unit]:
    """A mapping that gives each of these fields the same unit."""
    return dict.fromkeys(names, unit)


MONEY = fixed(2)
_RATE = percent(3)  # of a column named for a tenor, like rate_10y
YEARS = fixed(2, suffix=" y")


@dataclass(frozen=True)
class Style:
    """How one command's summary fields and table columns read."""

    units: Mapping[str, Unit] = field(default_factory=dict)  # any other float is money
    # Columns whose unit differs by row, each with the column that names the row's unit.
    unit_named_by: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)  # where a field's name reads badly
    headings: Mapping[str, str] = field(default_factory=dict)  # shorter labels, above a column
    # What a figure means, shown beside it for a single deal. `{name}` is another summary field.
    notes: Mapping[str, str] = field(default_factory=dict)
    # Replacements for `notes`, each used where the summary has a non-zero figure of its name.
    notes_beside: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    assumptions: tuple[str, ...] = ()  # fields that say what made a result, shown after its figures
    hidden: tuple[str, ...] = ()  # shown only in the title or in a note, if at all
    # Fields that are shown only where another has a given value.
    shown_only_with: Mapping[str, tuple[str, Cell]] = field(default_factory=dict)
    paragraphs: tuple[str, ...] = ()  # fields that make up `conclusion`, and are shown apart
    hidden_columns: tuple[str, ...] = ()  # of detail tables
    hidden_when_zero: tuple[str, ...] = ()
    shown_when_zero: tuple[str, ...] = ()  # overrules `hidden_when_zero`
    # The answer in a sentence or two, where the result has no `conclusion` of its own.
    lead: "Callable[[Shown], str] | None" = None
    headline: tuple[str, ...] = ()  # the first few of these that a result has are shown large
    # Figures that are marked where another field has a given value; for None, a cent or more.
    breaches: Mapping[str, tuple[str, Cell]] = field(default_factory=dict)
    breach_mark: str = ""  # the words for one, if not "Breach"
    brief: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # a usual table's columns
    main: tuple[str, ...] = ()  # a grid shows the first of these that a result has
    not_listed: tuple[str, ...] = ()  # never in the list of many deals
    usual_tables: tuple[str, ...] = ()  # shown with one deal's figures, unless another is named
    listed_if_room: tuple[str, ...] = ()  # dropped from a list that is too wide, in this order

    def plus(self, other: "Style") -> "Style":
        """This style merged with another, whose entries win."""
        merged: dict[str, Any] = {}
        for name in (part.name for part in fields(self)):
            mine, theirs = getattr(self, name), getattr(other, name)
            if isinstance(mine, tuple):
                merged[name] = theirs + mine
            else:
                merged[name] = mine | theirs if isinstance(mine, dict) else theirs or mine
        return Style(**merged)

    def label(self, name: str) -> str:
        """A field's name in words. A deal's key, like loan.rate, stays as it is written."""
        return self.labels.get(name) or (
            name if "." in name else name.replace("_", " ").capitalize()
        )

    def heading(self, name: str) -> str:
        """A field's name in words, in the short form that heads a column."""
        return self.headings.get(name) or self.label(name)

    def show(self, name: str, cell: Cell) -> str:
        """A cell as text, rounded and in the unit of the field `name`."""
        if isinstance(cell, float):
            usual = _RATE if name.startswith("rate_") and name[5:6].isdigit() else MONEY
            return self.units.get(name, usual)(cell)
        if isinstance(cell, int):
            return f"{cell:,}"
        return "" if cell is None else printable(str(cell))

    def is_shown(self, name: str, cell: Cell) -> bool:
        """Whether a cell is worth showing: neither empty, nor a zero that this style hides."""
        is_nothing = cell == 0 and name in self.hidden_when_zero
        return cell is not None and (not is_nothing or name in self.shown_when_zero)


def figure_of(result: Result, name: str) -> float:
    """A summary field's figure; zero if it has none."""
    cell = result.summary.get(name)
    return float(cell) if isinstance(cell, int | float) else 0.0


class Shown:
    """A result's summary fields as text, for a sentence. An absent one is empty."""

    def __init__(self, result: Result, texts: Mapping[str, str]) -> None:
        self.result, self._texts = result, texts

    def __getitem__(self, name: str) -> str:
        return self._texts.get(name, "")

    def number(self, name: str) -> float:
        """A field's figure; zero if it has none."""
        return figure_of(self.result, name)

    def size(self, name: str) -> str:
        """A field's text without any minus sign."""
        return self[name].removeprefix("-")


def style_of(command: str) -> Style:
    """The common style, with the command's own if it has one."""
    common: Style = import_module("mortval.report.styles.common").COMMON
    module = f"mortval.report.styles.{command.replace('-', '_')}"
    return common.plus(import_module(module).STYLE) if find_spec(module) else common
