"""The option test: whether the right to redeem later could justify what the loss does not."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mortval.analytics.redemption.case import HALF_A_CENT, Case, tied_holding
from mortval.analytics.redemption.loss import Loss, margins_on
from mortval.analytics.redemption.losses import loss_tables
from mortval.analytics.redemption.offer import offer_fields
from mortval.analytics.redemption.oft_option import oft_option_value
from mortval.behaviour.optimal import Optimal
from mortval.contracts.loan.resolve.schedule import required_curve
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats
from mortval.core.errors import InputError, Problem
from mortval.core.result import Cell, Column, Table
from mortval.core.roots import solve_increasing
from mortval.deal.deal import Deal
from mortval.engines.pricer import Pricer
from mortval.engines.valuation import standard_error
from mortval.models.model import Model
from mortval.models.normal import ILLUSTRATIONS, illustration
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.holding import Holding
from mortval.pricing.setup import PricingSetup, build_pricer

_HIGHEST = {"normal": 0.05, "lognormal": 1.0}  # volatilities up to which a flip is sought


@dataclass(frozen=True)
class OptionMarket:
    """A loan and a market in which to value its borrower's right to redeem.

    That borrower is optimal and has no costs, whatever prepayment the deal names.
    """

    deal: Deal
    holding: Holding

    @classmethod
    def of(cls, case: Case, stated: Deal, loss: float) -> "OptionMarket":
        """The case's market. A current rate moves the spread, so the curve gives this `loss`."""
        if case.request.current_rate is None:
            return cls(case.deal, case.holding)
        # Later fees follow the market, and not today's rate.
        loan = case.loan.model_copy(update={"redemption_fee": stated.loans[0].redemption_fee})
        deal = case.deal.model_copy(update={"loan": loan})
        return cls.at_loss(deal, case.schedule, loss / case.share, case.is_fixed)

    @classmethod
    def at_loss(cls, deal: Deal, schedule: Schedule, loss: float, moves: bool) -> "OptionMarket":
        """The deal's market, with a spread that `moves` so that redeeming today loses so much."""
        lending = required_curve(deal.market.lending_curve())

        def shortfall(by: Floats) -> Floats:
            return np.array([loss - margins_on(schedule, lending.plus(float(by[0]))).sum()])

        (by,) = solve_increasing(
            shortfall, np.zeros(1), step=0.01, limits=(-0.5, 2), tolerance=1e-12
        )
        if moves and not np.isnan(by):
            market = deal.market.model_copy(update={"spread": deal.market.spread + float(by)})
            deal = deal.model_copy(update={"market": market})
        return cls(deal, tied_holding(deal))

    @property
    def schedule(self) -> Schedule:
        return self.holding.schedules[0]

    def setup(self, model: Model) -> PricingSetup[Pricer]:
        environment = replace(MarketEnvironment.of(self.deal), model=model)
        return build_pricer(self.holding, Optimal(), None, environment)

    def free_option(self, pricer: Pricer) -> float:
        """The value of the right to redeem all of it with no fee, after any later payment."""
        free = pricer.valuation(self.schedule.without_fees())
        return max(float(free.straight_values()[0] - free.values()[0]), 0.0)

    def flip_volatility(self, model: Model, option: float) -> float | None:
        """The volatility at which the free option is worth so much; None if none is in reach."""
        volatility = getattr(model, "volatility", None)
        if not (model.has_lattice and isinstance(volatility, float)):
            return None

        def surplus(trial: Floats) -> Floats:
            setup = self.setup(model.model_copy(update={"volatility": float(trial[0])}))
            return np.array([self.free_option(setup.pricer) - option])

        highest = _HIGHEST[model.volatility_unit]
        guess, limits = np.array([volatility]), (highest / 1000, highest)
        try:
            (found,) = solve_increasing(
                surplus, guess, step=highest / 10, limits=limits, tolerance=highest * 1e-4
            )
        except InputError:  # so high a volatility does not fit this curve
            return None
        return None if np.isnan(found) else float(found)


def verdict_of(excess: float, prefix: str = "") -> dict[str, Cell]:
    """A verdict and its excess, from the fee less all that it may recover. NaN gives neither."""
    if math.isnan(excess):
        return dict.fromkeys((f"{prefix}verdict", f"{prefix}excess"))
    is_fair = excess <= HALF_A_CENT
    word = "fair" if is_fair else "excessive"
    return {f"{prefix}verdict": word, f"{prefix}excess": 0.0 if is_fair else excess}


