"""The Monte Carlo engine, against the lattice, closed forms and its own stated errors."""

import math

import numpy as np
import pytest
from support.made_up import (
    BLACK_KARASINSKI,
    FLAT,
    HULL_WHITE,
    book,
    column,
    deal,
    error_text,
    tape_rows,
    tape_text,
)
from support.prepayment_formulas import CASES, RATE_DRIVEN
from support.rate_models import MODELS

import mortval
from mortval.deal.deal import Deal, LoadedDeal
from mortval.engines import pricer
from mortval.engines.valuation import standard_error
from mortval.pricing.resolve import holding_of
from mortval.pricing.setup import deal_pricer

REFINANCE = {"tenor": "5y", "spread": "0.5%"}
RICHARD_ROLL = {"type": "richard-roll", "seasonality": False, "refinance": REFINANCE}
TWO_FACTORS = {
    "type": "hjm",
    "factors": [{"volatility": "0.7%", "decay": 0.06}, {"volatility": "0.6%"}],
}


def engine(paths=1024, **keys):
    return {"type": "monte-carlo", "paths": paths, **keys}


def test_intervals_cover_at_the_stated_rate():
    """Student's t with 31 degrees of freedom: 67.5% within one error, and 94.6% within two."""
    terms = deal(term="3y", age="1y", rate="4.5%", prepayment=RICHARD_ROLL)
    truth = mortval.price(terms | {"engine": engine(2**16, seed=999)})["value"]
    runs = [mortval.price(terms | {"engine": engine(seed=seed)}) for seed in range(400)]
    gaps = np.array([abs(run["value"] - truth) / run["standard_error"] for run in runs])
    assert np.mean(gaps <= 1) == pytest.approx(0.675, abs=0.09)
    assert np.mean(gaps <= 2) == pytest.approx(0.946, abs=0.045)


def test_sobol_beats_pseudo_random_paths_and_agrees_with_them():
    terms = deal(prepayment=RICHARD_ROLL)
    even = mortval.price(terms | {"engine": engine(4096)})
    plain = mortval.price(terms | {"engine": engine(4096, sampling="pseudo-random")})
    assert even["standard_error"] < plain["standard_error"] / 3
    assert even["value"] == pytest.approx(plain["value"], abs=3.5 * plain["standard_error"])


def test_its_own_keys_imply_the_engine():
    terms = deal(term="2y", prepayment=RICHARD_ROLL)
    assert mortval.price(terms | {"engine": {"seed": 7}})["seed"] == 7
    assert "engine.type: is missing" in error_text(terms | {"engine": {"seed": 7, "resolution": 2}})


def test_a_target_error_is_reached_and_its_paths_repeat_the_value():
    terms = deal(prepayment=RICHARD_ROLL)
    found = mortval.price(terms | {"engine": {"type": "monte-carlo", "target_error": 0.0005}})
    assert found["standard_error"] <= 0.0005 and found["paths"] > 4096
    assert mortval.price(terms | {"engine": engine(found["paths"])})["value"] == found["value"]
    hopeless = mortval.price(terms | {"engine": {"type": "monte-carlo", "target_error": 1e-9}})
    assert "would take too many" in str(hopeless.warnings[0])


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_bumps_share_their_draws(model):
    """A 1 bp move is far smaller than the noise in either value, and is still measured well."""
    base = Deal.model_validate(
        deal(model=model, term="5y", prepayment=RICHARD_ROLL, engine=engine())
    )

    def replicates(**changes):
        terms = base.model_copy(update=changes)
        holding = holding_of(LoadedDeal(terms, "bumped"))
        return deal_pricer(terms, holding).pricer.valuation(holding.single).replicates()[:, 0]

    size = 1e-4 if base.model.volatility_unit == "normal" else 0.01
    level = replicates()
    for changes in (
        {"market": base.market.model_copy(update={"spread": 1e-4})},
        {"model": base.model.with_volatility_bumped(size)},
        {"prepayment": base.prepayment.with_speed_scaled(1.01)},
    ):
        moved = replicates(**changes) - level
        assert moved.mean() < 0 and standard_error(moved) < 0.1 * abs(moved.mean())


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"model": BLACK_KARASINSKI},
        {"redemption_fee": ["3%", "2%", "1%"], "lockout": "6m", "market": {"oas": "30bp"}},
        {"prepayment": {"type": "optimal", "cost": "1%", "turnover": "5%"}},
        {"frequency": "annual", "start": "2020-03-10", "valuation_date": "2021-01-05"},
        {"rate": {"type": "variable", "margin": "0.3%", "floor": "3.5%"}, "redemption_fee": "1%"},
        {"redemption_fee": "interest-differential", "rate": "5.5%"},
    ],
    ids=lambda keys: "-".join(keys),
)
def test_least_squares_comes_close_to_the_lattice(keys):
    terms = deal(**keys)
    exact, found = mortval.price(terms), mortval.price(terms | {"engine": engine(4096)})
    assert exact["engine"] == "lattice" and exact["standard_error"] is None
    assert found["value"] == pytest.approx(exact["value"], abs=0.02)
    assert found["straight_value"] == pytest.approx(exact["straight_value"], abs=0.01)


