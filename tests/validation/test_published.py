"""Published figures. docs/methods/validation.md sets them beside ours."""

import pytest
from pytest import approx
from support.made_up import ROOT, column, deal

import mortval

SHERRIS = ROOT / "deals" / "sherris.yaml"
# Sherris (1994), Table 3.
BOND_PRICES = (
    *(0.994563, 0.989268, 0.984064, 0.978904, 0.973935, 0.968945),
    *(0.963973, 0.958933, 0.953989, 0.948856, 0.943721, 0.938491),
)


@pytest.mark.parametrize("months", range(1, 13))
def test_sherris_bond_prices_on_his_tree(months):
    bond = {"loan.principal": 1, "loan.rate": 0, "loan.term": f"{months}m", "prepayment": "none"}
    assert mortval.price(SHERRIS, set=bond)["value"] == approx(BOND_PRICES[months - 1], abs=5e-7)


def test_sherris_option_value():
    result = mortval.price(SHERRIS)
    assert column(result, "cashflows", "interest")[0] == approx(53.036, abs=5e-4)
    # He stops his fit at 1e-5 of a bond's price and prints rounded inputs.
    assert result["straight_value"] == approx(10_000, abs=0.02)
    assert result["option_value"] == approx(26.42259, abs=0.01)
    assert result["value"] == approx(9973.57741, abs=0.02)


def test_sherris_exercise_nodes():
    """The nodes at which his Tables 11 and 12 agree, with their rates from Table 5."""
    result = mortval.price(SHERRIS)
    redeemed = column(result, "redemption", "redeemed_probability")
    assert redeemed[:5].tolist() == [0, 1 / 4, 1 / 4, 3 / 8, 17 / 32]
    boundary = column(result, "redemption", "boundary_rate")
    between = {2: (5.676323, 6.408), 4: (5.454868, 6.158), 5: (5.840958, 6.593856)}
    for month, (redeems, keeps) in between.items():
        assert redeems < 100 * boundary[month - 1] < keeps


@pytest.mark.parametrize(
    ("terms", "payment"),
    [
        ({"principal": 500_000, "rate": "5%", "term": "25y", "compounding": "semiannual"}, 2908.02),
        ({"principal": 100_000, "rate": "6%", "term": "25y", "compounding": "semiannual"}, 639.81),
        ({"principal": 100_000, "rate": "6%", "term": "30y"}, 599.55),
        ({"principal": 427_500, "rate": "3.875%", "term": "30y"}, 2010.26),
    ],
)
def test_well_known_payments(terms, payment):
    assert mortval.cashflows(deal(**terms))["next_payment"] == approx(payment, abs=0.005)
