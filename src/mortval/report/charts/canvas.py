"""What every chart shares: its look, its axes' units, and its way into a page."""

import io
import logging
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mortval.core.arrays import Floats
from mortval.core.result import Result, Table
from mortval.report.printable import printable

# Okabe and Ito's colours, which stay distinct to colour-blind readers.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7", "#f0e442", "#666666")
BLUE, ORANGE, GREEN, RED, SKY, *_, GREY = COLOURS

DOTS_AN_INCH = 144
_INCHES = (5.6, 3.2)  # small, so that the text can still be read on a phone
_LONGEST_LABEL = 32  # characters
_LOOK = {
    "svg.fonttype": "none",  # the browser draws the text, in any script
    "text.parse_math": False,  # a name may hold dollar signs
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8892a0",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e3e7ec",
    "legend.frameon": False,
    "lines.linewidth": 1.8,
}

Axes = Any  # matplotlib's, which is imported only to draw


@dataclass(frozen=True)
class Chart:
    """A picture of one table. It is drawn for any result whose table has these columns."""

    title: str
    table: str
    columns: tuple[str, ...]
    draw: Callable[[Axes, Table, Result], str]  # gives the caption, which says what it shows

    def suits(self, result: Result) -> bool:
        """Whether the result has this chart's table, with something in each of its `columns`."""
        table = result.tables.get(self.table)
        return table is not None and all(
            name in table.columns and any(cell is not None for cell in table.columns[name])
            for name in self.columns
        )

    def svg(self, result: Result, salt: str) -> tuple[str, str]:
        """The caption, and an inline SVG element. `salt` keeps its ids apart from other charts'."""
        caption, data = self.drawn(result, "svg", salt)
        svg = data.decode()
        svg = re.sub(r' xmlns(:xlink)?="[^"]*"', "", svg[svg.index("<svg") :], count=2)
        return caption, re.sub(r'<g id="[^"]*"', "<g", svg)

    def drawn(self, result: Result, form: str, salt: str = "") -> tuple[str, bytes]:
        """The caption, and the chart as a file in this format."""
        # It reports making its font cache, and a home folder that is read-only; neither matters.
        logging.getLogger("matplotlib").setLevel(logging.ERROR)
        from matplotlib import style
        from matplotlib.figure import Figure
        from matplotlib.rcsetup import cycler

        look = {**_LOOK, "svg.hashsalt": salt, "axes.prop_cycle": cycler(color=COLOURS)}
        file = io.BytesIO()
        with style.context(["default", look]), warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # such as glyphs that its own font lacks
            figure = Figure(figsize=_INCHES, layout="constrained")
            caption = self.draw(figure.add_subplot(), result.tables[self.table], result)
            unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            figure.savefig(file, format=form, dpi=DOTS_AN_INCH, metadata=unsigned)
        return caption, file.getvalue()


def numbers(table: Table, name: str) -> Floats:
    """A column as floats to plot. An empty cell becomes NaN, which leaves a gap."""
    return np.array(table.cells(name), dtype=float)


def labels(table: Table, name: str) -> list[str]:
    """A column of names, short enough to leave room for the plot."""
    return [short_label(str(cell)) for cell in table.cells(name)]


def short_label(text: str) -> str:
    """Printable text, cut to the length of a label."""
    text = printable(text)
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"


def time_axis(axes: Axes, table: Table) -> Sequence[Any]:
    """Set up the horizontal axis, and return each row's date, else its years, else its period."""
    if "date" in table.columns and all(table.cells("date")):
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        locator = AutoDateLocator(minticks=3)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
        return table.cells("date")
    if "years" in table.columns:
        axes.set_xlabel("Years")
        return table.cells("years")
    axes.set_xlabel("Period")
    axes.xaxis.get_major_locator().set_params(integer=True)
    return table.cells("period")


def in_units(axis: Any, label: str, scale: float = 1.0, suffix: str = "") -> None:
    """Name an axis, and write its ticks in full with the decimals that tell them apart."""

    def tick(value: float, _position: int) -> str:
        ticks = axis.get_majorticklocs() * scale
        if not suffix and np.ptp(ticks) >= 5e6:
            return f"{value * scale / 1e6:z,g}m"
        slack = 1e-6 * (np.ptp(ticks) or 1.0)
        places = next((n for n in range(8) if np.abs(ticks - ticks.round(n)).max() < slack), 8)
        return f"{value * scale:z,.{places}f}{suffix}"

    axis.set_label_text(label)
    axis.set_major_formatter(tick)


def in_percent(axis: Any, label: str) -> None:
    """Name an axis of fractions, and write its ticks as percentages."""
    in_units(axis, label, 100, "%")


def in_money(axis: Any, label: str, result: Result) -> None:
    """Name an axis of amounts, with the deal's currency if it has one."""
    currency = result.summary.get("currency")
    in_units(axis, f"{label}, {short_label(str(currency))}" if currency else label)


def money(amount: float) -> str:
    """An amount for a caption, without its sign."""
    return f"{abs(amount):,.{0 if abs(amount) >= 1000 else 2}f}"


def marker_for(points: Sequence[Any] | Floats) -> str:
    """The marker for a line: none where the points are too many to tell apart."""
    return "o" if len(points) <= 16 else ""


def legend(axes: Axes, *more: Axes) -> None:
    """Put one legend for all these axes above the plot, where it hides nothing."""
    entries = [each.get_legend_handles_labels() for each in (axes, *more)]
    handles, names = ([item for entry in entries for item in entry[part]] for part in (0, 1))
    if names:
        across = max(min(len(names), 76 // (max(map(len, names)) + 7)), 1)
        axes.figure.legend(handles, names, loc="outside upper left", ncols=across)