def test_least_squares_does_not_foresee_a_fee_that_follows_rates():
    """Under this fee nobody should redeem, so any gap from the straight value is bias."""
    fee = {"type": "interest-differential", "months": 12}
    found = mortval.price(deal(redemption_fee=fee, rate="6.5%", term="5y", engine=engine(32768)))
    assert abs(found["option_value"]) < 3.5 * found["standard_error"] < 0.003


def test_least_squares_with_two_factors_that_are_nearly_one():
    def hjm(decay):
        factors = [{"volatility": "0.6%", "decay": 0.05}, {"volatility": "0.8%", "decay": decay}]
        return mortval.price(deal(model={"type": "hjm", "factors": factors}))

    exact, found = hjm(0.05), hjm(0.0501)
    assert (exact["engine"], found["engine"]) == ("lattice", "monte-carlo")
    assert exact["value"] == pytest.approx(mortval.price(deal())["value"], abs=1e-9)
    assert found["value"] == pytest.approx(exact["value"], abs=0.025)


@pytest.mark.parametrize(
    "keys",
    [
        {"redemption_fee": "present-value", "rate": "6%"},
        {"redemption_fee": "make-whole", "rate": "6%", "term": "20y"},
        {"redemption_fee": {"type": "fixed", "amount": 1}, "fixed_for": "2y"}
        | {"reverts_to": {"margin": "1%", "lifetime_cap": "1%"}},
    ],
    ids=["present-value", "make-whole", "reverting"],
)
def test_fees_and_variable_rates_on_paths_match_the_lattice(keys):
    terms = deal(prepayment={"type": "cpr", "rate": "15%"}, **keys)
    exact, found = mortval.price(terms), mortval.price(terms | {"engine": engine(8192)})
    assert found["value"] == pytest.approx(
        exact["value"], abs=3.5 * found["standard_error"] + 0.002
    )
    assert found["standard_error"] < 0.003


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_loan_that_pays_the_index_is_worth_par_however_it_prepays(model):
    terms = deal(model=model, rate="variable", term="3y", prepayment=RICHARD_ROLL, engine=engine())
    assert mortval.price(terms)["price"] == pytest.approx(100, abs=1e-9)


def test_adjustable_rates_climb_by_their_caps():
    caps = {"reset_every": "1y", "initial_cap": "1.5%", "periodic_cap": "1%", "lifetime_cap": "3%"}
    no_volatility = HULL_WHITE | {"volatility": 0}
    for prepayment in ("none", RICHARD_ROLL):
        terms = deal(
            FLAT, no_volatility, rate="2%", term="7y", fixed_for="2y", prepayment=prepayment
        )
        terms["loan"]["reverts_to"] = {"margin": "2%", **caps}
        flows = mortval.cashflows(terms)
        rates = (
            1200
            * column(flows, "cashflows", "interest")
            / column(flows, "cashflows", "opening_balance")
        )
        assert rates == pytest.approx(np.repeat([2, 2, 3.5, 4.5, 5, 5, 5], 12))
    assert mortval.price(terms)["engine"] == "monte-carlo"