class OptionTest(NamedTuple):
    """The fields and tables of the option test, with what made them."""

    fields: dict[str, Cell]
    tables: dict[str, Table]
    provenance: dict[str, Cell]
    warnings: tuple[Problem, ...]


def option_test(
    case: Case, market: OptionMarket, setup: PricingSetup[Pricer], loss: Loss
) -> OptionTest:
    """The verdict, which allows the greatest of the loss, the incentives and the later option.

    `setup` is under the deal's model, or else under the middle illustration.
    """
    to_explain, model = case.fee - case.admin_cost, case.deal.model
    plain = max(loss.whole, loss.allowed)
    needs_option = to_explain - plain > HALF_A_CENT
    flip = None
    if needs_option and not setup.pricer.simulation:
        flip = market.flip_volatility(
            model or illustration(ILLUSTRATIONS[1]), to_explain / case.share
        )
    if model:
        fields, tables, warnings = _modelled(case, market, setup.pricer)
        option = fields["free_option_value"]
        verdicts = verdict_of(to_explain - max(plain, option)) | {"flip_volatility": flip}
        verdicts |= verdict_of(_oft_excess(case, fields), "oft_")
        known = {name: None if math.isnan(each) else each for name, each in fields.items()}
        return OptionTest(verdicts | known, tables, setup.provenance, (*setup.warnings, *warnings))
    options = [
        case.share * market.free_option(market.setup(illustration(x)).pricer) for x in ILLUSTRATIONS
    ]
    rows = [verdict_of(to_explain - max(plain, each)) for each in options]
    columns: dict[str, Column] = {
        "illustrative_volatility": ILLUSTRATIONS,
        "free_option_value": options,
        **Table.of_rows(rows).columns,
    }
    verdicts = verdict_of(math.nan if needs_option else 0.0) | {"flip_volatility": flip}
    provenance = setup.provenance | dict.fromkeys(
        ("engine", "model", "model_parameters", "paths", "seed")
    )
    return OptionTest(verdicts, {"illustrations": Table(columns)}, provenance, setup.warnings)


def _modelled(
    case: Case, market: OptionMarket, pricer: Pricer
) -> tuple[dict[str, float], dict[str, Table], list[Problem]]:
    """The figures and the tables that need the deal's own model. NaN marks one that it lacks."""
    schedule, share, deal = market.schedule, case.share, market.deal
    with_fee, free = pricer.valuation(schedule), pricer.valuation(schedule.without_fees())
    straight, estimates = float(with_fee.straight_values()[0]), free.replicates()[:, 0]
    has_oft = case.is_fixed and deal.model and deal.model.has_lattice
    oft = oft_option_value(deal, case.seasoning, case.holding.balance) if has_oft else math.nan
    figures = {
        "free_option_value": share * max(straight - float(free.values()[0]), 0.0),
        "option_value": share * max(straight - float(with_fee.values()[0]), 0.0),
        "oft_option_value": share * oft,
        "standard_error": share * float(standard_error(estimates))
        if pricer.simulation
        else math.nan,
        **offer_fields(case.seasoning, schedule, pricer, share),
        "gross_profit": math.nan,
    }
    if (funding := deal.market.funding_spread) is not None:
        # Discounting at the gap between the spreads leaves a variable rate on the lending curve.
        funded = pricer.valuation(schedule, funding - deal.market.spread).straight_values()
        figures["gross_profit"] = float(funded[0]) - case.holding.value_at(100)
    if pricer.lattice:
        return figures, loss_tables(schedule, pricer.lattice, share), []
    missing = "the tables of later fees and losses"
    missing += ", and the OFT's verdict," if case.is_fixed and not has_oft else ""
    return figures, {}, [Problem(f"is monte-carlo here, and {missing} need a lattice", ("engine",))]


def _oft_excess(case: Case, figures: Mapping[str, float]) -> float:
    """The fee less what the OFT's report allows. On a variable rate it takes the largest ahead."""
    allowed = case.share * float(case.fees.expected.incentives[0]) + case.admin_cost
    if case.is_fixed or "clawback_value" not in figures:
        return case.fee - figures["oft_option_value"] - allowed
    return figures["clawback_value"] - case.share * figures["discount_value"] - allowed
