"""Many monthly loans, held as columns."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from mortval.contracts.fees.scales import PercentFee
from mortval.contracts.schedule.amortisation import FORMS, Form
from mortval.contracts.schedule.rate_rule import RateRule
from mortval.contracts.schedule.timeline import Timeline
from mortval.core.arrays import Bools, Floats, Ints
from mortval.core.units import DAYS_A_YEAR
from mortval.market.curve import Curve

FORM_NAMES = tuple(FORMS)
NO_FEE = PercentFee.model_construct(rate=0.0)
FIXED, REVERTING, VARIABLE = range(3)
_MONTHS = 12
# The terms that few tapes have, each with its value for a loan that lacks it.
USUAL: Mapping[str, float] = {
    "interest_only": 0,  # months from today before any principal is due
    "clears": 0.0,  # months after which the payments would clear it, if not as its term ends
    "every": 1,  # months between payments
    "days_a_year": 0,  # where interest goes by days
    "deferred": 0.0,  # the share of the balance that earns nothing, and is repaid last
    "servicing": 0.0,
    "over_curve": 0,  # whether the margin is over the curve without the lender's spread
    "reset_every": 1,
    "initial_cap": np.inf,  # on the next reset
    "periodic_cap": np.inf,
    # Assumptions of a loan's own.
    **{"price": -1.0, "oas": np.inf, "spread": 0.0, "cpr": -1.0, "speed": 1.0},
    **{"cdr": -1.0, "severity": -1.0},
    "size": 0.0,  # the balance, kept only if prepayment depends on it
}
OWN_ASSUMPTIONS = ("price", "oas", "cpr", "speed", "cdr", "severity")


def _position_in_months(age: float | date) -> float:
    assert not isinstance(age, date), "a tape's fees step by year"
    return age * _MONTHS


@dataclass(frozen=True, eq=False)
class RateChanges:
    """When the rates of a tape's loans turn variable, and on what terms.

    Arrays are [loan], and months count from today.
    """

    fixed: Ints  # months for which the rate is fixed
    end: Ints  # the month after which the loan is worth its balance; in between it is variable
    quoted: Bools  # whether the tape gives the rate of a variable loan's first month
    margin: Floats
    floor: Floats  # infinite where there is no limit
    cap: Floats

    @classmethod
    def none(cls, remaining: Ints) -> "RateChanges":
        """The rate changes of loans that are fixed to the end. These arrays take no memory."""
        same = (np.broadcast_to(each, remaining.shape) for each in (True, 0.0, -np.inf, np.inf))
        return cls(remaining, remaining, *same)

    @property
    def rule(self) -> RateRule:
        """The variable rates' margins and limits."""
        return RateRule(self.margin, self.floor, self.cap)


