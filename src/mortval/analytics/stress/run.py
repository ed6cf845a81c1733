"""The `stress` command: changes in economic value and net interest income, shock by shock."""

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np

from mortval.analytics.stress import tables as detail
from mortval.analytics.stress.deposits import average_life, deposit_rows
from mortval.analytics.stress.gap import gap_table
from mortval.analytics.stress.measure import CurrencyBook, currency_books
from mortval.analytics.stress.warnings import book_warnings, departures
from mortval.analytics.tables.book import sides_of
from mortval.analytics.tables.fields import standard_error_field
from mortval.core.arrays import Floats
from mortval.core.result import Cell, Column, Result, Table
from mortval.core.units import show_rate
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.market.rulebooks import OUTLIER_SHARE
from mortval.market.shocks import PARALLEL_SHOCKS, Shock, Stress
from mortval.positions.book_entry import FOREIGN
from mortval.positions.position import as_scrambles


def stress(loaded: LoadedDeal, workers: Workers) -> Result:
    """The changes in value and income under each instant shock."""
    terms = loaded.deal.stress or Stress()
    parts = currency_books(loaded, terms, workers)
    shocks, scenarios = parts[0].shocks, _scenario_columns(parts, terms)
    names, change, income = (
        [x.name for x in shocks],
        scenarios["change"],
        scenarios["income_change"],
    )
    deposits = {x: deposit_rows(x.book, x.expected, x.exchange_rate) for x in parts}
    summary: dict[str, Cell] = {
        **loaded.heading(),
        **_values(parts),
        **_value_test(shocks, scenarios, terms.tier1),
        "net_interest_income": float(sum(part.incomes.sum() for part in parts)),
        **_income_test(shocks, income, terms),
    }
    columns: dict[str, Column] = {"scenario": names, **scenarios}
    if terms.tier1:
        failed = _value_breaches(shocks, change, terms.tier1), _income_breaches(income, terms)
        columns["breach"] = [
            ", ".join(compress(("value", "income"), each)) or None
            for each in zip(*failed, strict=True)
        ]
    tables = {
        "scenarios": Table(columns),
        "positions": detail.stacked(parts, detail.positions_table),
        "gap": detail.stacked(parts, lambda x: gap_table(x.book, x.expected, x.exchange_rate)),
    }
    if len(parts) > 1:
        tables["currencies"] = detail.stacked(parts, detail.totals_table)
    if parts[0].standardised:
        tables["buckets"] = detail.stacked(parts, detail.buckets_table)
    rows = [row for each in deposits.values() for row in each]
    if rows and (terms.rules or any(x["category"] or x["core"] is not None for x in rows)):
        tables["deposits"] = Table.of_rows(rows)
        summary["deposit_average_life"] = average_life(rows)
        summary["deposit_longest_life"] = max(row["longest_life"] for row in rows)
    if terms.rules:
        tables["disclosure"] = detail.disclosure_table(terms, names, change, income)
    summary |= _assumptions(parts, terms) | parts[0].book.provenance
    warnings = [warning for x in parts for warning in x.located(book_warnings(x, deposits[x]))]
    warnings += [warning for part in parts if part.holder for warning in part.holder.warnings]
    return Result(summary, tables, (*warnings, *departures(terms, loaded.deal.as_of)))


def _scenario_columns(parts: Sequence[CurrencyBook], terms: Stress) -> dict[str, Floats]:
    """The figures by scenario. The rulebook adds up several currencies' changes."""
    changes = [detail.change_columns(part) for part in parts]

    def total(name: str, with_hedges: bool = True) -> Floats:
        by_currency: dict[str, Floats] = {}
        for part, own in zip(parts, changes, strict=True):
            counted = own[name][:, ~part.book.is_hedge | with_hedges].sum(axis=1)
            by_currency[part.currency] = by_currency.get(part.currency, 0.0) + counted
        return terms.rulebook.total(by_currency)

    def plain(name: str) -> Floats:
        return np.asarray(sum(own[name].sum(axis=1) for own in changes))

    today = sum(detail.base_values(part).sum() for part in parts)
    columns = {"value": today + plain("change"), "change": total("change")}
    if parts[0].standardised:
        columns |= {"option_add_on": plain("option_add_on"), "full_change": total("full_change")}
        columns["difference"] = columns["change"] - columns["full_change"]
    elif any(part.replicates.shape[1] > 1 for part in parts):
        replicates = sum(np.array([*map(as_scrambles, part.replicates)]) for part in parts)
        columns["standard_error"] = np.array([*map(standard_error_field, np.asarray(replicates))])
    if terms.tier1:
        columns["share_of_tier1"] = columns["change"] / terms.tier1
    columns["income_change"] = total("income_change")
    if any(part.book.is_hedge.any() for part in parts):
        columns |= {f"{x}_before_hedges": total(x, False) for x in ("change", "income_change")}
    return columns


