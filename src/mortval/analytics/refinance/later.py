"""What the old loan's contract will change soon, whatever rates do."""

from typing import NamedTuple

from mortval.analytics.refinance.loans import LoanPair
from mortval.contracts.loan.loan import Loan
from mortval.core.sums import SumOrShare
from mortval.core.units import show_rate
from mortval.market.market import Market
from mortval.pricing.holding import Holding

_SOON = 1.0  # years
_STEP_DOWN = 0.85  # of the fee a payment earlier; a fee on a rate gap falls more slowly


class Change(NamedTuple):
    """A fall in the fee, or the end of the fix."""

    sentence: str
    pays: bool  # whether refinancing then, on today's forward rates, would save money


def coming_change(
    pair: LoanPair, stated: Loan, old: Holding, market: Market, costs: SumOrShare
) -> Change | None:
    """The first change within a year, if any. `stated` is the loan with its reversion rate."""
    schedule, seasoning, loan = old.schedules[0], pair.seasoning, pair.seasoning.loan

    def when(position: float) -> str:
        if loan.has_known_age and seasoning.today:
            return seasoning.when(position)
        return f"in {loan.period.show(position - seasoning.made)}"

    times, fees, owed = schedule.timeline.times, schedule.fees[:, 0], schedule.balances[1:, 0]
    falls = (fees[1:] < _STEP_DOWN * fees[:-1]) & (times[1:] <= _SOON)
    if not old.follows_rates and falls[:-1].any():
        k, curve = int(falls.argmax()) + 1, market.lending_curve()
        assert curve is not None
        discount = curve.discount(times)
        worth = float(schedule.receipts[k + 1 :, 0] @ discount[k + 1 :]) / discount[k]
        fee = f"falls to {fees[k] * owed[k]:,.0f}" if fees[k] else "ends"
        pays = bool(worth > owed[k] * (1 + fees[k]) + costs.of(float(owed[k])))
        return Change(f"The fee {fee} by the payment {when(seasoning.made + k + 1)}.", pays)
    if not seasoning.now < loan.fix_end < loan.payments:
        return None
    after, is_soon = stated.reverts_to, loan.fix_end - seasoning.now <= _SOON * loan.payments_a_year
    if after is None and not is_soon:
        return None
    rate = show_rate(after) if isinstance(after, float) else "a variable rate"
    then = f", and the loan then reverts to {rate}" * (after is not None)
    is_dear = after > pair.offer.rate if isinstance(after, float) else True
    sentence = (
        f"The fix ends {when(loan.fix_end)}{then}; the figures stop there, so ask again then."
    )
    return Change(sentence, is_soon and is_dear)
