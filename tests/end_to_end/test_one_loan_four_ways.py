"""One loan has the same value, risk and income as a deal, a row, a line and a pool."""

import pytest
from pytest import approx
from support.made_up import HULL_WHITE

import mortval

CURVE = {"type": "zero", "points": {"1y": "3.5%", "5y": "4.2%"}}
MARKET = {"currency": "USD", "market": {"curve": CURVE, "spread": "80bp"}, "model": HULL_WHITE}
PREPAYMENTS = {
    "psa": {"type": "psa", "speed": "200%"},
    "optimal": {"type": "optimal", "cost": "1%", "turnover": "5%"},
    "table": {
        "type": "table",
        "cpr": {"0%": "5%", "2%": "40%"},
        "refinance": {"tenor": "5y", "spread": "0.3%"},
    },
}


def figures(deal):
    greeks, stress = mortval.greeks(deal, measures=["vega"]), mortval.stress(deal)
    var = mortval.var(deal, paths=1024)
    exact = {
        "value": mortval.price(deal)["value"],
        "interest": mortval.cashflows(deal)["total_interest"],
        **{name: greeks[name] or 0.0 for name in ("duration", "convexity", "vega")},
        **{name: stress[name] for name in ("worst_loss", "net_interest_income")},
        "income_loss": stress["worst_income_loss"],
    }
    return exact, {name: var[name] for name in ("var", "expected_income", "income_at_risk")}


@pytest.mark.parametrize("prepayment", PREPAYMENTS.values(), ids=PREPAYMENTS)
def test_the_form_does_not_matter(write, prepayment):
    tape = write("one.csv", "balance,rate,remaining_term,age\n500000,5.5%,48,0\n")
    line = {"amount": 5e5, "rate": "5.5%", "maturity": "4y", "repayment": "annuity"}
    terms = MARKET | {"prepayment": prepayment}
    exact, on_paths = figures(terms | {"loan": {"principal": 5e5, "rate": "5.5%", "term": "4y"}})
    for deal in (
        terms | {"book": {"positions": [{"tape": str(tape)}]}},
        MARKET | {"book": {"positions": [line | {"prepayment": prepayment}]}},
        terms | {"pool": {"balance": 5e5, "wac": "5.5%", "term": "48m"}},
    ):
        found = figures(deal)
        assert found[0] == approx(exact, rel=1e-6)
        assert found[1] == approx(on_paths, rel=0.01)  # each form has its own method along paths