@dataclass(frozen=True, eq=False)
class LoanColumns:
    """The terms of monthly loans, as arrays by [loan]. Each owes 1, just after a payment."""

    rate: Floats  # yearly, compounded as often as it is paid
    remaining: Ints  # months
    age: Ints  # months
    form: Ints  # index into FORM_NAMES
    fee: Ints  # index into fee_rules, of which the first is NO_FEE
    fee_rules: tuple[PercentFee, ...]
    changes: RateChanges | None = None  # None if every rate is fixed to the end
    more: Mapping[str, Any] = field(default_factory=dict)  # those of `USUAL` that any loan has

    def __len__(self) -> int:
        return len(self.rate)

    def term(self, name: str) -> Any:
        """One of the `USUAL` terms, filled in even if no loan has it: [loan]."""
        return self.more[name] if name in self.more else np.broadcast_to(USUAL[name], len(self))

    def has(self, name: str) -> bool:
        """Whether any of these loans has one of the `USUAL` terms."""
        return name in self.more and bool((self.more[name] != USUAL[name]).any())

    def _columns(self, with_changes: bool, more: Iterable[str]) -> list[Any]:
        changes = vars(self.rate_changes).values() if with_changes else ()
        return [
            self.rate,
            self.remaining,
            self.age,
            self.form,
            self.fee,
            *map(self.term, more),
            *changes,
        ]

    @property
    def columns(self) -> list[Any]:
        """All the terms that may tell one loan from another."""
        return self._columns(bool(self.changes), self.more)

    @classmethod
    def _of(
        cls, columns: Sequence[Any], fee_rules: tuple[PercentFee, ...], more: Collection[str]
    ) -> "LoanColumns":
        rate, remaining, age, form, fee, *rest = columns
        ahead = RateChanges(*rest[len(more) :]) if rest[len(more) :] else None
        return cls(
            rate, remaining, age, form, fee, fee_rules, ahead, dict(zip(more, rest, strict=False))
        )

    def __getitem__(self, rows: slice | Ints) -> "LoanColumns":
        return self._of([each[rows] for each in self.columns], self.fee_rules, self.more)

    @classmethod
    def joined(
        cls, parts: Sequence["LoanColumns"], fee_rules: tuple[PercentFee, ...]
    ) -> "LoanColumns":
        """The loans of all the parts, in order. Their fees must be indices into `fee_rules`."""
        if len(parts) == 1:
            return replace(parts[0], fee_rules=fee_rules)
        more = [name for name in USUAL if any(name in part.more for part in parts)]
        columns = (part._columns(any(each.changes for each in parts), more) for part in parts)
        joined = [np.concatenate(each) for each in zip(*columns, strict=True)]
        return cls._of(joined, fee_rules, more)

    @property
    def rate_changes(self) -> RateChanges:
        """The loans' rate changes, filled in even if every rate is fixed to the end."""
        return self.changes or RateChanges.none(self.remaining)

    @property
    def forms(self) -> Form:
        """How each loan's principal falls due."""
        return Form(*np.array(list(FORMS.values())).T[:, self.form])

    @property
    def kinds(self) -> Ints:
        """Each loan's kind: FIXED while it is valued, REVERTING to a variable rate, or VARIABLE."""
        ahead = self.rate_changes
        return np.select([ahead.fixed == ahead.end, ahead.fixed > 0], [FIXED, REVERTING], VARIABLE)

    @property
    def start_fixed(self) -> bool:
        """Whether every loan's rate is fixed for now."""
        return bool((self.kinds != VARIABLE).all())

    @property
    def has_variable_rates(self) -> bool:
        """Whether any loan will pay a variable rate."""
        return bool((self.kinds != FIXED).any())

    @property
    def are_adjustable(self) -> Bools:
        """Whether each rate is set less often than monthly, or moves by limited steps."""
        limited = np.isfinite(self.term("periodic_cap")) | np.isfinite(self.term("initial_cap"))
        return np.asarray(limited | (self.term("reset_every") > 1))

    @property
    def batch_keys(self) -> Ints:
        """A number that loans must share to be valued side by side."""
        if not self.more:
            return self.kinds
        apart = (self.term("cpr") >= 0) + 2 * (self.term("every") > 1) + 4 * self.are_adjustable
        return np.asarray(self.kinds + 3 * apart)

    @property
    def has_options(self) -> bool:
        """Whether any loan has a floor or a cap on a variable rate that it will pay."""
        ahead = self.rate_changes
        limited = np.isfinite(ahead.floor) | np.isfinite(ahead.cap)
        return bool((limited & (ahead.end > ahead.fixed)).any())

    def distinct(self) -> tuple["LoanColumns", Ints]:
        """The distinct loans, by kind with like ones together, and each row's index among them."""
        return self._distinct

    @cached_property
    def _distinct(self) -> tuple["LoanColumns", Ints]:
        keys: list[Any] = [self.age, self.rate, self.fee, self.form, self.remaining]
        if ahead := self.changes:
            limits = [ahead.quoted, ahead.floor, ahead.cap, ahead.margin, ahead.fixed]
            keys = [*limits, self.age, self.remaining, *keys[1:4], ahead.end]
        if self.changes or self.more:
            keys = [*self.more.values(), *keys, self.batch_keys]
        order = np.lexsort(keys)
        is_new = np.arange(len(order)) == 0
        for key in keys:
            ranked = key[order]
            is_new[1:] |= ranked[1:] != ranked[:-1]
        index = np.empty_like(order)
        index[order] = np.cumsum(is_new) - 1
        return self[order[is_new]], index

    @property
    def timeline(self) -> Timeline:
        """The monthly timeline, to the end of the longest loan."""
        return Timeline.regular(int(self.rate_changes.end.max()), _MONTHS)

    def fee_months(self) -> Ints:
        """The last month from today with a fee: [loan]. A flat fee ends with any fix."""
        fixed = self.rate_changes.fixed
        steps = np.array([_MONTHS * len(rule.scale) for rule in self.fee_rules])[self.fee]
        flat = np.where(fixed > 0, fixed, self.remaining) * (self.fee > 0)
        return np.where(steps > 0, steps - self.age, flat)

    def fees(self, months: Ints) -> Floats:
        """The fee per 1 owed at `months` from today: [month, loan]. One column may serve all."""
        if not self.fee.any():
            return np.zeros((len(months), 1))
        fees, months = np.zeros((len(months), len(self))), months[:, None]
        for rule in set(self.fee.tolist()) - {0}:
            loans = self.fee == rule
            by_age = np.arange(self.age[loans].max() + months.max() + 1.0)
            figures = self.fee_rules[rule].figures(by_age, _position_in_months)
            fees[:, loans] = figures[self.age[loans] + months]
        return fees * (months <= self.fee_months()) if self.changes else fees

    def until_tie_in_ends(self) -> "LoanColumns":
        """The loans, with variable rates followed only to the end of any fix or fee to come."""
        if not (ahead := self.changes):
            return self
        tied = np.maximum(ahead.fixed, self.fee_months())
        end = np.where(tied > 0, np.minimum(tied, ahead.end), ahead.end)
        return replace(self, changes=replace(ahead, end=end))

    def with_rates_set(self, lending: Curve, spread: float) -> "LoanColumns":
        """The loans with unquoted first-month rates fixed on this curve, so no shift moves them."""
        if not (ahead := self.changes) or ahead.quoted.all():
            return self
        index = np.expm1(lending.integrated_rate(np.array([1 / _MONTHS]))) * _MONTHS
        first = self.rate_rule(spread).rate(index)
        quoted = replace(ahead, quoted=np.ones(len(self), bool))
        return replace(self, rate=np.where(ahead.quoted, self.rate, first), changes=quoted)

    @property
    def by_days(self) -> Floats:
        """What the day count multiplies each loan's interest by."""
        days = self.term("days_a_year")
        return np.where(days > 0, DAYS_A_YEAR / np.maximum(days, 1), 1.0)

    def rate_rule(self, spread: float) -> RateRule:
        """The variable rates on the lending curve, which includes `spread`, per 365 days."""
        rule = self.rate_changes.rule
        if self.has("days_a_year"):  # the index is quoted on the loan's own basis
            rule = RateRule(*(each * self.by_days for each in rule[:3]))
        if spread and self.has("over_curve"):
            rule = rule.over_bare_curve(spread * self.term("over_curve"), 1 / _MONTHS)
        return rule
