"""`redemption-fee` for one loan."""

from collections.abc import Iterator

from mortval.analytics.redemption.case import Case, Request
from mortval.analytics.redemption.ceilings import ceiling_fields, ceiling_of
from mortval.analytics.redemption.loss import lenders_loss, loss_fields
from mortval.analytics.redemption.option_test import OptionMarket, OptionTest, option_test
from mortval.analytics.redemption.scale import scale_at_start
from mortval.analytics.redemption.sentences import findings, market_warnings
from mortval.analytics.redemption.working import fee_tables
from mortval.analytics.tables.apr import apr_fields
from mortval.contracts.fees.yield_maintenance import ParOrMarket
from mortval.contracts.loan.resolve.fees import comparing_rule
from mortval.core.errors import Problem
from mortval.core.result import Cell, Result
from mortval.deal.deal import LoadedDeal
from mortval.models.normal import ILLUSTRATIONS, illustration

# Every loan's summary has these, in this order, though some need a market or a model.
_OF_THE_OPTION_TEST = (
    *("lender_loss", "free_option_value", "option_value", "oft_option_value", "standard_error"),
    *("incentives_received", "verdict", "excess", "flip_volatility", "oft_verdict", "oft_excess"),
    *("implicit_fee", "gross_profit"),
)


def loan_verdict(loaded: LoadedDeal, request: Request) -> Result:
    """Judge one loan's fee: against its contract, the lender's loss, any statute and the option."""
    stated = loaded.deal
    case = Case.of(stated, request)
    loss, test = lenders_loss(case, None), OptionTest({}, {}, {}, case.holding.notes)
    if case.has_market:
        market = OptionMarket.of(case, stated, loss.whole)
        setup = market.setup(stated.model or illustration(ILLUSTRATIONS[1]))
        if stated.model and request.current_rate is None:
            loss = lenders_loss(case, setup.pricer)
        test = option_test(case, market, setup, loss)
    scale, ceiling = scale_at_start(case, stated), ceiling_of(case, loss)
    figures: dict[str, Cell] = {
        "balance": case.holding.balance,
        "amount": request.amount,
        "redeemable": "yes" if case.is_redeemable else "no",
        "fee": case.fee,
        **quoted_fields(request.quoted, case.fee),
        **loss_fields(case, loss),
        "scale_verdict": scale.verdict,
        **ceiling_fields(case, ceiling),
        **dict.fromkeys(_OF_THE_OPTION_TEST),
    }
    figures |= test.fields | {
        "lender_loss": max(loss.whole, 0.0) if case.has_market else None,
        "incentives_received": case.share * float(case.fees.expected.incentives[0]),
    }
    summary = {
        **loaded.heading(),
        **findings(case, loss, scale, ceiling, figures, test.tables.get("illustrations")),
        **figures,
        **apr_fields(stated),
        "admin_cost": case.admin_cost,
        "years_valued": float(case.holding.timeline.times[-1]),
        "jurisdiction": case.jurisdiction,
        "current_rate": request.current_rate,
        **test.provenance,
        "funding_spread": case.deal.market.funding_spread,
    }
    at_start = {"scale_at_start": scale.table} if scale.table else {}
    warnings = (*test.warnings, *scale.warnings, *_warnings(case))
    warnings += tuple(market_warnings(stated, request.current_rate))
    return Result(summary, fee_tables(case) | at_start | test.tables, warnings)


def quoted_fields(quoted: float | None, fee: float) -> dict[str, Cell]:
    """The lender's figure, and by how much it exceeds the contract's."""
    return {"quoted": quoted, "quoted_excess": None if quoted is None else quoted - fee}


def _warnings(case: Case) -> Iterator[Problem]:
    loan, floating, rule = case.loan, case.schedule.floating, comparing_rule(case.loan)
    if not case.is_redeemable:
        key = "lockout" if loan.redemption_dates is None else "redemption_dates"
        yield Problem("bars redemption today; the fee is what would be due", ("loan", key))
    is_modelled = case.deal.model and case.request.current_rate is None
    if case.has_market and floating and floating.has_options and not is_modelled:
        message = (
            "has a floor or a cap, and the loss counts it only where it would hold on today's "
            "rates. Its whole value needs a curve and a model"
        )
        yield Problem(message, ("loan", "rate" if loan.is_variable else "reverts_to"))
    if isinstance(rule, ParOrMarket) and rule.price is None:
        message = (
            "takes the market value without the right to repay at par, which overstates it. Give "
            "the bonds' price"
        )
        yield Problem(message, ("loan", "redemption_fee"))
