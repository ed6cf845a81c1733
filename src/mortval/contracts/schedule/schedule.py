"""What the engines work on: the remaining payments of loans that share their dates."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from mortval.contracts.fees.fee_schedule import FeeSchedule
from mortval.contracts.schedule.amortisation import Form
from mortval.contracts.schedule.embedded_options import EmbeddedOptions
from mortval.contracts.schedule.floating import FloatingCoupon
from mortval.contracts.schedule.rate_rule import RateRule
from mortval.contracts.schedule.timeline import Timeline
from mortval.core.arrays import Bools, Floats, Ints
from mortval.core.sums import SumOrShare


class ResetColumns(NamedTuple):
    """When adjustable rates are set, and how far they may move: [loan]."""

    every: Ints  # months, from the end of the known rate
    first_move: Floats  # the most either way
    move: Floats


@dataclass(frozen=True, eq=False)
class FloatingCouponColumns:
    """The floating coupons of a tape's loans, which are monthly. Arrays are by loan."""

    rate: Floats  # paid in the first `known` months; then by the rule
    known: Ints
    rule: RateRule
    interest_only: Ints  # months before any principal is due
    remaining: Ints  # months after which the payments would have cleared the loan
    end: Ints  # the month after which it is worth its balance
    form: Form
    resets: ResetColumns | None  # None if every rate follows the index month by month
    place: Ints  # for `schedule_of`
    schedule_of: Callable[[int], "Schedule"]  # one loan, as a deal of its own would give it

    def __getitem__(self, loans: list[int]) -> "FloatingCouponColumns":
        def of_loans(column: Any) -> Any:
            if isinstance(column, tuple):
                return type(column)(*map(of_loans, column))
            return column[loans] if isinstance(column, np.ndarray) else column

        return FloatingCouponColumns(*map(of_loans, vars(self).values()))

    def along(self, indices: Floats) -> tuple[Floats, Floats]:
        """The balances and yearly rates on one path of each loan's index, [month, loan].

        Balances are per 1 owed today, [month + 1, loan], and rates are [month, loan].
        """
        months = np.arange(len(indices))[:, None]
        rates = np.where(months < self.known, self.rate, self.rule.rate(indices))
        if self.resets:
            (every, first, later), last = self.resets, self.rate
            for month, wanted in enumerate(self.rule.unlimited(indices)):
                since = month - self.known
                move = np.where(since == 0, first, later)
                new = self.rule.limited(np.clip(wanted, last - move, last + move))
                rates[month] = last = np.where((since >= 0) & (since % every == 0), new, last)
        due = self.form.share_due(rates / 12, self.remaining - months)
        left = np.where(months + 1 < self.end, 1 - due * (months >= self.interest_only), 0.0)
        return np.vstack((np.ones(len(self.rate)), left.cumprod(axis=0))), rates


class OwnTerms(NamedTuple):
    """What a tape gives each loan in place of the deal's assumptions: [loan]. None if nothing."""

    spread: Floats | None = None  # added to the option-adjusted spread
    cpr: Floats | None = None
    speed: Floats | None = None  # multiplies the prepayment model's
    cdr: Floats | None = None  # negative where the deal's holds
    severity: Floats | None = None  # likewise
    size: Floats | None = None  # its balance, where a schedule is per 1 owed or of a whole pool

    def of_loans(self, loans: list[int]) -> "OwnTerms":
        return OwnTerms(*(None if each is None else each[loans] for each in self))


class Overpaid(NamedTuple):
    """Planned overpayments, per 1 owed as each period starts: [period, 1]."""

    principal: Floats  # which is part of the schedule's
    fee: Floats  # which is part of the schedule's interest


_NOT_GIVEN: Any = None
NOMINAL_BELOW = 5000.0  # a balance such as 100 stands for a loan of any size


