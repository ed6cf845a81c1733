"""Karg's options on paths and with default, against the lattice and closed forms."""

import pytest
from pytest import approx
from support.adjustable import capped_adjustable_value
from support.made_up import HULL_WHITE, column, deal, error_text

import mortval
from mortval.deal.deal import Deal

TWO_FACTORS = {
    "type": "hjm",
    "factors": [{"volatility": 0.01, "decay": 0.05}, {"volatility": 1e-7}],
}
NO_DEFAULT = {"type": "cdr", "rate": 1e-7, "severity": 0.2}
DEFAULT = {"type": "cdr", "rate": 0.04, "severity": 0.35, "recovery_lag": "6m"}
ALLOWANCE = {"type": "percent", "rate": 0.1, "allowance": 0.1}
CPR = {"type": "cpr", "rate": 0.05}
QUARTERLY = {"frequency": "quarterly", "term": "30y", "fixed_for": "6y"}
EVERY_OPTION = {"moving": 0.05, "offer": "13w", "reflection": "1y", "rate": 0.041, **QUARTERLY}
LOANS = {
    "allowance": {"redemption_fee": ALLOWANCE, **QUARTERLY, "fixed_for": "20y"},
    "moving": {"moving": 0.08, "prepayment": "none", "rate": 0.043},
    "reflection": {
        "reflection": {"window": "2y", "next_fix": "10y"},
        "prepayment": CPR,
        **QUARTERLY,
    },
    "offer": {"offer": {"period": "8w", "lapse": 0.1}, "prepayment": CPR, "rate": 0.044},
    "all": {
        "redemption_fee": {"type": "present-value", "allowance": 0.2},
        "prepayment": {"type": "optimal", "turnover": 0.03, "cost": "1%"},
        **EVERY_OPTION,
    },
    "reverting": {
        "reverts_to": {"margin": 0.01},
        **EVERY_OPTION,
        "term": "10y",
        "redemption_fee": 0.08,
    },
}


def costs(result):
    return dict(
        zip(
            result.tables["options"].cells("option"), column(result, "options", "cost"), strict=True
        )
    )


@pytest.mark.parametrize("name", LOANS)
def test_a_vanishing_second_factor_gives_the_lattices_value(name):
    exact = mortval.price(deal(**LOANS[name]))
    found = mortval.price(deal(model=TWO_FACTORS, **LOANS[name]))
    assert (exact["engine"], found["engine"]) == ("lattice", "monte-carlo") and not found.warnings
    assert found["price"] == approx(exact["price"], abs=0.03)
    assert costs(found) == approx(costs(exact), abs=0.04)
    assert sum(list(costs(exact).values())[1:]) > 0.2
    assert found["average_life"] == approx(exact["average_life"], rel=0.03)


@pytest.mark.parametrize("name", ["allowance", "moving", "reflection", "offer"])
def test_vanishing_default_gives_the_value_without(name):
    terms = deal(**LOANS[name])
    found = mortval.price(terms | {"default": NO_DEFAULT})
    assert found["price"] == approx(
        mortval.price(terms)["price"], abs=0.02 if name == "offer" else 1e-4
    )


@pytest.mark.parametrize("groups", [1, 2])
def test_default_on_the_lattice_agrees_with_paths(groups):
    rational = {"type": "rational", "delay": "6m", "turnover": 0.03}
    rational["groups"] = [{"share": 1 / groups, "cost": f"{k}%"} for k in range(groups)]
    loan = {"redemption_fee": ALLOWANCE | {"allowance": 0.25}, "moving": 0.05, "reflection": "1y"}
    terms = deal(prepayment=rational, **loan, **QUARTERLY) | {"default": DEFAULT}
    exact, found = mortval.price(terms), mortval.price(terms | {"engine": {"paths": 4096}})
    assert exact["engine"] == "lattice"
    assert found["value"] == approx(exact["value"], abs=0.015)
    assert costs(found) == approx(costs(exact), abs=0.02)
    assert found["total_loss"] == approx(exact["total_loss"], rel=0.01)


@pytest.mark.parametrize("effect", ["lower-payment", "shorten-term"])
def test_kargs_own_speeds_take_her_options(effect):
    speeds = {
        "type": "boshuizen-spreij",
        "alpha": 0.07,
        "beta": 0.1,
        "gamma": 0.7,
        "effect": effect,
    }
    found = costs(mortval.price(deal(prepayment=speeds, **EVERY_OPTION)))
    assert min(found[name] for name in ("moving", "reflection", "offer")) > 0.05


def test_a_speed_that_ignores_rates_is_the_same_on_paths():
    level = {"type": "table", "cpr": {"0%": 0.05, "1%": 0.05}, "refinance": {"spread": 0}}
    exact, found = (mortval.price(deal(prepayment=x, **EVERY_OPTION)) for x in (CPR, level))
    assert costs(found) == approx(costs(exact), abs=0.02)


def test_movers_who_cannot_port_thin_a_shortened_loan():
    terms = deal(prepayment=CPR | {"effect": "shorten-term"}, frequency="annual", rate=0.06)
    plain, moving = (
        mortval.cashflows(terms, set=x)
        for x in ({}, {"loan.moving": {"rate": 0.1, "portable": False}})
    )
    owed = column(plain, "cashflows", "closing_balance")
    assert column(moving, "cashflows", "closing_balance") == approx(
        [x * 0.9 ** (k + 1) for k, x in enumerate(owed)]
    )


def test_reverting_at_the_market_rate_changes_no_option():
    keys = {**EVERY_OPTION, "term": "12y", "prepayment": "none"}
    plain, reverting = (
        mortval.price(deal(**keys, **x)) for x in ({}, {"reverts_to": {"margin": 0}})
    )
    assert costs(reverting) == approx(costs(plain), abs=0.003)


def test_the_bias_on_a_capped_adjustable_loan_is_within_its_bound():
    caps = {"margin": 0.005, "reset_every": "1y", "periodic_cap": 0.01, "lifetime_cap": 0.03}
    terms = deal(rate=0.04, term="15y", fixed_for="3y", reverts_to=caps, engine={"paths": 16384})
    exact = 100 * capped_adjustable_value(
        Deal.model_validate(terms), 0.04, 36, 180, 0.005, 0.01, 0.07
    )
    found = mortval.price(terms)
    noise = 3 * found["standard_error"]
    assert -noise < found["value"] - exact < found["exercise_bias_bound"] + noise < 0.025


def test_var_says_what_it_cannot_follow():
    terms = deal(model=TWO_FACTORS, **LOANS["offer"])
    assert "use stress" in error_text(terms, mortval.var)
    assert "var" not in mortval.check(terms)["ready_for"]


def test_var_with_default_follows_the_options():
    terms = deal(model=HULL_WHITE, moving=0.3, prepayment="none", term="5y", frequency="quarterly")
    exact, found = (
        mortval.var(terms | x, horizon="3m", paths=4096) for x in ({}, {"default": NO_DEFAULT})
    )
    assert (exact["revaluation"], found["revaluation"]) == ("lattice", "regression")
    assert found["var"] == approx(exact["var"], rel=0.03)
