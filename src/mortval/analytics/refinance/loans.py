"""The loan that a borrower has, and the one on offer, in the market that the offer implies."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from pydantic import ValidationError

from mortval.contracts.loan.life import life_of
from mortval.contracts.loan.loan import Loan
from mortval.contracts.loan.seasoning import Seasoning
from mortval.contracts.schedule.variable_rate import VariableRate
from mortval.core.errors import input_error
from mortval.core.sums import SumOrShare
from mortval.deal.deal import Deal, LoadedDeal
from mortval.market.curve import build_curve
from mortval.market.market import Market
from mortval.market.parametric import FlatCurve
from mortval.pricing.bond_maths import spreads_to
from mortval.pricing.holding import Holding
from mortval.pricing.resolve import holding_of

_FORMS = ("annuity", "linear", "interest-only")
# Options that belong to the old loan's making or ending, and not to today's choice.
_LEFT_OUT = dict.fromkeys(("offer", "reflection"))


class NewOffer(NamedTuple):
    """What is offered. Periods are in years, and None where they follow the old loan's."""

    rate: float
    costs: SumOrShare | None
    term: float | None = None
    fix: float | None = None
    fee: str | None = None  # the new loan's redemption fee, as a deal would state it
    moving_in: float | None = None


@dataclass(frozen=True)
class LoanPair:
    """The two loans, each followed until its fix ends or the borrower moves."""

    deal: Deal  # whose loan is the old one, and whose curve is the user's or a flat one
    seasoning: Seasoning
    new: Loan
    offer: NewOffer

    @classmethod
    def of(cls, deal: Deal, offer: NewOffer) -> "LoanPair":
        """The choice before a deal's borrower. Raises InputError if it cannot be set out."""
        if not isinstance(deal.loan, Loan):
            raise input_error(
                "refinance takes one loan; give each part a deal of its own", "loan", "parts"
            )
        seasoning = Seasoning.of(deal.loan.model_copy(update=_LEFT_OUT), deal.as_of)
        old, has_curve = seasoning.loan, deal.market.curve is not None
        if seasoning.now < old.fix_end:  # after its fix it is worth its balance, as the new one is
            old = old.model_copy(update={"reverts_to": None})
        elif (terms := old.variable_rate) and not has_curve and terms.current is None:
            message = "is missing. Give the rate now paid, like 7.5%, or a curve"
            raise input_error(
                message, "loan", "rate" if old.is_variable else "reverts_to", "current"
            )
        curve = deal.market.curve or FlatCurve.model_construct(
            rate=offer.rate, compounding=old.rate_compounding, name="flat, from the offer"
        )
        market = deal.market.model_copy(update={"curve": curve, "price": None, "oas": None})
        deal = deal.model_copy(update={"loan": old, "market": market, "valuation_date": deal.as_of})
        seasoning = Seasoning.of(old, deal.as_of)
        choice = cls(deal, seasoning, _new_loan(deal, seasoning, offer), offer)
        return choice._with_margin(has_curve)

    def _with_margin(self, has_curve: bool) -> "LoanPair":
        """The choice, with a variable old rate restated as a margin over the offer's market."""
        if (terms := (old := self.seasoning.loan).variable_rate) is None:
            return self
        market = self.market(self.offer.rate)
        curve, period = market.lending_curve(), np.array([1 / old.payments_a_year])
        assert curve is not None
        index = float(np.expm1(curve.integrated_rate(period))[0] / period[0])
        # With no margin stated, the rate now paid is the only guide to later ones.
        is_stated = "margin" in terms.model_fields_set or terms.current is None
        if has_curve and is_stated and not terms.index:
            own = self.deal.market.spread * (terms.margin_over == "lending")
            margin = terms.margin + own - market.spread
        else:
            margin = self._rate_before_discount() - index
        plain = VariableRate.model_construct(
            **{key: getattr(terms, key) for key in ("floor", "cap", "limits_until", "current")},
            margin=margin,
        )
        old = old.model_copy(update={"rate" if old.is_variable else "reverts_to": plain})
        deal = self.deal.model_copy(update={"loan": old})
        return replace(self, deal=deal, seasoning=Seasoning.of(old, deal.as_of))

    def _rate_before_discount(self) -> float:
        old = self.seasoning.loan
        rate = float(holding_of(LoadedDeal(self.deal, "")).schedules[0].rates[0, 0])
        if old.variable_rate and old.variable_rate.current is not None:
            rate = old.variable_rate.current
        is_cut = old.discount and self.seasoning.now < old.position_of(old.discount.until)
        return rate + (old.discount.rate if old.discount and is_cut else 0.0)

    def market(self, rate: float) -> Market:
        """The market, shifted until a new loan at `rate` is worth par if it is never prepaid."""
        schedule, curve = (
            self.new_holding(rate, self.deal.market).schedules[0],
            self.deal.market.curve,
        )
        assert curve is not None
        times = schedule.timeline.times
        present = schedule.receipts * build_curve(curve).discount(times)[:, None]
        (spread,) = spreads_to(present, times, schedule.balances[0])
        return self.deal.market.model_copy(update={"spread": float(spread)})

    def _holding(self, loan: Loan, market: Market, end: float) -> Holding:
        deal = self.deal.model_copy(update={"loan": loan, "market": market})
        return holding_of(LoadedDeal(deal, ""), horizon=end)

    def new_holding(self, rate: float, market: Market) -> Holding:
        """The new loan, if its rate were `rate`."""
        loan = self.new.model_copy(update={"rate": rate})
        return self._holding(loan, market, self._payments_in(self.offer.moving_in))

    def old_holding(self, market: Market, within_new_fix: bool = False) -> Holding:
        """The old loan. A variable rate is compared for as long as the new one is fixed."""
        loan, payments = self.seasoning.loan, self._payments_in(self.offer.moving_in)
        if within_new_fix or self.seasoning.now >= loan.fix_end:
            payments = min(payments, math.ceil(self.new.fix_end))
        return self._holding(loan, market, self.seasoning.made + payments)

    @property
    def is_shorter(self) -> bool:
        """Whether the new loan ends before the old one would."""
        return self.new.payments < _payments_left(self.seasoning)

    def _payments_in(self, years: float | None) -> float:
        return math.inf if years is None else max(round(years * self.new.payments_a_year), 1)


