"""Expected cash flows: the schedule, thinned by prepayment."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np

from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Flows:
    """Expected amounts in currency, by [period, loan]."""

    opening_balance: Floats
    interest: Floats
    scheduled_principal: Floats
    prepayment: Floats
    fee: Floats
    closing_balance: Floats

    @property
    def principal(self) -> Floats:
        """The principal that is paid, scheduled or not: [period, loan]."""
        return self.scheduled_principal + self.prepayment

    @property
    def principal_returned(self) -> Floats:
        """The principal paid, [period, loan], plus any balance left when the fix ends."""
        principal = self.principal
        principal[-1] += self.closing_balance[-1]
        return principal

    @property
    def receipts(self) -> Floats:
        """All cash, [period, loan], with any balance left when the fix ends counted as repaid."""
        return self.principal_returned + self.interest + self.fee

    def with_end_repaid(self) -> Self:
        """A copy that repays any balance left at the end as scheduled principal, as on a tape."""
        principal, closing = self.scheduled_principal.copy(), self.closing_balance.copy()
        principal[-1], closing[-1] = principal[-1] + closing[-1], 0.0
        return replace(self, scheduled_principal=principal, closing_balance=closing)

    def until(self, periods: int) -> Self:
        """The flows of the first so many periods."""
        return type(self)(*(each[:periods] for each in vars(self).values()))

    def smm(self, frequency: int) -> Floats:
        """The single monthly mortality, [period, loan]: the share prepaid, as a monthly rate.

        It is a share of what each payment leaves. `frequency` is the number of payments a year.
        """
        kept = np.maximum(1 - share_of(self.prepayment, self.with_credit().prepayable), 0.0)
        lost: Floats = 1 - kept ** (frequency / 12)
        return lost

    def average_life(self, times: Floats) -> Floats:
        """Each loan's weighted average life: the mean years until principal comes back."""
        principal = self.principal_returned
        return share_of(times @ principal, principal.sum(axis=0))

    def with_credit(self) -> "CreditFlows":
        """These flows as `CreditFlows`, with nothing in default unless they already have it."""
        nothing = [np.broadcast_to(0.0, self.interest.shape)] * 6
        amounts = (*vars(self).values(), *nothing, self.closing_balance + self.prepayment)
        return CreditFlows(*amounts)

    def total(self, held: Floats) -> Self:
        """The flows summed over the loans into one column, with `held` as their weights."""
        return type(self)(*(_weighted_sum(each, held)[:, None] for each in vars(self).values()))


@dataclass(frozen=True, eq=False)
class CreditFlows(Flows):
    """Flows with default. Balances include loans in foreclosure, and payments any advances."""

    default: Floats  # the balance that stops paying
    recovery: Floats
    loss: Floats
    unpaid: Floats  # the part of the opening balance whose interest nobody pays
    lost_interest: Floats  # that interest
    foreclosure: Floats  # the part of the closing balance that is in default
    prepayable: Floats  # the balance of which a prepayment speed is a share

    @property
    def principal(self) -> Floats:
        return super().principal + self.recovery

    def with_credit(self) -> "CreditFlows":
        return self


_Flows = TypeVar("_Flows", bound=Flows)


def _weighted_sum(amounts: Floats, weights: Floats) -> Floats:
    if not any(amounts.strides):  # one number, broadcast
        return np.asarray(amounts[:, 0] * weights.sum())
    return np.asarray(np.einsum("pl,l->p", amounts, weights))


def share_of(part: Floats, whole: Floats) -> Floats:
    """`part` divided by `whole`, and zero wherever `whole` is not positive."""
    shares = np.zeros(np.broadcast_shapes(np.shape(part), whole.shape))
    return np.divide(part, whole, out=shares, where=whole > 0)


def sum_flows(parts: Iterable[_Flows]) -> _Flows:
    """The sum of flows that start together but may differ in length."""
    rest = iter(parts)
    total = next(rest)
    for part in rest:
        total = type(total)(*map(_sum, vars(total).values(), vars(part).values()))
    return total


def _sum(first: Floats, second: Floats) -> Floats:
    shorter, longer = sorted((first, second), key=len)
    total = np.array(longer)
    total[: len(shorter)] += shorter
    return total


def itemised(flows: _Flows, schedule: Schedule) -> _Flows:
    """The flows with planned overpayments shown as prepayment, and their fees as fees."""
    if schedule.overpaid is None:
        return flows
    paying = flows.opening_balance - flows.with_credit().unpaid
    overpaid, fee = (paying * each[: len(paying)] for each in schedule.overpaid)
    changes = {
        "interest": flows.interest - fee,
        "scheduled_principal": flows.scheduled_principal - overpaid,
        "prepayment": flows.prepayment + overpaid,
        "fee": flows.fee + fee,
    }
    if isinstance(flows, CreditFlows):
        changes["prepayable"] = flows.prepayable + overpaid
    return replace(flows, **changes)


def expected_flows(schedule: Schedule, surviving: Floats, before: Floats | None = None) -> Flows:
    """The flows when the share `surviving` of each loan is left after each period.

    The share `before` each period is by default what the last one left.
    """
    if before is None:
        before = np.vstack((np.ones_like(surviving[:1]), surviving[:-1]))
    prepayment = (before - surviving) * schedule.balances[1:]
    return Flows(
        opening_balance=before * schedule.balances[:-1],
        interest=before * schedule.interest,
        scheduled_principal=before * schedule.principal,
        prepayment=prepayment,
        fee=prepayment * schedule.fees,
        closing_balance=surviving * schedule.balances[1:],
    )


def flows_from_balances(
    today: Floats, closing: Floats, prepaid: Floats, interest: Floats, fee: Floats
) -> Flows:
    """The flows of a kernel, which leaves out the opening balance and the scheduled principal."""
    opening = np.vstack((today, closing[:-1]))
    return Flows(opening, interest, opening - closing - prepaid, prepaid, fee, closing)


def cleaned_up(flows: _Flows, balance: float) -> _Flows:
    """The flows if all that is left is prepaid with the first payment that leaves so little."""
    is_called = np.logical_or.accumulate(flows.closing_balance <= balance)
    is_running = np.vstack((np.ones_like(is_called[:1]), ~is_called[:-1]))
    amounts = {name: each * is_running for name, each in vars(flows).items()}
    amounts["prepayment"] = amounts["prepayment"] + amounts["closing_balance"] * is_called
    for name in amounts.keys() & {"closing_balance", "foreclosure"}:
        amounts[name] = amounts[name] * ~is_called
    return type(flows)(**amounts)
