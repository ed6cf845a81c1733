"""`redemption-fee` for every loan on a tape."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from mortval.analytics.redemption.case import HALF_A_CENT, Request, with_flat_curve
from mortval.analytics.redemption.oft_option import monthly_tree
from mortval.analytics.redemption.sentences import NOT_LEGAL, market_warnings
from mortval.analytics.tables.by_loan import (
    Amounts,
    columns_by_row,
    groups_table,
    loans_table,
)
from mortval.behaviour.fixed_speeds import NoPrepayment
from mortval.behaviour.optimal import Optimal
from mortval.contracts.loan.loan import Loan
from mortval.contracts.tape.loans import OWN_ASSUMPTIONS, VARIABLE, LoanColumns
from mortval.contracts.tape.schedules import tape_schedule
from mortval.core.arrays import Floats
from mortval.core.errors import Problem
from mortval.core.result import Cell, Column, Result, with_gaps
from mortval.core.units import show_rate
from mortval.core.work.workers import Workers
from mortval.deal.deal import Deal, LoadedDeal
from mortval.engines.pricer import Pricer
from mortval.market.market import Market
from mortval.models.lattice import Lattice
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.holding import Batch, Holding
from mortval.pricing.interpolation import TOLERANCE, Checked, Probe, interpolated
from mortval.pricing.resolve import holding_of
from mortval.pricing.setup import PricingSetup, build_pricer

_TOTALLED = (
    *("fee", "loss_to_free_exit", "lender_gain", "lender_loss", "free_option_value"),
    *("option_value", "gross_profit"),
)
# For each verdict: its words, and the field that counts the loans with the second.
_VERDICTS = {
    "loss_": ("within", "above", "loans_above_loss"),
    "": ("fair", "excessive", "excessive_loans"),
    "oft_": ("fair", "excessive", "oft_excessive_loans"),
}
_COUNTS = tuple(count for *_, count in _VERDICTS.values())


def tape_verdicts(loaded: LoadedDeal, workers: Workers, request: Request) -> Result:
    """Each loan's fee for redeeming all of it today, judged as its own deal would judge it."""
    tape, deal, rate = loaded.tape, loaded.deal, request.current_rate
    assert tape is not None
    has_market = bool(deal.market.curve) or rate is not None
    if rate is not None or not has_market:
        deal = with_flat_curve(deal, rate or 0.0, "monthly")
    terms = {name: each for name, each in tape.loans.more.items() if name not in OWN_ASSUMPTIONS}
    tied = replace(tape, loans=replace(tape.loans, more=terms).until_tie_in_ends())
    market, tree = deal.market, _tree(deal, tape.loans)

    def probe_for(holding: Holding) -> Probe:
        return partial(_checked, _setup(deal, holding, has_market).pricer, tree, market)

    holding = holding_of(
        interpolated(replace(loaded, deal=deal, tape=tied), workers, probe_for, True)
    )
    setup = _setup(deal, holding, has_market)
    pricer = setup.pricer
    parts = workers.map(lambda each: _per_unit(each, pricer, tree, market), holding.batches)
    per_unit = columns_by_row(holding, parts)
    money = {name: each * tape.balances for name, each in per_unit.items()}
    admin_cost = request.admin_cost
    admin_cost = Loan.model_fields["admin_cost"].default if admin_cost is None else admin_cost
    fee, nothing = money["fee"], np.full(len(tape.ids), np.nan)
    lost = money.get("loss_to_free_exit", nothing)
    plain = np.fmax(money.get("lender_loss", nothing), lost)
    grounds = {"loss_": lost, "": np.maximum(plain, money.get("free_option_value", nothing))}
    # A fee is justified without the missing figure, if what is known already covers it.
    unexplained = {
        prefix: np.where(fee - np.fmax(known, 0.0) <= admin_cost + HALF_A_CENT, 0.0, fee - each)
        for (prefix, each), known in zip(grounds.items(), (lost, plain), strict=True)
    }
    unexplained["oft_"] = money.pop("oft_unexplained", nothing)
    columns: dict[str, Column] = {
        "redeemable": ["yes"] * len(fee),
        "working": _working(per_unit["fee"], tape.balances),
        **{name: with_gaps(each) for name, each in money.items()},
    }
    amounts = {"balance": tape.balances} | {k: money[k] for k in _TOTALLED if k in money}
    for prefix, amount in unexplained.items():
        *words, count = _VERDICTS[prefix]
        excess = np.where(amount - admin_cost <= HALF_A_CENT, 0.0, amount - admin_cost)
        found = np.array([*words, None])[np.where(np.isnan(excess), 2, excess > 0)]
        columns |= {f"{prefix}verdict": found.tolist(), f"{prefix}excess": with_gaps(excess)}
        if not np.isnan(excess).any():
            amounts |= {count: 1.0 * (excess > 0), f"{prefix}excess": excess}
    totals = {name: each.sum().item() for name, each in amounts.items()}
    totals |= {name: round(total) for name, total in totals.items() if name in _COUNTS}
    summary: dict[str, Cell] = {
        **loaded.heading(),
        "conclusion": " ".join(_sentences(totals, len(tape.ids), int(np.count_nonzero(fee)))),
        "loans": len(tape.ids),
        **totals,
        "admin_cost": admin_cost,
        "current_rate": rate,
        **setup.provenance,
        "funding_spread": market.funding_spread,
    }
    tables = {
        "loans": loans_table(tape, {"balance": tape.balances, **columns}),
        **groups_table(tape, amounts, _with_whole_counts),
    }
    return Result(summary, tables, (*setup.warnings, *_warnings(loaded.deal, rate)))


