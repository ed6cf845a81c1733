"""Simulated figures as text, rounded to the digits that their error leaves meaningful."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import partial

from mortval.core.result import Cell, Result
from mortval.report.fields import Style, Unit, figure_of, fixed

ERROR_SUFFIX = "_standard_error"
_VALUES, _PRICES = (
    ("value", "option_value", "assets", "liabilities", "value_before_hedges"),
    ("price", "model_price"),
)
_RISKS = (
    "var",
    "var_low",
    "var_high",
    "expected_shortfall",
    "rate_var",
    "paper_var",
    "var_before_hedges",
)
# One path's error in these, over the income at risk, if income is normal and the level is 99%.
_INCOMES = {"expected_income": 0.43, "income_at_risk": 1.6}
_DEVIATIONS = ("unhedged_deviation", "static_deviation", "rebalanced_deviation")
_NOISE_ERROR = 0.09  # of a standard deviation over 64 draws, as a share of it


def _error_of(result: Result, name: str) -> float:
    """A figure's standard error, in its own unit; zero if it is exact."""
    number = partial(figure_of, result)
    if name == "worst_loss_before_hedges":
        return number("worst_loss" + ERROR_SUFFIX)
    if name in _DEVIATIONS and number("rebalancing_paths"):
        return number(name) / math.sqrt(2 * number("rebalancing_paths"))
    if name.startswith("speed_noise_"):
        return number("speed_noise_deviation") * _NOISE_ERROR
    if name in _INCOMES and number("paths"):
        return _INCOMES[name] * number("income_at_risk") / math.sqrt(number("paths"))
    if name in _RISKS:
        return (number("var_high") - number("var_low")) / 4
    if name in ("value", "price") and any(
        x.key in ("market.price", "market.yield") for x in result.inputs
    ):
        return 0.0
    if name in _PRICES and number("balance"):
        return 100 * number("standard_error") / abs(number("balance"))
    return number("standard_error" if name in _VALUES else name + ERROR_SUFFIX)


def error_of_column(name: str, columns: Mapping[str, Sequence[Cell]]) -> float:
    """The least standard error in a table's column; zero unless every row is simulated."""
    simulated = ("change", "change_before_hedges") if "change" in columns else _VALUES
    if name == "value" and "oas" in columns:  # it may be quoted
        return 0.0
    errors = columns.get("standard_error", ()) if name in simulated else ()
    return min((each if isinstance(each, float) else 0.0 for each in errors), default=0.0)


def rounded(text: str, cell: Cell, error: float) -> str:
    """A number's text, cut back to end at the first digit of its standard error."""
    plain = re.fullmatch(r"-?[\d,]+\.(\d+)", text) if error > 0 else None
    if not (plain and isinstance(cell, float)):
        return text
    places = -math.floor(math.log10(error))
    return text if places >= len(plain[1]) else fixed(max(places, 0))(round(cell, places))


def text_of(result: Result, name: str, style: Style) -> str:
    """A summary field as text. A simulated one is rounded to its standard error."""
    cell = result.summary.get(name)
    return rounded(style.show(name, cell), cell, _error_of(result, name))


def error_text(error: float, unit: Unit | None = None) -> str:
    """A standard error as text, to two significant digits; in `unit` if that has a suffix."""
    if unit and not unit(error)[-1].isdigit():
        return unit(error)
    places = 1 - math.floor(math.log10(error)) if error > 1e-12 else 2
    return fixed(max(places, 0))(round(error, places))
