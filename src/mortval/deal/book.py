"""The `book` section of a deal: its tapes, deal files, summary lines and hedges."""

from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, model_validator

from mortval.behaviour.choices import AnyPrepayment
from mortval.behaviour.empirical import Empirical, RateDriven
from mortval.behaviour.prepayment import SUM_FOR_MANY
from mortval.contracts.hedges import AnyInstrument, HeldSwap
from mortval.contracts.line import LineTerms, PositionTerms
from mortval.contracts.tape.terms import TapeTerms
from mortval.core.errors import input_error, nearest_word
from mortval.core.months import Months
from mortval.core.terms import Amount, Number, Terms, Text, as_word

# Models whose speed depends on the gap between two rates alone, so can be reversed for savers.
_FOR_DEPOSITS = ("schwartz-torous", "table")


class _Prepaying(PositionTerms):
    prepayment: AnyPrepayment | None = Field(
        default=None, description="How customers leave early. A line's never do unless this says."
    )

    @model_validator(mode="after")
    def _nothing_to_fit(self) -> Self:
        if isinstance(self.prepayment, Empirical) and self.prepayment.history:
            message = "is fitted only in a deal file; give the parameters that calibrate finds"
            raise input_error(message, "prepayment", "history")
        if getattr(self.prepayment, "prices", None):
            message = "are fitted only for a whole deal; give the multipliers that calibrate finds"
            raise input_error(message, "prepayment", "prices")
        return self


class TapePosition(TapeTerms, _Prepaying):
    """A file of loans."""


class DealPosition(PositionTerms):
    """A deal file's loan, deposit, pool or tapes, in the book's market."""

    deal: Text = Field(description="A deal file, relative to the book, like loans/fix.yaml.")
    amount: Annotated[Amount, Field(gt=0)] | None = Field(
        default=None, description="Scales the deal to this balance."
    )
    exchange_rate: Annotated[Number, Field(gt=0)] | None = Field(
        default=None, description="The book's currency for 1 of the deal's, which keeps its market."
    )


class DerivativePosition(PositionTerms):
    """A hedge: any instrument that `hedge` knows."""

    derivative: AnyInstrument = Field(description="Like {type: swap, tenor: 5y, rate: 4%}.")
    amount: Amount = Field(description="Its notional; negative if it is sold.")

    @model_validator(mode="after")
    def _one_sign(self) -> Self:
        if "side" in self.model_fields_set:
            raise input_error("belongs in derivative; to sell one, make amount negative", "side")
        if self.derivative.follows_position:
            raise input_error("needs a tenor or a maturity of its own in a book", "derivative")
        return self


class SwapsPosition(PositionTerms):
    """A file of swaps."""

    swaps: tuple[HeldSwap, ...] = Field(min_length=1, description="A table's file, or a list.")

    @model_validator(mode="after")
    def _no_side(self) -> Self:
        if "side" in self.model_fields_set:
            raise input_error("belongs to each swap; remove this", "side")
        return self


class LinePosition(_Prepaying, LineTerms):
    """Many like loans or deposits, stated as one amount."""

    @model_validator(mode="after")
    def _can_prepay(self) -> Self:
        model = self.prepayment
        if model is None or model.type == "none":
            if self.redemption_fee and model is None:
                raise input_error(
                    "is paid only on prepayment; add that, or remove this", "redemption_fee"
                )
            return self
        if self.maturity is None:
            raise input_error(
                "needs a maturity; without one the amount stays as it is", "prepayment"
            )
        is_reversible = isinstance(model, RateDriven) and model.type in _FOR_DEPOSITS
        if self.sign < 0 and model.watches_rates and not is_reversible:
            raise input_error(
                f"{model.type} describes borrowers. For depositors use "
                f"{' or '.join(_FOR_DEPOSITS)}, or a fixed speed such as cpr",
                "prepayment",
            )
        if (cost := model.refinancing_cost) and cost.amount:
            raise input_error(f"its cost {SUM_FOR_MANY}", "prepayment")
        if cost is not None and (self.floats or self.rollover):
            raise input_error(
                f"{model.type} needs a fixed rate and no rollover. Use another model, or hold "
                "the loan as a deal file",
                "prepayment",
            )
        return self


def _kind(given: Any) -> str:
    """The tag of a position's class, by the key that only it has, even if that is misspelt."""
    if not isinstance(given, dict):
        return f"<{type(given).__name__ if isinstance(given, PositionTerms) else 'LinePosition'}>"
    unknown = [str(key) for key in given if key not in LinePosition.model_fields]
    kinds = ("tape", "deal", "derivative", "swaps")
    meant = {nearest_word(key, (*kinds, *LinePosition.model_fields)) for key in unknown}
    for key in {"derivative", "swaps"} & {*given, *meant}:
        return f"<{key.capitalize()}Position>"
    if "tape" in given or ("tape" in meant and "amount" not in given):
        return "<TapePosition>"
    return (
        "<DealPosition>"
        if ("deal" in meant and "rate" not in given) or "deal" in given
        else "<LinePosition>"
    )


AnyPosition = Annotated[
    Annotated[LinePosition, Tag("<LinePosition>")]
    | Annotated[TapePosition, Tag("<TapePosition>")]
    | Annotated[DealPosition, Tag("<DealPosition>")]
    | Annotated[DerivativePosition, Tag("<DerivativePosition>")]
    | Annotated[SwapsPosition, Tag("<SwapsPosition>")],
    Discriminator(_kind),
]


class Book(Terms):
    """Assets and liabilities, valued together."""

    positions: tuple[AnyPosition, ...] = Field(
        min_length=1,
        description="Like [{tape: loans.csv}, {amount: 9000, rate: 2%, maturity: 3y}].",
    )
    window: Months = Field(
        default=84, description="How long lines are renewed for, or last if they have no maturity."
    )


def is_plain_tape(given: Any) -> bool:
    """Whether a position, as written, is a tape with nothing to tell it from the book's others."""
    if not isinstance(given, dict) or _kind(given) != "<TapePosition>":
        return False
    own = given.get("name") or given.get("prepayment")
    return not own and as_word(given.get("side", "asset")) == "asset"
