"""How `redemption-fee` reads on a terminal."""

from mortval.report.fields import YEARS, Style, basis_points, each, fixed, percent

_OFFER = ("floor_value", "cap_value", "discount_value", "clawback_value", "advertised_incentive")
_FINDINGS = tuple(f"{name}_finding" for name in ("fee", "loss", "scale", "ceiling", "option"))
_OFT = ("oft_option_value", "oft_verdict", "oft_excess")

STYLE = Style(
    units={
        **each(percent(2), "fair_fee_rate", "flip_volatility", "illustrative_volatility"),
        "current_rate": percent(3),
        **each(fixed(6), "years", "discount_factor", "years_of_interest"),
        **each(percent(1), "fee_exceeds_loss"),
        **each(basis_points(1), "funding_spread", "offered_spread", "fair_spread"),
        **each(YEARS, "years_valued", "years_to_free_exit"),
    },
    labels={
        "amount": "Amount redeemed",
        "lender_loss": "Lender's whole loss",
        "lender_gain": "Lender's gain",
        "option_value": "Option left in the tie",
        "years_to_free_exit": "First free exit in",
        "verdict": "Option test's verdict",
        "excess": "Its excess",
        "oft_option_value": "OFT option value",
        "oft_verdict": "OFT verdict",
        "oft_excess": "OFT excess",
        "oft_excessive_loans": "OFT excessive loans",
        "loss_95": "95th percentile loss",
        "fee_exceeds_loss": "Chance that fee exceeds loss",
        "years_valued": "Valued over",
    },
    headings={"amount": "Amount", "verdict": "Option test", "excess": "Excess"},
    notes={
        "fee": "for redeeming today",
        "quoted_excess": "over the contract's fee",
        "loss_to_free_exit": "from lending again, after allowances",
        "lender_gain": "from lending again, up to the free exit",
        "unrecovered_incentives": "not yet earned back",
        "scale_verdict": "against the loss expected at the start",
        "lender_loss": "over all the time valued, with no allowance",
        "free_option_value": "the right to redeem later with no fee",
        "option_value": "after fees, while tied; price gives its whole life",
        "flip_volatility": "the fee is fair above it",
        "standard_error": "of the free option's value, from simulation",
        "oft_option_value": "that right, by the OFT report's method",
        "implicit_fee": "what the rate charges above the market",
        "gross_profit": "the loan's value over its cost of funds",
        "floor_value": "which the borrower gives",
        "cap_value": "which the borrower gets",
        "discount_value": "still to come",
        "clawback_value": "the largest fee ahead, discounted",
        "true_incentive": "after the floor, cap and implicit fee",
        "value": "to the saver",
        "put_value": "the right to withdraw, which the saver gives up",
        "difference": "value, less the balance and the put",
        "fair_rate": "the rate that leaves no difference",
        "offered_spread": "over instant access",
    },
    main=("fee", "difference"),
    assumptions=(
        *("valuation_date", "jurisdiction", "years_valued", "admin_cost", "current_rate"),
        "funding_spread",
    ),
    paragraphs=_FINDINGS,
    hidden=("ceiling_law",),
    shown_only_with=dict.fromkeys(_OFT, ("jurisdiction", "uk")),
    hidden_when_zero=(
        *("incentives_received", "unrecovered_incentives", "lender_gain", "years_to_free_exit"),
        *("excess", "loss_excess", "ceiling_excess", "oft_excess", *_OFFER),
    ),
    usual_tables=("working", "parts"),
    shown_when_zero=("fee",),
    not_listed=(
        *("balance", "redeemable", "quoted", "lender_gain", "unrecovered_incentives", "ceiling"),
        *("years_to_free_exit", "lender_loss", "option_value", "incentives_received", *_OFT),
        *("flip_volatility", "standard_error", "implicit_fee", "gross_profit", "apr", "aprc"),
        *("us_apr", "value", "put_value", "offered_spread", *_OFFER),
    ),
    listed_if_room=(
        *("fair_spread", "fair_rate", "true_incentive", "free_option_value", "scale_verdict"),
        *("loss_to_free_exit", "ceiling_excess", "excess"),
    ),
)