@dataclass(frozen=True, eq=False)
class Schedule:
    """Contractual flows in currency. Arrays are [period, loan]; a column of one serves all.

    A loan that ends before the others has zeros from then on. A balance left after the last
    period is one whose fix has ended, and is worth itself.

    Where `follows_rates`, there is one loan, and the arrays hold what happens if forward rates
    come true. An engine must then work from `floating` and `fee_schedule`. Or else there are a
    tape's variable-rate loans, and it must work from `floating_columns`.
    """

    timeline: Timeline
    balances: Floats  # today's, then after each payment: [period + 1, loan]
    interest: Floats
    rates: Floats  # the yearly rate in force after the payment; a row of one serves all
    # By default these are all zero or false.
    fees: Floats = _NOT_GIVEN  # share of an amount redeemed just after the payment
    redeemable: Bools = _NOT_GIVEN  # whether the borrower may redeem just after the payment
    age: Ints = _NOT_GIVEN  # payments already made: [loan]
    accrued: Floats = _NOT_GIVEN  # interest earned and not yet due: [loan]
    # Whether interest plus principal is held level; a row of one serves all.
    level_payment: Bools = _NOT_GIVEN
    floating: FloatingCoupon | None = None
    fee_schedule: FeeSchedule | None = None
    floating_columns: FloatingCouponColumns | None = None
    # The balance at a fix's end, [loan], which beside longer loans counts as repaid then.
    repaid_at_fix_end: Floats | None = None
    options: EmbeddedOptions | None = None  # of one loan
    overpaid: Overpaid | None = None  # of one loan
    own: OwnTerms = OwnTerms()  # noqa: RUF009
    # The periods between a loan's payments, [loan], where some pay less often than the timeline.
    every: Ints | None = None
    servicing: Floats | None = None  # the yearly share of the balance that a servicer keeps: [loan]
    share_of_loan: float = 1.0  # by today's balance, if this is one of a loan's parts

    def __post_init__(self) -> None:
        by_period, by_loan = (len(self.interest), 1), self.interest.shape[1:]
        for name, shape, kind in (
            ("fees", by_period, float),
            ("redeemable", by_period, bool),
            ("age", by_loan, np.intp),
            ("accrued", by_loan, float),
            ("level_payment", (1,), bool),
        ):
            if getattr(self, name) is None:
                object.__setattr__(self, name, np.zeros(shape, kind))

    def per_unit(self, cost: SumOrShare, owed: Floats) -> Floats | float:
        """A cost of refinancing the whole loan, per 1 of `owed`. Parts share any sum of money."""
        return replace(cost, amount=cost.amount * self.share_of_loan).per_unit(owed)

    @property
    def follows_rates(self) -> bool:
        """Whether the payments or the fees depend on future rates."""
        return bool(
            self.floating
            or self.floating_columns
            or (self.fee_schedule and self.fee_schedule.follows_market)
        )

    @property
    def lives(self) -> Ints:
        """The number of periods for which each loan runs: [loan]."""
        lives: Ints = np.count_nonzero(self.balances[:-1], axis=0)
        return lives

    @property
    def sizes(self) -> Floats:
        """What each borrower owes today, in currency; 0 or 1 where that is not known: [loan]."""
        if self.own.size is not None:
            return self.own.size
        return self.balances[0, : len(self.age)] / self.share_of_loan

    @property
    def balance_at_fix_end(self) -> Floats:
        """The balance after each loan's last period, where only its fix has ended: [loan]."""
        left: Floats = self.balances[-1]
        return left if self.repaid_at_fix_end is None else self.repaid_at_fix_end

    def months_of_age(self) -> tuple[Ints, Floats]:
        """The months of the loan's age in which each period lies, and how much of each it covers.

        They serve rules that are stated month by month. Both are [month, period, loan], latest
        month first, and the loan's first month is 1.
        """
        frequency = self.timeline.frequency
        ends = 12 * (self.age + np.arange(1, len(self.interest) + 1)[:, None])  # times frequency
        count = 12 // frequency if 12 % frequency == 0 else 2
        months = -(-ends // frequency) - np.arange(count)[:, None, None]
        if 12 % frequency == 0:
            return months, np.ones((count, 1, 1))
        covered = np.minimum(ends, months * frequency) - np.maximum(
            ends - 12, (months - 1) * frequency
        )
        return np.maximum(months, 1), np.maximum(covered, 0) / frequency

    def by_month(self, figure: float | tuple[float, ...]) -> Floats | float:
        """A figure that may be listed by month from today, laid out as `months_of_age` is.

        The last of a list goes on.
        """
        if not isinstance(figure, tuple):
            return figure
        since = self.months_of_age()[0] - (12 * self.age // self.timeline.frequency + 1)
        return np.asarray(np.array(figure)[np.clip(since, 0, len(figure) - 1)])

    def kept_over_months(self, kept_a_month: Floats) -> Floats:
        """The share that survives each period, from that in each of its `months_of_age`."""
        return np.asarray((kept_a_month ** self.months_of_age()[1]).prod(axis=0))

    def kept_by_period(self, kept_a_month: Callable[[Ints], Floats]) -> Floats:
        """The share that survives each period, [period, loan], from that by month of age."""
        months, covered = self.months_of_age()
        kept = kept_a_month(np.arange(months.max() + 1))[months]
        by_period: Floats = (kept if (covered == 1).all() else kept**covered).prod(axis=0)
        return by_period

    def spread_discount(self, oas: float) -> Floats:
        """Each payment's discount at an option-adjusted spread, and any own: [period, loan]."""
        spreads = oas if self.own.spread is None else oas + self.own.spread
        return np.exp(-spreads * self.timeline.times[:, None])

    def of_loans(self, loans: list[int]) -> "Schedule":
        """The schedule of the loans with these indices, on the same timeline."""
        arrays: dict[str, Any] = {
            name: each[..., loans]
            for name, each in vars(self).items()
            if isinstance(each, np.ndarray) and each.shape[-1] > 1
        }
        columns = self.floating_columns and self.floating_columns[loans]
        return replace(self, **arrays, floating_columns=columns, own=self.own.of_loans(loans))

    def until(self, periods: int) -> "Schedule":
        """The first so many payments. What they leave counts as owed at the end of a fix."""
        if periods >= len(self.interest):
            return self
        return replace(
            self,
            timeline=self.timeline.until(periods),
            balances=self.balances[: periods + 1],
            **{
                name: vars(self)[name][:periods]
                for name in ("interest", "fees", "redeemable", "rates")
            },
            level_payment=np.atleast_2d(self.level_payment)[:periods],
            repaid_at_fix_end=self._left_after(periods),
        )

    def _left_after(self, periods: int) -> Floats:
        """What each loan owes after so many payments, or as its fix ends if that is sooner."""
        return np.where(self.lives <= periods, self.balance_at_fix_end, self.balances[periods])

    def single_loan(self, loan: int) -> "Schedule":
        """The schedule of one loan of `floating_columns`, as a deal of its own would give it."""
        assert self.floating_columns is not None
        own = self.floating_columns.schedule_of(int(self.floating_columns.place[loan]))
        own = replace(own, own=self.own.of_loans([loan]))
        return own if self.fees.any() else own.without_fees()

    def without_fees(self) -> "Schedule":
        """The schedule of the same loans, if redeeming were free."""
        fee_schedule = self.fee_schedule and replace(
            self.fee_schedule, clause=None, reinvestment=None, without_allowance=None
        )
        options = self.options if self.options and self.options.needing_a_model else None
        return replace(
            self, fees=np.zeros_like(self.fees), fee_schedule=fee_schedule, options=options
        )

    def with_moving_scaled(self, factor: float) -> "Schedule":
        """The schedule with `factor` times the yearly share of borrowers who move house."""
        if not (self.options and (moving := self.options.moving)):
            return self
        scaled = moving.model_copy(update={"rate": factor * moving.rate})
        return replace(self, options=replace(self.options, moving=scaled))

    @property
    def principal(self) -> Floats:
        """The principal due, in currency: [period, loan]."""
        return self.balances[:-1] - self.balances[1:]

    @property
    def receipts(self) -> Floats:
        """Interest plus principal, [period, loan], with a balance left at the end as received."""
        receipts = self.principal + self.interest
        receipts[-1] += self.balances[-1]
        return receipts
