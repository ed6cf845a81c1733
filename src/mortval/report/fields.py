"""How each field reads on a terminal: its label, its unit and its note.

`COMMON` holds what commands share. A command adds to it, or overrules it, with a `STYLE` in a
module of its own name under `styles`, which is imported only when that command prints.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from importlib import import_module
from importlib.util import find_spec
from typing import TypeAlias

from mortval.core.result import Cell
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


def _two_digits(amount: float) -> str:
    """Money as text, with the decimals that it takes to show two digits of a small amount."""
    return fixed(2 if amount >= 0.1 or amount < 5e-7 else 4 if amount >= 1e-3 else 6)(amount)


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
    main: tuple[str, ...] = ()  # a grid shows the first of these that a result has
    not_listed: tuple[str, ...] = ()  # never in the list of many deals
    usual_tables: tuple[str, ...] = ()  # shown with one deal's figures, unless another is named
    listed_if_room: tuple[str, ...] = ()  # dropped from a list that is too wide, in this order

    def plus(self, other: "Style") -> "Style":
        """This style merged with another, whose entries win."""
        merged = {}
        for name in (part.name for part in fields(self)):
            mine, theirs = getattr(self, name), getattr(other, name)
            merged[name] = mine | theirs if isinstance(mine, dict) else theirs + mine
        return Style(**merged)

    def label(self, name: str) -> str:
        """A field's name in words."""
        return self.labels.get(name) or name.replace("_", " ").capitalize()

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


_OPTIONS = ("prepayment", "allowance", "moving", "reflection", "offer")
_PREMIUMS = tuple(f"{name}_premium" for name in _OPTIONS)
_FLAGGED = tuple(f"{x}_{y}" for x in ("incomplete", "non_performing") for y in ("loans", "balance"))
_POT = ("gross_debt", "pot", "net_debt", "pot_premium", "expected_pot")

