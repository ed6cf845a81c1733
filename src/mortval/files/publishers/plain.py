"""Curves from a table of the user's own making. Its kind of rate is stated, never guessed."""

import re
from collections.abc import Sequence
from contextlib import suppress

from mortval.core.errors import Problem, input_error
from mortval.core.units import parse_number, parse_period, parse_rate
from mortval.files.curve_file import CurveFile
from mortval.files.publishers import plain_layout
from mortval.files.publishers.history import CurveHistory, points_key, with_unit
from mortval.files.text import Row
from mortval.files.yaml_tree import Node, from_python
from mortval.market.quoted import could_be_percents, is_maturity_date

_CONVENTION = {"zero": "compounding", "par": "frequency", "discount": None, "swaps": "frequency"}
_UNITS = {"percent": "%", "fraction": ""}
_FRACTIONS = (-0.02, 0.15)  # where nearly all rates lie
_IMPOSSIBLE_FRACTIONS = (-0.05, 1.0)  # beyond these, the numbers can only be percentages
_NEAR_ZERO = ("JPY", "CHF")  # whose whole curves have been, in percent, as small as fractions
_NEAR = 0.01
_LONG_ENOUGH = 5  # years: a curve this long, in percent, hardly ever stays inside _FRACTIONS


def read(
    rows: Sequence[Row], stated: CurveFile, file: str, currency: str | None
) -> tuple[CurveHistory | Node, list[Problem]] | None:
    """The curves by day or the one undated curve, with any warnings; None if it is no table."""
    start = plain_layout.find(rows)
    if start is None:
        return None
    if stated.type is None and (stated.index or stated.day_count):
        stated = stated.model_copy(update={"type": "swaps"})
    if stated.type is None:
        raise input_error(
            "is a plain table, which does not say what kind of rate it holds. Give its type "
            f"(zero, par, swaps or discount): {how_to_set('type', 'zero')}",
            file=file,
        )
    terms = _terms(stated, stated.type, file)
    table = plain_layout.read(rows[start:], stated.type, file)
    if not table.days and not table.points:
        raise input_error("holds no rates under its headings", file=file, line=rows[start][0])
    unit, warnings = ("", []) if stated.type == "discount" else _unit(table, stated, file, currency)
    warnings += table.warnings
    if table.day_count and stated.type == "swaps" and not (stated.index or stated.day_count):
        terms["day_count"] = table.day_count
    if table.left_out:
        message = f"not tenors, so left out: {', '.join(table.left_out)}"
        warnings.append(Problem(message, ("columns",), file, rows[start][0]))
    if table.days:
        return CurveHistory(file, terms, table.days, unit), warnings
    curve = from_python({**terms, points_key(terms): {}}, file, rows[start][0])
    for tenor, (line, cell) in table.points.items():
        curve.value[points_key(terms)].value[tenor] = Node(with_unit(cell, unit), file, line)
    return curve, warnings


def how_to_set(key: str, value: str) -> str:
    """Words for a message on the two ways to set a key of the curve's file."""
    return (
        f"in a deal, curve: {{file: …, {key}: {value}}}; "
        f"on the command line, --set market.curve.{key}={value}"
    )


def _terms(stated: CurveFile, kind: str, file: str) -> dict[str, str]:
    """The curve's keys among those stated. Any that its kind of rate cannot take is refused."""
    given = stated.model_dump(exclude={"file", "date", "sheet"}, exclude_none=True)
    allowed = ["type", "interpolation", "currency", _CONVENTION[kind]]
    allowed += ["unit"] * (kind != "discount") + ["index", "day_count"] * (kind == "swaps")
    for key in given:
        if key not in allowed:
            fix = f"give {_CONVENTION[kind]} instead" if _CONVENTION[kind] else "remove it"
            fix = "give type: swaps" if key in ("index", "day_count") else fix
            raise input_error(f"a table of type {kind} takes no {key}; {fix}", file=file)
    return {key: value for key, value in given.items() if key != "unit"}


def _unit(
    table: plain_layout.PlainTable, stated: CurveFile, file: str, currency: str | None
) -> tuple[str, list[Problem]]:
    """The suffix of the table's bare numbers (%, bp or none), judged from all; and any warning."""
    if stated.unit:
        return _UNITS[stated.unit], []
    if re.search(r"\b(bps?|basis points)\b", table.heading.lower()):
        return "bp", []
    cells = [(tenor, cell) for tenor, (_, cell) in table.points.items()]
    cells += [quote for day in table.days.values() for quote in day.cells.items()]
    numbers = []
    for _, cell in cells:
        with suppress(ValueError):  # it has its own unit, or is reported if its day is used
            numbers.append(parse_number(cell))
    if not any(numbers):
        return "%", []
    low, high = min(numbers), max(numbers)
    impossible = low < _IMPOSSIBLE_FRACTIONS[0] or high > _IMPOSSIBLE_FRACTIONS[1]
    possible = [x for x in numbers if _FRACTIONS[0] <= x <= _FRACTIONS[1]]
    # An export may write a cell that shows 4% as 0.04, so a heading cannot settle small numbers.
    headed = bool(re.search(r"%|percent|\bpct\b", table.heading.lower()))
    if len(possible) < len(numbers):
        # One slip in a long table of fractions must not turn all the rest into percentages.
        stray = len(numbers) - len(possible) == 1 and len(possible) > 2
        if (impossible or headed) and not stray:
            return "%", []
    elif _among_marked_rates(low, high, [cell for _, cell in cells]):
        return "", []
    elif not headed and len(numbers) == len(cells):
        is_long = any(is_maturity_date(x) or parse_period(x) >= _LONG_ENOUGH for x, _ in cells)
        curves = [[*day.cells.values()] for day in table.days.values()] or [[x for _, x in cells]]
        if is_long and currency not in _NEAR_ZERO and not any(map(could_be_percents, curves)):
            return "", []
        message = f"{high:g} is read as {high * 100:g}%; give unit: percent or fraction to be sure"
        return "", [Problem(message, ("unit",), file)]
    raise input_error(
        f"has rates from {low:g} to {high:g}, which could be percentages or fractions. Give its "
        f"unit (percent or fraction): {how_to_set('unit', 'percent')}",
        file=file,
    )


def _among_marked_rates(low: float, high: float, cells: list[str]) -> bool:
    """Whether bare numbers, as fractions, lie beside the table's percentages, all above 1%."""
    with suppress(ValueError):
        marked = [parse_rate(cell) for cell in cells if cell.endswith("%")]
        return max(min(marked) - _NEAR, _NEAR) <= low and high <= max(marked) + _NEAR
    return False
