"""The `stress` command: changes in economic value and net interest income, shock by shock."""

import numpy as np

from mortval.analytics.stress.gap import gap_table
from mortval.analytics.tables.book import position_labels, sides
from mortval.analytics.tables.fields import standard_error_field
from mortval.core.arrays import Floats
from mortval.core.errors import InputError, input_error
from mortval.core.result import Cell, Column, Result, Table
from mortval.core.units import show_rate
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.market.curve import build_curve
from mortval.market.shocks import EU_FLOOR, Shock, Stress
from mortval.positions.book import BookPosition
from mortval.positions.position import PresentValue
from mortval.pricing.scenario import Scenario

_OUTLIER_SHARE = 0.15  # of Tier 1 capital, in the Basel Committee's test


def stress(loaded: LoadedDeal, workers: Workers) -> Result:
    """The changes in value and income under each instant shock, by full revaluation."""
    deal, terms = loaded.deal, loaded.deal.stress or Stress()
    assert deal.market.curve is not None
    sizes = terms.sizes_for(deal.currency)
    book = BookPosition(loaded, workers)
    shocks = list(terms.applied_to(build_curve(deal.market.curve), deal.currency))
    base, income = book.value(), book.incomes()
    shocked: list[tuple[PresentValue, Floats]] = []
    for shock in shocks:
        workers.progress(len(shocked), len(shocks))
        shocked.append(_under_shock(book, shock))
    changes = np.array([values.by_part - base.by_part for values, _ in shocked])
    income_changes = np.array([each - income for _, each in shocked])
    change, income_change = changes.sum(axis=1), income_changes.sum(axis=1)

    names = [shock.name for shock in shocks]
    scenarios: dict[str, Column] = {
        "scenario": names,
        "value": base.total + change,
        "change": change,
    }
    if len(base.replicates) > 1:
        errors = [
            standard_error_field(values.replicates - base.replicates) for values, _ in shocked
        ]
        scenarios["standard_error"] = errors
    if terms.tier1:
        scenarios["share_of_tier1"] = change / terms.tier1
    scenarios["income_change"] = income_change
    positions: dict[str, Column] = {
        "scenario": [name for name in names for _ in book.entries],
        **{key: [*column] * len(names) for key, column in position_labels(book).items()},
        "value": (base.by_part + changes).ravel(),
        "change": changes.ravel(),
        "income_change": income_changes.ravel(),
    }
    year = "your sizes" if terms.sizes else f"Basel {terms.shocks or 2026}"
    floor = terms.floor if isinstance(terms.floor, str | None) else show_rate(terms.floor)
    summary: dict[str, Cell] = {
        **loaded.heading(),
        **sides(book),
        **_worst(shocks, change, terms.tier1),
        "net_interest_income": float(income.sum()),
        "worst_income_loss": max(0.0, -float(income_change.min())),
        "worst_income_scenario": names[income_change.argmin()] if income_change.min() < 0 else None,
        "shocks": f"{year}: "
        + ", ".join(
            f"{kind} {1e4 * size:g} bp"
            for kind, size in zip(("parallel", "short", "long"), sizes, strict=True)
        ),
        "floor": "the EU's" if floor == EU_FLOOR else floor,
        **book.provenance,
    }
    tables = {
        "scenarios": Table(scenarios),
        "positions": Table(positions),
        "gap": gap_table(book, book.expected_flows()),
    }
    return Result(summary, tables, book.warnings)


def _under_shock(book: BookPosition, shock: Shock) -> tuple[PresentValue, Floats]:
    """The book's value and incomes under one shock. Raises InputError if it cannot be fitted.

    Leaving a scenario out could hide the worst, so none is.
    """
    scenario = Scenario(shock.shift, speed=shock.prepayment, deposit_speed=shock.redemption)
    try:
        return book.value(scenario), book.incomes(scenario)
    except InputError as error:
        problem = error.problems[0]
        raise input_error(f"under {shock.name}, {problem.message}", *problem.path) from None


def _worst(shocks: list[Shock], change: Floats, tier1: float | None) -> dict[str, Cell]:
    """The fields for the worst loss. The outlier test looks at the six Basel scenarios alone."""
    loss = max(0.0, -float(change.min()))
    basel_loss = -min(each for shock, each in zip(shocks, change, strict=True) if shock.is_basel)
    return {
        "worst_loss": loss,
        "worst_scenario": shocks[change.argmin()].name if loss else None,
        "tier1": tier1,
        "worst_share_of_tier1": tier1 and loss / tier1,
        "outlier": tier1 and ("yes" if basel_loss > _OUTLIER_SHARE * tier1 else "no"),
    }