COMMON = Style(
    units={
        **each(fixed(4), "price", "model_price"),
        **each(percent(3), "yield", "fair_rate", "par_rate", "boundary_rate", "smm"),
        "boundary_mortgage_rate": percent(3),
        **each(percent(2), "fee_rate", "redeemed_probability", "apr", "aprc", "us_apr"),
        **each(basis_points(1), "oas", "spread", "level_premium", "option_premium"),
        **each(percent(3), "smm_p5", "smm_p50", "smm_p95"),
        **each(percent(3), "monthly_yield", "coupon", "past_smm", "past_cpr"),
        **each(percent(0), "psa", "past_psa"),
        **each(basis_points(1), "z_spread", "option_cost"),
        **each(YEARS, "average_life"),
        **each(fixed(3), "duration", "macaulay_duration", "modified_duration"),
        **each(fixed(1), "convexity", "yield_convexity"),
        **each(basis_points(1), "rate_premium", *_PREMIUMS),
        "shortfall_probability": percent(1),
        "cpr": percent(1),
        **each(percent(3), "rate", "margin", "wac"),
        **each(fixed(1, suffix=" m"), "wam", "wala"),
        **each(percent(1), "share", "outstanding", "implied_cpr", "forecast_cpr"),
        **each(basis_points(1), "stack_spread", "oas_at_forecast"),
        **each(fixed(3), "turnover_multiplier", "refinancing_multiplier", "stack_price_error"),
        "fitted_price": fixed(4),
        "reset_error": fixed(4),
        "interpolation_error": fixed(5, suffix=" per 100"),
        "factor": fixed(8),
        **each(_two_digits, "standard_error", "exercise_bias_bound"),
        "percentile": percent(0),
    },
    labels={
        "accrued": "Accrued interest",
        "oas": "Option-adjusted spread",
        "smm": "SMM",
        "exercise_bias_bound": "Exercise rule's bias",
        "implied_cpr": "Implied CPR",
        "forecast_cpr": "Forecast CPR",
        "oas_at_forecast": "OAS at forecast",
        **{name: name.upper() for name in ("wac", "wam", "wala")},
        "non_performing_loans": "Non-performing loans",
        "non_performing_balance": "Non-performing balance",
        **{f"smm_p{k}": f"SMM p{k}" for k in (5, 50, 95)},
        "apr": "APR",
        "aprc": "APRC",
        "us_apr": "US APR",
        "shortfall_probability": "Shortfall chance",
        "paid_off_loans": "Paid-off loans",
        "skipped_loans": "Skipped rows",
        "rate_unit": "Tape's rates in",
        "tape_reading": "Tape read as",
        "rejects_file": "Bad rows in",
        **{speed: speed.upper() for speed in ("psa", "cpr")},
        **{f"past_{speed}": f"Past {speed.upper()}" for speed in ("smm", "cpr", "psa")},
        "z_spread": "Zero-volatility spread",
        "total_prepayment": "Total prepaid",
    },
    headings={"oas": "OAS", "z_spread": "Z-spread"},
    notes={
        "value": "to the lender, with accrued interest",
        "price": "per 100 of balance, without accrued interest",
        "standard_error": "of the value, from simulation",
        "exercise_bias_bound": "the most that it can add to the value",
        "straight_value": "if nobody could prepay",
        "option_value": "the options' whole-life cost, after fees",
        **{f"{name}_option": f"or {{{name}_premium}} on the rate" for name in _OPTIONS},
        "option_premium": "all of these together",
        "gross_debt": "to be repaid from a pot",
        "pot_premium": "put into the pot with each payment",
        "expected_pot": "at the end of the term",
        "mean_shortfall": "if there is one",
        "yield": "{yield_compounding} compounding",
        "macaulay_duration": "years, at that yield",
        "modified_duration": "years, with the cash held fixed",
        "yield_convexity": "years squared, likewise",
        "first_principal": "the month of the first repayment",
        "last_principal": "and of the last",
        "option_cost": "the gap between those spreads",
        **{
            f"{x}_multiplier": "implied by prices; no forecast" for x in ("turnover", "refinancing")
        },
        "stack_spread": "the one spread that prices the stack best",
        "stack_price_error": "root mean square at it, per 100",
        "duration": "years: % lost if rates rise 1 point",
        "convexity": "years squared",
        "model_price": "with no option-adjusted spread",
        "fair_rate": "the loan rate that gives a price of 100",
        "par_rate": "the same if nobody could prepay",
        "level_premium": "the option's cost as a rate",
        "apr": "over the whole term, without fees or cashback",
        "aprc": "the EU's effective rate, with the upfront fee",
        "us_apr": "Regulation Z's nominal rate, with the upfront fee",
        "wac": "the weighted average coupon",
        "wam": "and remaining term",
        "wala": "and loan age",
        "net_value": "after the servicing fee",
        "reset_error": "of the price, from leaving out resets",
        "incomplete_loans": "whose terms the tape does not all give",
        "non_performing_loans": "90 days late, or worse",
        "paid_off_loans": "set aside",
        "skipped_balance": "in none of the figures above",
        "balance_at_fix_end": "still owed after the last row",
    },
    notes_beside={
        # A quoted value has no error. What is simulated is the model's value, and so the spread.
        "oas": {"standard_error": "of the model's value at its spread"},
        "liabilities": {"balance": "net of liabilities", "value": "assets less liabilities"},
        "hedges": {"value": "assets less liabilities, with hedges"},
        "other_currencies": {"value": "with those, at their exchange rates"},
        "monthly_yield": {
            "value": "to the holder, with accrued interest",
            "price": "per 100 of balance, without accrued",
            "option_value": "what prepayment costs the holder",
        },
    },
    assumptions=(
        *("valuation_date", "prepayment", "default", "curve", "curve_date", "spread"),
        *("model", "model_parameters", "calibration", "window", "engine", "paths", "seed"),
        *("loans_valued", "interpolation_error", "rate_unit", "tape_reading", "rejects_file"),
    ),
    main=("fair_rate", "oas", "price", "total_interest"),
    hidden=("name", "file", "currency", "conclusion", "yield_compounding", *_PREMIUMS),
    hidden_when_zero=(
        *("accrued", "spread", "total_prepayment", "total_fees", "balance_at_fix_end"),
        *("prepayment", "smm", "fee", "default", "loss", "total_loss", "paid_off_loans"),
        *_FLAGGED,
    ),
    not_listed=(
        *("original_face", "factor", "monthly_yield", "macaulay_duration", "yield_convexity"),
        *("first_principal", "last_principal", "option_cost", "past_smm", "past_cpr"),
        *("turnover_multiplier", "refinancing_multiplier", "stack_spread", "stack_price_error"),
        *("hedges", "value_before_hedges", "other_currencies"),
        "accrued",
        "exercise_bias_bound",
        "straight_value",
        "model_price",
        "par_rate",
        "loans",
        "periods",
        *("paid_off_loans", "wac", "wam", "wala", "servicing_value", "reset_error", *_FLAGGED),
        *(f"{name}_option" for name in _OPTIONS),
        *("option_premium", *_POT, "shortfall_probability", "mean_shortfall"),
    ),
    listed_if_room=(
        *("z_spread", "modified_duration", "past_psa", "total_default"),
        "average_life",
        "balance",
        "level_premium",
        "total_fees",
        "yield",
        "standard_error",
    ),
)


def style_of(command: str) -> Style:
    """The common style, with the command's own if it has one."""
    module = f"mortval.report.styles.{command.replace('-', '_')}"
    return COMMON.plus(import_module(module).STYLE) if find_spec(module) else COMMON
