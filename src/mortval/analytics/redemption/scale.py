"""The third finding: whether the scale was a reasonable estimate of the loss as the loan began."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mortval.analytics.redemption.case import HALF_A_CENT, Case, tied_holding
from mortval.analytics.redemption.losses import loss_tables
from mortval.analytics.redemption.option_test import OptionMarket
from mortval.contracts.fees.rules import Fee
from mortval.contracts.schedule.variable_rate import VariableRate
from mortval.core.errors import Problem, error_path
from mortval.core.result import Table
from mortval.deal.deal import Deal
from mortval.market.curve import build_curve
from mortval.models.normal import ILLUSTRATIONS, illustration

_DAYS_APART = 45  # beyond which a curve is not that of the loan's start
_AS_NEW = dict.fromkeys(("age", "balance", "remaining_term", "remaining_fix")) | {
    "overpayments": ()
}


class Scale(NamedTuple):
    """The fee against the loss then expected, by loan year."""

    verdict: str | None = None
    table: Table | None = None
    untested: str = ""  # why there is no table
    warnings: tuple[Problem, ...] = ()


def scale_at_start(case: Case, stated: Deal) -> Scale:
    """The fee scale on the market of the loan's first day, which is today's for a new loan."""
    loan, curve = case.loan, case.deal.market.curve_at_start
    if case.fees.clause is None:
        return Scale(untested="the contract has no fee")
    if curve is None and not (case.seasoning.is_new and case.has_market):
        return Scale(untested="that needs the curve of that day, as market.curve_at_start")
    if loan.is_from_statement:
        return Scale(untested="that needs the loan's principal, term and age")
    fee = stated.loans[0].redemption_fee.with_parts(_as_agreed)
    new = loan.model_copy(update=_AS_NEW | {"redemption_fee": fee})
    if isinstance(new.rate, VariableRate):
        new = new.model_copy(update={"rate": new.rate.model_copy(update={"current": None})})
    market = case.deal.market.model_copy(update={"curve": curve} if curve else {})
    deal = case.deal.model_copy(
        update={"loan": new, "market": market, "valuation_date": loan.start}
    )
    if curve:
        with error_path("market", "curve_at_start"):
            build_curve(curve)
    holding = tied_holding(deal)
    then = OptionMarket(deal, holding)
    if curve or case.request.current_rate is not None:
        # The loan's own rate was then the lender's, so it was worth what the lender paid out.
        paid = float(new.incentives_by(np.zeros(1))[0])
        then = OptionMarket.at_loss(deal, holding.schedules[0], paid, not new.is_variable)
    models = (
        [deal.model] if deal.model else map(illustration, ILLUSTRATIONS[:: len(ILLUSTRATIONS) - 1])
    )
    lattices = [then.setup(model).pricer.lattice for model in models]
    scales = [loss_tables(then.schedule, x, 1.0).get("fair_scale") if x else None for x in lattices]
    if not (found := [each for each in scales if each]):
        why = "it can never be redeemed" if lattices[0] else "that needs a lattice"
        return Scale(untested=why)
    return _compared(case, found)._replace(warnings=tuple(_date_warnings(case)))


def _as_agreed(rule: Fee) -> Fee:
    """The rule without what is only true of today."""
    today = {
        "comparison_rate": None,
        "original_discount": 0.0,
        "allowance_used": None,
        "price": None,
    }
    return rule.model_copy(update={key: each for key, each in today.items() if key in vars(rule)})


def _compared(case: Case, scales: Sequence[Table]) -> Scale:
    """The years with a fee, from the `fair_scale` of one model or of two illustrations."""
    fees = [np.asarray(each.columns["fee"], float) for each in scales]
    losses = [np.asarray(each.columns["fair_fee"], float) for each in scales]
    excesses = np.array(fees) - losses - case.admin_cost
    excesses = np.where(excesses > HALF_A_CENT, excesses, 0.0)
    charged = np.abs(fees[-1]) > HALF_A_CENT
    columns = {"year": np.asarray(scales[0].columns["year"]), "fee": fees[-1]}
    if len(scales) == 1:
        columns |= {"expected_loss": losses[0], "excess": excesses[0]}
    else:
        columns |= {"expected_loss_low": losses[0], "expected_loss_high": losses[-1]}
        columns["excess"] = excesses.min(axis=0)
    verdict = "above" if excesses.min(axis=0).any() else None if excesses.any() else "within"
    return Scale(verdict, Table({name: each[charged] for name, each in columns.items()}))


def _date_warnings(case: Case) -> Iterator[Problem]:
    curve, start = case.deal.market.curve_at_start, case.loan.start
    if curve and curve.date and start and abs((curve.date - start).days) > _DAYS_APART:
        message = f"holds the rates of {curve.date}, but the loan began on {start}"
        yield Problem(message, ("market", "curve_at_start"))
