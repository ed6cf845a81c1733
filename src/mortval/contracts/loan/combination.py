"""A loan in several parts."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import compress
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from mortval.contracts.loan.checks import problems_of
from mortval.contracts.loan.keys import LoanKeys
from mortval.contracts.loan.loan import Loan
from mortval.contracts.schedule.variable_rate import LoanRate
from mortval.core.errors import InputError, KeyPath, Problem, input_error, raise_any
from mortval.core.on_demand import DeclaredType, OnDemand
from mortval.core.terms import Amount, Period, Text

# Sums of money, which would count once for every part.
_OF_ONE_PART = ("balance", "cashback", "payment", "overpayments", "deferred_balance")


class _PartKeys(LoanKeys):
    rate: LoanRate | None = Field(default=None, description="The yearly rate, like 4.5%.")
    term: Period | None = Field(default=None, description="The whole life, like 30y.")


class Part(_PartKeys):
    """One part. It takes the keys that it leaves out from the loan."""

    name: Text | None = Field(default=None, description="A label; by default its number.")
    principal: Annotated[Amount, Field(gt=0)] | None = Field(
        default=None, description="The amount first lent, like 150000. Or give today's balance."
    )
    replaceable: ClassVar[Mapping[str, tuple[str, ...]]] = {"principal": ("balance",)}


class Combination(_PartKeys):
    """A loan in parts that pay on the same days. Its other keys hold for every part."""

    parts: tuple[Part, ...] = Field(
        min_length=1, max_length=20, description="Each with its principal, form, rate and fix."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        problems = [
            Problem("belongs to one part; move it there", (key,))
            for key in _OF_ONE_PART
            if getattr(self, key) not in (None, (), 0.0)
        ]
        sharing = sum("redemption_fee" not in part.model_fields_set for part in self.parts)
        if sharing > 1 and any(rule.states_a_sum for rule in self.redemption_fee.parts()):
            message = "has a sum of money, which would count for every part; move it to one part"
            problems.append(Problem(message, ("redemption_fee",)))
        for index, loan in enumerate(self.loans):
            missing = [
                Problem("is missing. Give it here, or once for all parts", (key,))
                for key in ("rate", "term")
                if all(
                    getattr(loan, each) is None for each in (key, *Loan.replaceable.get(key, ()))
                )
            ]
            found = missing or problems_of(loan)
            problems += [Problem(each.message, self.path_of(index, each.path)) for each in found]
        raise_any(dict.fromkeys(problems))
        return self

    @property
    def loans(self) -> tuple[Loan, ...]:
        """Each part as a loan of its own. Those with no upfront fee share the loan's, by size."""
        sizes = [part.principal or part.balance or 0.0 for part in self.parts]
        sharing = ("upfront_fee" not in part.model_fields_set for part in self.parts)
        total, fee = sum(compress(sizes, sharing)), self.upfront_fee

        def loan(part: Part, size: float) -> Loan:
            own = {key: getattr(part, key) for key in part.model_fields_set}
            shared = fee and replace(fee, amount=fee.amount * size / (total or size))
            keys: dict[str, Any] = dict(self) | {"principal": None, "upfront_fee": shared} | own
            return Loan.model_construct(**{key: keys[key] for key in Loan.model_fields})

        return tuple(map(loan, self.parts, sizes))

    @property
    def names(self) -> list[str]:
        """Each part's label: its name, or else its number."""
        return [part.name or f"Part {k}" for k, part in enumerate(self.parts, start=1)]

    def path_of(self, index: int, path: KeyPath) -> KeyPath:
        """The key path at which a part's key is written: in the part, or once for all parts."""
        shared = path and path[0] in self.model_fields_set - self.parts[index].model_fields_set
        return path if shared else ("parts", index, *path)

    @contextmanager
    def errors_in_part(self, index: int) -> Iterator[None]:
        """Point errors that are raised at a deal's `loan` to the keys of one part."""
        try:
            yield
        except InputError as error:
            raise InputError(*(self.in_part(index, each) for each in error.problems)) from None

    def in_part(self, index: int, problem: Problem) -> Problem:
        """A problem at a deal's `loan`, pointed to the keys of one part."""
        if problem.path[:1] != ("loan",):
            return problem
        return Problem(problem.message, ("loan", *self.path_of(index, problem.path[1:])))


def _loan_or_parts(_: DeclaredType, given: Any) -> Loan | Combination:
    has_parts = isinstance(given, dict) and "parts" in given
    if has_parts and "principal" in given:
        raise input_error("is worked out by adding up the parts; remove it", "principal")
    return (Combination if has_parts else Loan).model_validate(given)


AnyLoan = Annotated[Loan | Combination, OnDemand(_loan_or_parts)]
