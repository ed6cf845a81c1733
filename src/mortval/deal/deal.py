"""A deal file's terms, and the loaded deal that is ready to be valued."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING, Annotated, Literal, Self, TypeAlias

from pydantic import BeforeValidator, Field, model_validator

from mortval.behaviour.default import AnyDefault, Cdr
from mortval.behaviour.fixed_speeds import NoPrepayment
from mortval.behaviour.observed import ObservedPrepayments
from mortval.behaviour.optimal import Optimal
from mortval.behaviour.prepayment import Prepayment
from mortval.contracts.fees.jurisdictions import Jurisdiction
from mortval.contracts.loan.combination import AnyLoan, Combination
from mortval.contracts.loan.loan import Loan
from mortval.core.errors import Problem, input_error
from mortval.core.on_demand import imported_on_demand
from mortval.core.result import Cell
from mortval.core.terms import Date, Terms, Text, choice_on_demand
from mortval.engines.settings import AnyEngine
from mortval.market.market import Market
from mortval.market.parametric import FlatCurve
from mortval.models.choices import AnyModel

if TYPE_CHECKING:
    from mortval.behaviour.choices import AnyPrepayment
    from mortval.contracts.deposit import Deposit
    from mortval.contracts.hedges import Hedge
    from mortval.contracts.pool.terms import Pool
    from mortval.contracts.tape.tape import Tape
    from mortval.deal.book import Book
    from mortval.market.shocks import Stress
else:
    AnyPrepayment = choice_on_demand("mortval.behaviour.choices", "AnyPrepayment", Optimal)
    Book = imported_on_demand("mortval.deal.book", "Book")
    Deposit = imported_on_demand("mortval.contracts.deposit", "Deposit")
    Hedge = imported_on_demand("mortval.contracts.hedges", "Hedge")
    Pool = imported_on_demand("mortval.contracts.pool.terms", "Pool")
    Stress = imported_on_demand("mortval.market.shocks", "Stress")

Kind: TypeAlias = Literal["loan", "deposit", "tape", "pool", "book"]

_HOLD_ON_TOP = "hold it directly in the outermost book"
FORMAT_VERSION = 1
CONTRACT_KEYS = ("loan", "deposit", "pool", "book")


def _parse_version(value: object) -> int:
    if str(value) != str(FORMAT_VERSION):
        raise ValueError(
            f"this mortval reads version {FORMAT_VERSION}, not {value}; "
            "correct the number or upgrade mortval"
        )
    return FORMAT_VERSION


class Deal(Terms):
    """A loan, a deposit, a pool or a book, and the assumptions on which to value it."""

    version: Annotated[int, BeforeValidator(_parse_version)] = Field(
        default=FORMAT_VERSION, description="The version of this file format."
    )
    name: Text | None = Field(default=None, description="A label; by default the file's name.")
    currency: Text | None = Field(default=None, description="A label for the amounts, like GBP.")
    jurisdiction: Jurisdiction | None = Field(
        default=None, description="Whose statute `redemption-fee` sets beside the fee."
    )
    valuation_date: Date | None = Field(default=None, description="The day on which to value.")
    loan: AnyLoan | None = Field(default=None, description="One loan, whole or in parts.")
    deposit: Deposit | None = Field(default=None, description="One fixed-term deposit.")
    pool: Pool | None = Field(default=None, description="A pass-through, and any tranches of it.")
    book: Book | None = Field(default=None, description="Tapes, deal files and summary lines.")
    prepayment: AnyPrepayment | None = Field(
        default=None, description="How borrowers prepay; by default optimally."
    )
    default: AnyDefault = Field(
        default=None, description="How borrowers default; if left out, nobody does."
    )
    market: Market = Field(default_factory=Market, description="Today's rates and prices.")
    model: AnyModel | None = Field(default=None, description="How rates move: inline, or a path.")
    engine: AnyEngine | None = Field(
        default=None, description="How to compute; by default automatic."
    )
    hedge: Hedge | None = Field(default=None, description="What `hedge` offsets, and with what.")
    stress: Stress | None = Field(default=None, description="The scenarios for `stress`.")

    @model_validator(mode="after")
    def _one_contract(self) -> Self:
        held = [key for key in CONTRACT_KEYS if getattr(self, key)]
        if len(held) > 1:
            raise input_error(
                f"a deal holds a {held[0]} or a {held[1]}, not both; remove one", held[1]
            )
        if self.deposit and self.prepayment and self.prepayment.type != "none":
            raise input_error("a fixed-term deposit is never prepaid; remove this", "prepayment")
        if self.deposit and self.default:
            raise input_error("is for borrowers, and a deposit has none; remove this", "default")
        if held and not (self.pool or self.book) and self.market.bond_yield is not None:
            raise input_error(
                "can be given only for a pool or a tape; give price or oas", "market", "yield"
            )
        return self

    @property
    def loans(self) -> tuple[Loan, ...]:
        """The loan, or each of its parts."""
        if isinstance(self.loan, Combination):
            return self.loan.loans
        return (self.loan,) if self.loan else ()

    @property
    def behaviour(self) -> Prepayment:
        """The prepayment model that a valuation uses."""
        return self.prepayment or (NoPrepayment() if self.deposit else Optimal())

    @property
    def follows_mortgage_rate(self) -> bool:
        """Whether its speed, or that of any of its positions, depends on the path of rates."""
        own = (getattr(x, "prepayment", None) for x in (self.book.positions if self.book else ()))
        return any(each and each.needs_paths for each in (self.prepayment, *own))

    @property
    def as_of(self) -> date | None:
        """The valuation date: as stated, else the latest of the curve's and the contract's."""
        if self.valuation_date:
            return self.valuation_date
        candidates = (
            self.market.curve and self.market.curve.date,
            *(loan.start for loan in self.loans),
            self.pool and self.pool.factor_date,
        )
        return max((day for day in candidates if day), default=None)


@dataclass(frozen=True)
class LoadedDeal:
    """A deal with everything that it refers to read in."""

    deal: Deal
    name: str
    file: str | None = None
    tape: "Tape | None" = None
    observed: tuple[ObservedPrepayments, ...] = ()  # the prepayment model's history, by cohort
    # If the book is valued position by position: each tape and deal file, and None for a line.
    held_deals: tuple["LoadedDeal | None", ...] = ()

    @property
    def kind(self) -> Kind | None:
        """What the deal holds. A book of plain tapes is one `tape`; None is a market alone."""
        if self.deal.book:
            return "book" if self.held_deals else "tape"
        deal = self.deal
        return "pool" if deal.pool else "loan" if deal.loan else "deposit" if deal.deposit else None

    def with_tape_assumptions(self) -> "LoadedDeal":
        """The deal with the default that its tape's columns imply, and its yield as a curve."""
        deal, market = self.deal, self.deal.market
        if not self.tape:
            return self
        if deal.book and (rate := market.bond_yield) is not None:
            if market.curve or self.tape.loans.has_variable_rates:
                message = (
                    "can price a tape only if its rates are fixed and there is no curve; "
                    "otherwise give price or oas"
                )
                raise input_error(message, "market", "yield")
            curve = FlatCurve.model_construct(rate=rate, compounding="monthly", name="the yield")
            market = market.model_copy(update={"curve": curve, "spread": 0.0, "bond_yield": None})
        default, loans = deal.default, self.tape.loans
        if default is None and (loans.has("cdr") or loans.has("severity")):
            if (
                not loans.has("cdr")
                or ((loans.term("cdr") > 0) & (loans.term("severity") < 0)).any()
            ):
                message = "is missing, and the tape's cdr and severity columns do not cover it"
                raise input_error(
                    f"{message}. Add one, like {{type: cdr, rate: 1%, severity: 30%}}", "default"
                )
            default = Cdr.model_construct(rate=0.0, severity=0.0)
        return replace(self, deal=deal.model_copy(update={"market": market, "default": default}))

    def one_currency_problems(self, command: str | None = None) -> Iterator[Problem]:
        """A problem for each position with its own market, where only one will do."""
        for index, each in enumerate(self.deal.book.positions if self.deal.book else ()):
            if getattr(each, "exchange_rate", None):
                cure = f"run {command} on each currency's book alone" if command else _HOLD_ON_TOP
                yield Problem(f"has a market of its own; {cure}", ("book", "positions", index))

    def heading(self) -> dict[str, Cell]:
        """The fields that open every result."""
        return {
            "name": self.name,
            "file": self.file,
            "currency": self.deal.currency,
            "valuation_date": self.deal.as_of,
        }