def _setup(deal: Deal, holding: Holding, has_market: bool) -> PricingSetup[Pricer]:
    """Optimal borrowers under the deal's model; or else forward rates, or no market at all."""
    if not has_market:
        return PricingSetup(Pricer(NoPrepayment()), {})
    environment = MarketEnvironment.of(deal)
    if deal.model:
        return build_pricer(holding, Optimal(), None, environment)
    setup = build_pricer(replace(holding, variable_limits=False), NoPrepayment(), None, environment)
    message = "is not given, so the loss counts floors and caps only where forward rates reach them"
    limits = (Problem(message, ("model",)),) * holding.variable_limits
    provenance = setup.provenance | {"prepayment": None}
    return replace(setup, provenance=provenance, warnings=(*setup.warnings, *limits))


def _warnings(deal: Deal, current_rate: float | None) -> Iterator[Problem]:
    yield from market_warnings(deal, current_rate)
    if deal.jurisdiction:
        yield Problem("sets no ceiling on a tape; give a loan as a deal file", ("jurisdiction",))


def _working(shares: Floats, balances: Floats) -> list[Cell]:
    pairs = zip(shares.tolist(), balances.tolist(), strict=True)
    return [f"{show_rate(share)} x {owed:,.2f}" if share else None for share, owed in pairs]


def _with_whole_counts(sums: Amounts) -> dict[str, Column]:
    return {k: each.astype(np.intp) if k in _COUNTS else each for k, each in sums.items()}


def _tree(deal: Deal, loans: LoanColumns) -> Lattice | None:
    months = int(loans.rate_changes.fixed.max())
    return monthly_tree(deal, months) if months and deal.model and deal.model.has_lattice else None