def _payments_left(seasoning: Seasoning) -> float:
    return max(min(life_of(seasoning).last, seasoning.loan.payments) - seasoning.made, 1)


def _new_loan(deal: Deal, seasoning: Seasoning, offer: NewOffer) -> Loan:
    """A loan of today's balance, by default with the old one's end and as long a fix."""
    old, a_year = seasoning.loan, seasoning.loan.payments_a_year
    left = _payments_left(seasoning) / a_year
    term, fix = offer.term or left, offer.fix
    if fix is None and 0 < old.fix_end < old.payments:
        fix = min(max(round(old.fix_end / a_year), 1), term)
    keys = {
        "principal": holding_of(LoadedDeal(deal, "")).balance,
        "rate": f"{100 * offer.rate!r}%",
        "term": f"{term!r}y",
        "fixed_for": fix and f"{float(fix)!r}y",
        "frequency": old.frequency,
        "compounding": old.compounding,
        "repayment": old.repayment.type if old.repayment.type in _FORMS else "annuity",
        "redemption_fee": offer.fee or "none",
    }
    try:
        return Loan.model_validate(keys).model_copy(update={"moving": old.moving})
    except ValidationError as error:
        found = error.errors()[0]
        reason = found.get("ctx", {}).get("error", found["msg"])
        raise input_error(
            f"the new loan cannot be made: {reason}. Check --term, --fix and --fee"
        ) from None