def test_a_seasoned_adjustable_rate_holds_until_its_reset_and_falls_by_its_cap():
    rate = {"type": "variable", "reset_every": "6m", "periodic_cap": "1%", "current": "7%"}
    terms = deal(FLAT, rate=rate, term="3y", age="16m", repayment="interest-only")
    index = 1200 * math.expm1(0.045 / 12)
    interest = column(mortval.cashflows(terms), "cashflows", "interest")
    assert 12 * interest == pytest.approx([7] * 2 + [6] * 6 + [5] * 6 + [index] * 6)
    del rate["current"]
    assert "loan.rate.current: is missing" in error_text(terms)


def test_a_periodic_cap_is_a_strip_of_call_spreads():
    """With one reset, limits either side of the fixed rate are a cap and a floor."""
    loan = {"term": "3y", "frequency": "annual", "fixed_for": "2y", "prepayment": "none"}
    collar = mortval.price(deal(reverts_to={"floor": "4.5%", "cap": "5.5%"}, **loan))
    limited = mortval.price(deal(reverts_to={"periodic_cap": "0.5%"}, **loan))
    assert (collar["engine"], limited["engine"]) == ("lattice", "monte-carlo")
    assert limited["value"] == pytest.approx(collar["value"], abs=0.003)


def test_bands_enclose_the_expected_flows_and_cash_is_conserved():
    result = mortval.cashflows(deal(prepayment=RICHARD_ROLL, engine=engine()))
    for name in ("total", "smm", "closing_balance"):
        low, middle, high = (column(result, "bands", f"{name}_p{k}")[:-1] for k in (5, 50, 95))
        mean = column(result, "cashflows", name)[:-1]
        assert (low < middle).all() and (middle < high).all() and (low < mean).all()
        assert (mean < high).all()
    assert column(result, "cashflows", "principal").sum() == pytest.approx(100)


def test_the_first_band_is_the_formula_at_the_rates_percentile():
    model = {"type": "table", "cpr": {"-10%": 0, "10%": "40%"}, "refinance": {"tenor": "1m"}}
    terms = deal(FLAT, {"type": "ho-lee", "volatility": "1%"}, prepayment=model, term="2y")
    smm = column(mortval.cashflows(terms), "bands", "smm_p95")[11]
    assert 1 - (1 - smm) ** 12 == pytest.approx(0.2 + 2 * (0.005 + 1.645 * 0.01), abs=5e-4)


@pytest.mark.parametrize("rule", list(RATE_DRIVEN)[:5], ids=lambda rule: rule.__name__)
def test_the_kernel_equals_plain_numpy(write, monkeypatch, rule):
    tape = write("loans.csv", tape_text(tape_rows(12, seed=3, longest=48)))
    prepayment = CASES[rule] | {"multiplier": 3}
    terms = book(tape, prepayment=prepayment, engine=engine(), market={"oas": "40bp"})

    def figures():
        loans, flows = mortval.price(terms, columns=["yield"]), mortval.cashflows(terms)
        found = [column(loans, "loans", name) for name in ("price", "yield")]
        found += [column(flows, "cashflows", name) for name in ("total", "fee", "total_p95")]
        return np.concatenate(found)

    plain = figures()
    monkeypatch.setattr("mortval.pricing.setup.LOANS_WORTH_COMPILING", 1)
    assert figures() == pytest.approx(plain, rel=1e-7, abs=1e-6)


def test_a_tape_shares_its_draws_with_a_single_loan_whatever_the_jobs(write, run):
    rows = tape_rows(15 * pricer.LOANS_WORTH_COMPILING, seed=5, longest=36)
    rows[0] |= {"rate": "5%", "age": 0, "repayment": "annuity", "redemption_fee": ""}
    terms = book(write("loans.csv", tape_text(rows)), prepayment=RICHARD_ROLL, engine=engine())
    file = write("book.yaml", terms)
    one, two = (run("cashflows", file, "--format", "csv", "--jobs", jobs).out for jobs in (1, 2))
    assert one == two and "total_p95" in one
    alone = mortval.price(deal(term="3y", prepayment=RICHARD_ROLL, engine=engine()))
    assert column(mortval.price(terms), "loans", "price")[0] == pytest.approx(
        alone["price"], abs=1e-7
    )