def _per_unit(
    batch: Batch, pricer: Pricer, tree: Lattice | None, market: Market
) -> dict[str, Floats]:
    """Each loan's fee, loss and option values per 1 owed. NaN where the OFT's method gives none."""
    loans = batch.loans
    assert loans is not None
    fee = np.zeros(len(loans)) + loans.fees(np.arange(1))[0]
    if pricer.curve is None:
        return {"fee": fee}
    schedule = batch.schedule()
    with_fee = pricer.valuation(schedule)
    straight, tied = (
        with_fee.straight_values(),
        _loss_to_free_exit(loans, pricer, market.spread) * (fee > 0),
    )
    figures = {
        "fee": fee,
        "loss_to_free_exit": np.maximum(tied, 0.0),
        "lender_gain": np.maximum(-tied, 0.0) + 0.0,
        "lender_loss": np.maximum(straight - 1 - schedule.accrued, 0.0),
    }
    if not pricer.prepayment.watches_rates:
        return figures
    free = pricer.valuation(schedule.without_fees()) if schedule.fees.any() else with_fee
    figures |= {
        "free_option_value": np.maximum(straight - free.values(), 0.0),
        "option_value": np.maximum(straight - with_fee.values(), 0.0),
        "oft_option_value": np.full(len(loans), np.nan),
    }
    if market.funding_spread is not None:
        funded = pricer.valuation(schedule, market.funding_spread - market.spread)
        figures["gross_profit"] = funded.straight_values() - 1 - schedule.accrued
    if loans.kinds[0] == VARIABLE:
        return figures | {"oft_unexplained": _largest_fee_ahead(loans, pricer, market.spread)}
    if tree:
        from mortval.engines.lattice.refinancing_kernel import best_savings

        level, fixed = np.asarray(loans.forms.level), loans.rate_changes.fixed
        figures["oft_option_value"] = best_savings(tree, loans.rate, level, loans.remaining, fixed)
    return figures | {"oft_unexplained": fee - figures["oft_option_value"]}


def _checked(pricer: Pricer, tree: Lattice | None, market: Market, batch: Batch) -> list[Checked]:
    figures = _per_unit(batch, pricer, tree, market)
    fee = figures.pop("fee")
    # A fee is a matter of contract, so it may not miss at all.
    return [*(Checked(each, TOLERANCE) for each in figures.values()), Checked(fee, 1e-10)]


def _loss_to_free_exit(loans: LoanColumns, pricer: Pricer, spread: float) -> Floats:
    """Each loan's loss per 1 owed, up to the last month of its fee; negative for a gain."""
    ahead = loans.rate_changes
    if not loans.fee.any():
        return np.zeros(len(loans))
    is_charged = loans.fees(np.arange(ahead.end.max() + 2)) > 0
    is_charged[-1] = False
    end = np.minimum(is_charged.argmin(axis=0) - 1, ahead.end)
    changes = replace(ahead, fixed=np.minimum(ahead.fixed, end.clip(1)), end=end.clip(1))
    schedule = tape_schedule(replace(loans, changes=changes), pricer.curve, spread).without_fees()
    return np.where(
        end > 0, pricer.valuation(schedule).straight_values() - 1 - schedule.accrued, 0.0
    )


def _largest_fee_ahead(loans: LoanColumns, pricer: Pricer, spread: float) -> Floats:
    """Each loan's largest discounted fee from today on, per 1 owed, if forward rates come true."""
    assert pricer.curve is not None
    ahead = loans.rate_changes
    # One month more, as a fee is still due on what is owed when the tie ends.
    longer = replace(ahead, end=np.minimum(ahead.end + 1, loans.remaining))
    owed = tape_schedule(replace(loans, changes=longer), pricer.curve, spread).balances
    months = np.arange(len(owed))
    fees: Floats = loans.fees(months) * owed * pricer.curve.discount(months / 12)[:, None]
    largest: Floats = fees.max(axis=0)
    return largest


def _sentences(totals: Mapping[str, float], loans: int, charged: int) -> Iterator[str]:
    if not charged:
        yield f"No loan has a fee for redemption today. {NOT_LEGAL}"
        return
    yield f"A fee is due today on {charged:,} of {loans:,} loans, {totals['fee']:,.2f} in all."
    if (count := totals.get("loans_above_loss")) is None:
        yield "The lender's loss was not tested: pass --current-rate, or give a curve."
    elif count:
        excess = totals["loss_excess"]
        yield f"It is above the lender's loss and costs on {count:,}, by {excess:,.2f} in all."
    else:
        yield "Each is within the lender's loss and costs."
    if count := totals.get("excessive_loans"):
        excess = totals["excess"]
        yield f"The option test finds it excessive on {count:,}, by {excess:,.2f} in all."
    yield NOT_LEGAL