def _values(parts: Sequence[CurrencyBook]) -> dict[str, Cell]:
    """The fields for today's value, by side."""
    labels = [FOREIGN if x.holder else e.side for x in parts for e in x.book.entries]
    each = [part.exchange_rate * part.book.value().replicates for part in parts]
    replicates = each[0] if len(each) == 1 else np.asarray(sum(map(as_scrambles, each)))
    replicates = replicates if max(map(len, each)) > 1 else replicates[:1]
    fields = sides_of(labels, np.concatenate([part.values for part in parts]), replicates)
    if parts[0].standardised:
        fields["standardised_value"] = float(sum(detail.base_values(x).sum() for x in parts))
    return fields


def _value_breaches(shocks: Sequence[Shock], changes: Floats, tier1: float) -> list[bool]:
    """Whether each shock fails the outlier test on value."""
    pairs = zip(shocks, changes.tolist(), strict=True)
    return [shock.is_basel and -change > OUTLIER_SHARE * tier1 for shock, change in pairs]


def _income_breaches(changes: Floats, terms: Stress) -> list[bool]:
    """Whether each shock fails the outlier test on income, where the rulebook has one."""
    most = (terms.rulebook.income_share or np.inf) * (terms.tier1 or np.inf)
    return [k < PARALLEL_SHOCKS and -change > most for k, change in enumerate(changes.tolist())]


def _value_test(
    shocks: Sequence[Shock], columns: Mapping[str, Floats], tier1: float | None
) -> dict[str, Cell]:
    """The fields for the worst loss. The outlier test looks at the six Basel scenarios alone."""
    change, others = columns["change"], {"full_change": "full_worst_loss"}
    others["change_before_hedges"] = "worst_loss_before_hedges"
    loss = max(0.0, -float(change.min()))
    breaches = sum(_value_breaches(shocks, change, tier1)) if tier1 else 0
    return {
        "worst_loss": loss,
        **(
            {"worst_loss_standard_error": float(columns["standard_error"][change.argmin()])}
            if loss and "standard_error" in columns
            else {}
        ),
        "worst_scenario": shocks[int(change.argmin())].name if loss else None,
        **{
            x: max(0.0, -float(columns[name].min()))
            for name, x in others.items()
            if name in columns
        },
        "tier1": tier1,
        "worst_share_of_tier1": tier1 and loss / tier1,
        "outlier": tier1 and ("yes" if breaches else "no"),
        "shocks_in_breach": breaches if tier1 else None,
    }


def _income_test(shocks: Sequence[Shock], changes: Floats, terms: Stress) -> dict[str, Cell]:
    """The fields for the worst fall in income. A rulebook looks at the parallel shocks alone."""
    changes = changes[:PARALLEL_SHOCKS] if terms.rules else changes
    loss = max(0.0, -float(changes.min()))
    fields: dict[str, Cell] = {
        "worst_income_loss": loss,
        "worst_income_scenario": shocks[int(changes.argmin())].name if loss else None,
    }
    if terms.rulebook.income_share:
        is_outlier = any(_income_breaches(changes, terms))
        fields["income_share_of_tier1"] = terms.tier1 and loss / terms.tier1
        fields["income_outlier"] = terms.tier1 and ("yes" if is_outlier else "no")
    return fields


def _assumptions(parts: Sequence[CurrencyBook], terms: Stress) -> dict[str, Cell]:
    """The fields that cite the rules, the sizes and the floor."""

    def sizes(part: CurrencyBook) -> str:
        own, kinds = part.terms, ("parallel", "short", "long")
        source = "the EU's" if own.rules == "eu" and own.shocks == "2016" else None
        source = "your sizes" if own.sizes else source or f"Basel {own.shocks or 2026}"
        found = zip(kinds, own.sizes_for(part.currency), strict=True)
        shown = ", ".join(f"{kind} {1e4 * size:g} bp" for kind, size in found)
        return f"{part.currency}, " * (len(parts) > 1) + f"{source}: {shown}"

    floor, rules, fields = parts[0].terms.floor, terms.rulebook, dict[str, Cell]()
    if terms.rules:
        fields["rules"] = f"{rules.citation}; the book runs off"
        sign = "positive" if rules.loss_sign > 0 else "negative"
        fields["disclosure_signs"] = f"a loss is {sign} in the disclosure table (IRRBB1)"
    if parts[0].standardised:
        fields["method"] = "Basel's standardised framework, beside full revaluation"
    if len({part.currency for part in parts}) > 1:
        fields["currency_sum"] = f"losses in full, and gains at {rules.gain_weight:.0%}"
    fields["shocks"] = "; ".join(dict.fromkeys(map(sizes, parts)))
    if isinstance(floor, str):
        return fields | {"floor": f"the {floor.upper()}'s"}
    return fields | {"floor": None if floor is None else show_rate(floor)}
