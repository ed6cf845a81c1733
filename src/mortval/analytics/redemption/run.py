"""The `redemption-fee` command."""

from mortval.analytics.redemption.case import Request
from mortval.analytics.redemption.deposit import deposit_verdict
from mortval.analytics.redemption.loan import loan_verdict
from mortval.analytics.redemption.parts import parts_verdict
from mortval.analytics.redemption.tape import tape_verdicts
from mortval.contracts.loan.combination import Combination
from mortval.core.errors import input_error
from mortval.core.result import Result
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal


def redemption_fee(loaded: LoadedDeal, workers: Workers, request: Request) -> Result:
    """Judge the fee for redeeming a loan today, or each loan of a tape; or judge a deposit."""
    if loaded.kind == "deposit":
        if request != Request():
            raise input_error("has no fee, so leave out the options that are about one", "deposit")
        return deposit_verdict(loaded)
    if loaded.kind == "book":
        raise input_error("holds more than plain tapes; judge each tape or deal file alone", "book")
    if loaded.kind == "tape":
        if request.amount is not None:
            raise input_error("each of a tape's loans is redeemed whole, so leave out the amount")
        if request.quoted is not None:
            raise input_error("a quote is for one loan, so leave it out for a tape")
        return tape_verdicts(loaded, workers, request)
    if (loan := loaded.deal.loan) is None:
        raise input_error(
            "is missing, and only a loan, a tape or a deposit has a fee to judge", "loan"
        )
    if isinstance(loan, Combination):
        if request.amount is not None:
            message = "have a fee each; for an amount, describe its part as a loan of its own"
            raise input_error(message, "loan", "parts")
        return parts_verdict(loaded, loan, request)
    return loan_verdict(loaded, request)
