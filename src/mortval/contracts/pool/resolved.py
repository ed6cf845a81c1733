"""What the engines work on for a pool: its loans' schedules, and who gets their cash."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mortval.contracts.loan.loan import Loan
from mortval.contracts.loan.resolve.schedule import loan_schedule
from mortval.contracts.pool.settlement import Settlement
from mortval.contracts.pool.structure import Structure
from mortval.contracts.pool.terms import Pool
from mortval.contracts.pool.tranche import Tranche
from mortval.contracts.schedule.floating import simple_rates
from mortval.contracts.schedule.schedule import OwnTerms, Schedule
from mortval.contracts.tape.loans import LoanColumns
from mortval.contracts.tape.schedules import tape_schedule
from mortval.core.arrays import Floats
from mortval.market.curve import Curve


@dataclass(frozen=True, eq=False)
class ResolvedPool:
    """A pool's collateral, settlement and tranche structure, ready for the engines.

    Security 0 is the whole pass-through, and the tranches follow it.
    """

    terms: Pool
    # Loans side by side, with how many times the pool holds each one's amounts.
    batches: Sequence[tuple[Callable[[], Schedule], Floats]]
    balance: float
    net_coupon: float  # this month's
    settlement: Settlement
    structure: Structure | None = None
    loans: Sequence[LoanColumns] = ()  # each batch's, if any has a variable rate
    accrued_before: float = 0.0  # by loans that pay less often than monthly, in currency

    @property
    def has_variable_loans(self) -> bool:
        return bool(self.loans)

    def on_curve(self, lending: Curve, spread: float) -> "ResolvedPool":
        """The pool with any variable rates projected on this curve's forward rates."""
        if not self.loans:
            return self
        makers = (partial(tape_schedule, each, lending, spread) for each in self.loans)
        return replace(self, batches=list(zip(makers, (x for _, x in self.batches), strict=True)))

    def without_call(self) -> "ResolvedPool":
        """The pool if nobody makes its clean-up call."""
        return replace(self, terms=self.terms.model_copy(update={"clean_up_call": None}))

    def collateral(self) -> Iterator[tuple[Schedule, Floats]]:
        """Each batch's schedule on the pool's own dates, with the multiple held of each loan."""
        due = self.settlement.due
        for make, held in self.batches:
            schedule = make()
            months = len(schedule.interest)
            timeline = replace(
                due, times=due.times[:months], dates=due.dates and due.dates[:months]
            )
            yield replace(schedule, timeline=timeline), held

    @property
    def loan_count(self) -> int:
        return sum(len(held) for _, held in self.batches)

    @property
    def held_index(self) -> int:
        """The index of the security that the deal holds; 0 for the whole pass-through."""
        names = [tranche.name for tranche in self.terms.tranches]
        return 0 if self.terms.hold is None else 1 + names.index(self.terms.hold)

    @property
    def held_tranche(self) -> Tranche | None:
        """The tranche that the deal holds; None for the whole pass-through."""
        return self.terms.tranches[self.held_index - 1] if self.held_index else None

    @property
    def faces(self) -> Floats:
        """Today's face in currency, which is notional for an IO or a residual: [security]."""
        structure = self.structure
        return np.append(self.balance, structure.faces @ structure.balances if structure else [])

    def after(self, years: float) -> "ResolvedPool":
        """The pool with the same cash flows, each `years` nearer."""
        due, paid = self.settlement.due.after(years), self.settlement.paid.after(years)
        return replace(self, settlement=replace(self.settlement, due=due, paid=paid))

    def with_index_set(self, curve: Curve | None) -> "ResolvedPool":
        """The pool with the running month's index fixed on this curve, so no shift moves it."""
        index = float(self.forward_index(curve)[0, 0])
        return replace(self, terms=self.terms.model_copy(update={"index": index}))

    def net(self, gross_interest: Floats, balance: Floats) -> Floats:
        """The net interest passed through, in currency, of a month's gross interest."""
        if self.terms.coupon is not None:
            return balance * (self.terms.coupon / 12)
        return gross_interest - balance * ((self.terms.servicing or 0.0) / 12)

    def index(self, rates: Floats) -> Floats:
        """The floaters' index, [period, column]: the one-month `rates`, or first a stated one."""
        if self.terms.index is None:
            return rates
        return np.vstack((np.full_like(rates[:1], self.terms.index), rates[1:]))

    def forward_index(self, curve: Curve | None) -> Floats:
        """The floaters' index on forward rates, [period, 1]. With no curve it never moves."""
        times = np.append(0.0, self.settlement.due.times)
        if curve is None:
            return np.full((len(times) - 1, 1), self.terms.index or 0.0)
        lengths = np.diff(times)
        return self.index(
            simple_rates((np.diff(curve.integrated_rate(times)) / lengths)[:, None], lengths)
        )

    def coupons(self, curve: Curve | None) -> Floats:
        """The running month's yearly coupons: [security]. A residual's is on the whole pool."""
        tranches, net = self.structure.tranches if self.structure else (), np.array(self.net_coupon)
        index = self.forward_index(curve)[0, 0]
        rates = np.array([self.net_coupon, *(float(each.rate(net, index)) for each in tranches)])
        spare = max(self.net_coupon - rates[1:] @ self.faces[1:] / self.balance, 0.0)
        rates[[False, *(each.type == "residual" for each in tranches)]] = spare
        return rates

    def accrued(self, curve: Curve | None) -> Floats:
        """The accrued interest that a buyer pays for, in currency: [security]."""
        return (
            self.faces * self.coupons(curve) * (self.settlement.elapsed / 12) + self.accrued_before
        )


def line_schedule(pool: Pool) -> Schedule:
    """The gross schedule of a pool that is given as one line."""
    face = pool.current_face
    assert face is not None and pool.term is not None and pool.wac is not None
    loan = Loan.model_construct(
        principal=face, balance=face, rate=pool.wac, term=pool.term + pool.age, age=pool.age
    )
    return replace(loan_schedule(loan, None), own=OwnTerms(size=np.array([pool.loan_size or 0.0])))


def share_not_prepaid(pool: Pool) -> float | None:
    """The balance over the scheduled one, if the pool is one line that is as old as its loans."""
    if not (pool.original_face and pool.current_face and pool.term):
        return None
    new = {"balance": pool.original_face, "term": pool.term + pool.age, "age": 0.0}
    scheduled = line_schedule(pool.model_copy(update=new)).balances[round(12 * pool.age), 0]
    return pool.current_face / float(scheduled)