def test_a_price_gives_its_spread_and_the_fair_rate_gives_par():
    terms = deal(term="5y", prepayment=RICHARD_ROLL, engine=engine())
    priced = mortval.price(terms | {"market": terms["market"] | {"oas": "45bp"}})["price"]
    solved = mortval.price(terms | {"market": terms["market"] | {"price": priced}})
    assert solved["oas"] == pytest.approx(0.0045, abs=1e-9)
    terms["loan"]["rate"] = mortval.price(terms, fair_rate=True)["fair_rate"]
    assert mortval.price(terms)["price"] == pytest.approx(100, abs=1e-6)


@pytest.mark.parametrize(
    "keys", [{}, {"fixed_for": "2y", "reverts_to": {"margin": "1%"}, "cashback": 3}]
)
def test_a_fixed_rates_fee_is_judged_under_a_model_with_no_lattice(keys):
    """The two factors are nearly Hull and White's one, so the verdict must be too."""
    factors = [{"volatility": "0.6%", "decay": 0.05}, {"volatility": "0.8%", "decay": 0.0501}]
    terms = deal(term="4y", rate="6%", redemption_fee=["9%"] * 3, admin_cost=0, **keys)
    exact = mortval.redemption_fee(terms)
    found = mortval.redemption_fee(terms | {"model": {"type": "hjm", "factors": factors}})
    assert found["excess"] == pytest.approx(exact["excess"], abs=0.02) and exact["excess"] > 1
    assert found["oft_verdict"] is found["oft_option_value"] is None
    assert 0 < found["standard_error"] < 0.01 and "OFT's verdict" in str(found.warnings)


def test_a_fee_is_judged_on_paths_too():
    terms = deal(redemption_fee="2%", rate="5.5%")
    exact, found = (
        mortval.redemption_fee(terms),
        mortval.redemption_fee(terms | {"engine": engine(4096)}),
    )
    for name in ("lender_loss", "option_value", "free_option_value"):
        assert found[name] == pytest.approx(exact[name], abs=0.02)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        (deal(prepayment=RICHARD_ROLL, engine="lattice"), "depends on the path"),
        (deal(model=TWO_FACTORS, engine="lattice"), "can only be simulated"),
        (deal(model=None, prepayment=RICHARD_ROLL), "richard-roll prepayment needs one"),
        (deal(engine=engine(0)), "engine.paths: must be at least 1"),
        (deal(rate={"reset_every": "45d"}), "whole monthly periods"),
        (deal(rate={"lifetime_cap": "5%"}, age="1y", balance=90), "give the highest rate as cap"),
        (deal(model={"type": "hjm", "factors": [{"volatility": "1%", "hump": 1}]}), "type: humped"),
        (deal(model={"type": "cir", "mean": "4%", "volatility": "5%"}), "model.mean_reversion: is"),
    ],
)
def test_what_cannot_be_simulated_is_refused(terms, words):
    assert words in error_text(terms)


@pytest.mark.parametrize(
    ("volatility", "speeds", "expected"),
    [
        ("3%", (0, 0, 0), 110.96195),
        ("1%", ("7%", 0.1, 0.7), 107.45544),
        ("3%", ("14%", 0.2, 1.4), 105.84789),
    ],
)
def test_kargs_table_without_its_programs_errors(volatility, speeds, expected):
    curve = {"type": "nelson-siegel", "beta0": "8.051931%", "beta1": "-2.911678%"}
    terms = deal(
        curve | {"beta2": "0.533318%", "tau": 2.26453864},
        HULL_WHITE | {"mean_reversion": 0.1, "volatility": volatility},
        rate="9%",
        term="30y",
        frequency="annual",
        prepayment={
            "type": "boshuizen-spreij",
            **dict(zip(("alpha", "beta", "gamma"), speeds, strict=True)),
        },
    )
    assert mortval.price(terms)["value"] == pytest.approx(expected, abs=0.02)
