"""A loan's whole life: its balances and interest from its start."""

import math
from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field

import numpy as np

from mortval.contracts.loan.account import Account, Entry
from mortval.contracts.loan.plan import Plan
from mortval.contracts.loan.repayment import Balloon, Custom
from mortval.contracts.loan.seasoning import Seasoning
from mortval.contracts.loan.terms import LoanTerms
from mortval.core.arrays import Floats
from mortval.core.errors import Problem
from mortval.core.units import MAX_YEARS


@dataclass(frozen=True, eq=False)
class Life:
    """A loan's amounts in currency, by period from its start. A stated balance resets them today.

    A loan that is known only from a statement has today's balance in all earlier periods.
    """

    plan: Plan
    balances: Floats  # at the start, then after each payment and overpayment: [period + 1]
    interest: Floats
    charged_on: Floats  # the balance that earns interest
    overpaid: Floats  # just after each payment
    left: Floats  # the payments over which each period amortises; 0 if it does not
    # The account as it stood before each planned overpayment, by the payments then made.
    before_overpaying: Mapping[int, Account] = field(default_factory=dict)

    @property
    def last(self) -> int:
        """The number of the payment that clears the loan."""
        return int(np.flatnonzero(self.balances)[-1]) + 1

    def contract_from(self, made: int, end: int) -> Floats:
        """The balances after `made` to `end` payments, if the overpayment then and later ones fail.

        A lender works out its loss on these, as it cannot count on a borrower's plans.
        """
        later = [number for number in self.before_overpaying if made <= number <= end]
        balances = self.balances[made : end + 1].copy()
        if later:
            account = copy(self.before_overpaying[later[0]])
            balances[later[0] - made] = account.owed
            for number in range(later[0], end):
                account.pay(number)
                balances[number + 1 - made] = account.owed
        return balances


def life_of(seasoning: Seasoning, plan: Plan | None = None) -> Life:
    """A loan's life under a plan: by default at its known rates, as if its fix never ended."""
    plan = plan or Plan.of(seasoning)
    first = min(seasoning.made, seasoning.loan.payments - 1) * seasoning.loan.is_from_statement
    return (_in_closed_form if is_regular(seasoning.loan) else _walked)(seasoning, plan, first)


def is_regular(loan: LoanTerms) -> bool:
    """Whether nothing ever changes the payment but a variable rate."""
    events = loan.overpayments or loan.payment_holidays or loan.interest_only_for
    conventions = loan.rounding or loan.annual_rest or loan.days_a_year
    return not (events or conventions or loan.sets_payment or len(loan.known_rates()[0]))


def _opening_balance(loan: LoanTerms) -> float:
    return loan.balance if loan.balance and loan.is_from_statement else loan.lent


def _in_closed_form(seasoning: Seasoning, plan: Plan, first: int) -> Life:
    loan, made, repayment = seasoning.loan, seasoning.made, seasoning.loan.repayment
    if first and isinstance(repayment, Balloon) and repayment.amortisation:
        return _walked(seasoning, plan, first)
    rate, count = float(plan.level[-1]), loan.payments
    balances = repayment.balances(_opening_balance(loan), rate, count - first, loan.period)
    balances = np.append(np.full(first, balances[0]), balances)
    if loan.balance and made < count and balances[made]:
        balances *= loan.balance / balances[made]
    interest = balances[:-1] * np.append(plan.level[0] * plan.first_length, plan.level[1:])
    left = (loan.amortisation_end - np.arange(count)) * repayment.form.amortises
    if isinstance(repayment, Custom):
        due = -np.diff(balances)
        left = np.divide(balances[:-1], due, out=np.zeros(count), where=due > 0)
    return Life(plan, balances, interest, balances[:-1], np.zeros(count), left)


def _walked(seasoning: Seasoning, plan: Plan, first: int) -> Life:
    loan, today = seasoning.loan, seasoning.made
    account, accounts = Account(loan, plan, first, _opening_balance(loan)), {}
    balances, entries = np.zeros(loan.payments + 1), np.zeros((loan.payments, len(Entry._fields)))
    balances[:first], overpaid = account.owed, np.zeros(loan.payments)
    entries[:first, Entry._fields.index("charged_on")] = account.owed
    for number, extras in plan.overpayments.items():
        if number <= first:  # already in the balance, but they have used the allowance
            overpaid[number - 1] = sum(each.amount.of(account.owed) for each in extras)
    for made in range(first, loan.payments):
        if made == today and loan.balance:
            account.restate(made, loan.balance)
        balances[made] = account.owed
        if not account.owed and made >= today:
            break
        entries[made] = account.pay(made)
        if made + 1 in plan.overpayments and account.owed:
            if made >= today:
                accounts[made + 1] = copy(account)
            overpaid[made] = account.overpay(made + 1)
    interest, charged_on, left = entries.T
    return Life(plan, balances, interest, charged_on, overpaid, left, accounts)


def life_problems(seasoning: Seasoning, life: Life) -> Iterator[Problem]:
    """Problems with a stated payment, or with overpayments that the contract bars."""
    loan, made = seasoning.loan, seasoning.made
    barred = ~loan.allows_redemption(np.arange(1.0, loan.payments + 1)) & (life.overpaid > 0)
    if barred[made:].any():
        key = "lockout" if loan.redemption_dates is None else "redemption_dates"
        when = seasoning.when(made + 1 + int(barred[made:].argmax()))
        yield Problem(f"one falls {when}, which {key} bars; move it", ("overpayments",))
    if not (loan.payment or loan.initial_repayment) or isinstance(loan.repayment, Balloon):
        return
    key, first = "payment" if loan.payment else "initial_repayment", made * loan.is_from_statement
    account = Account(loan, life.plan, first, _opening_balance(loan))
    if account.end > MAX_YEARS * loan.payments_a_year or (
        loan.term is None and life.last == loan.payments
    ):
        interest = account.owed * life.plan.level[first] * life.plan.lengths[first]
        message = f"would not repay the loan within {MAX_YEARS}y: interest alone is {interest:,.2f}"
        yield Problem(f"{message} a period. Raise it, or give the term", (key,))
    elif loan.term is not None and abs(account.end - loan.payments) > 1:
        other = "term" if loan.remaining_term is None else "remaining_term"
        taken = loan.period.show(math.ceil(account.end) - first)
        way_out = ", or add repayment: balloon" if account.end > loan.payments else ""
        yield Problem(
            f"repays the loan in {taken}, which {other} contradicts; keep one{way_out}", (key,)
        )
