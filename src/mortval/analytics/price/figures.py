"""The figures that `price` works out for a loan and for a tape alike."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from mortval.analytics.tables.by_loan import Amounts
from mortval.analytics.tables.fields import option_values
from mortval.core.arrays import Floats
from mortval.core.errors import Problem
from mortval.core.result import Cell, Column, Table
from mortval.deal.deal import Deal
from mortval.engines.cashflows.flows import Flows
from mortval.engines.pricer import Pricer
from mortval.pricing.holding import Batch, Holding
from mortval.pricing.implied import par_and_fair_rates


@dataclass(frozen=True)
class Figures:
    """The figures that a loan and a tape work out differently. None where not computed."""

    value: float
    straight_value: float | None
    flows: Flows | None
    extra_fields: dict[str, Cell]
    tables: dict[str, Table]
    replicates: Floats | None = None  # independent estimates of the value
    option_fields: Mapping[str, Cell] = field(default_factory=dict)


_LARGE_PREMIUM = 0.015  # more than an option on a fixed rate usually costs


def fair_rate_columns(batch: Batch, pricer: Pricer, oas: float) -> dict[str, Floats]:
    par, fair = par_and_fair_rates(batch, pricer, oas)
    return {"fair_rate": fair, "par_rate": par, "level_premium": fair - par}


def value_columns(amounts: Amounts) -> dict[str, Column]:
    """The columns for the balance, values and price of each loan, part or group."""
    balance, value, straight = (amounts[name] for name in ("balance", "value", "straight_value"))
    columns: dict[str, Column] = {
        "balance": balance,
        "value": value,
        "price": 100 * (value - amounts.get("accrued", 0.0)) / balance,
        "straight_value": straight,
        "option_value": option_values(straight, value),
    }
    return {**columns, **net_columns(amounts)}


def net_columns(amounts: Amounts) -> dict[str, Floats]:
    """The value of any servicing fee, and the value net of it."""
    if (servicing := amounts.get("servicing")) is None:
        return {}
    return {"servicing_value": servicing, "net_value": amounts["value"] - servicing}


def net_fields(amounts: Amounts) -> dict[str, Cell]:
    """The totals of `net_columns`."""
    return {name: float(each.sum()) for name, each in net_columns(amounts).items()}


def fair_rate_basis(holding: Holding) -> dict[str, Cell]:
    """A field that says why the fair rate does not give a `price` of 100, if it does not."""
    net = sum(batch.upfront for batch in holding.batches)
    reasons = [f"after the {'upfront fee' if net > 0 else 'cashback'}"] * bool(net)
    reasons += ["before the offer's cost"] * any(
        x.options is not None and bool(x.options.offer) for x in holding.schedules
    )
    return {"fair_rate_basis": " and ".join(reasons)} if reasons else {}


def reversion_warnings(deal: Deal, level_premium: float | None) -> Iterator[Problem]:
    """A warning if the level premium is mostly the margin that is lost after the fix."""
    if (level_premium or 0.0) > _LARGE_PREMIUM and any(
        x.reverts_to is not None for x in deal.loans
    ):
        yield Problem(
            "counts to the end of the term in par_rate and level_premium, as if nobody could "
            "leave it. For the cost of prepayment during the fix alone, remove it",
            ("loan", "reverts_to"),
        )
