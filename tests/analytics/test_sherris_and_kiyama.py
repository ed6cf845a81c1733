"""Node values, scenarios in and out, speed noise, the rebalanced hedge, and real-world var."""

import numpy as np
import pytest
import yaml
from pytest import approx
from support.made_up import FLAT, HO_LEE, ROOT, book, column, deal, error_text, tape_rows, tape_text

import mortval
from mortval.analytics.greeks.settings import SpeedNoise
from mortval.analytics.greeks.speed_noise import noisy_speeds

TABLE = {"type": "table", "cpr": {"0%": 0.05, "2%": 0.4}, "refinance": {"spread": 0}}
# Sherris's Table 13: the monthly rates of his first two simulations, from month 1.
SIMULATIONS = (
    (
        0.00553,
        0.00484,
        0.00466,
        0.00407,
        0.00427,
        0.00362,
        0.00375,
        0.00373,
        0.00362,
        0.00396,
        0.00372,
    ),
    (
        0.00509,
        0.00524,
        0.00526,
        0.00492,
        0.00508,
        0.00503,
        0.00550,
        0.00520,
        0.00543,
        0.00568,
        0.00587,
    ),
)


def test_node_values_are_sherris_tables_9_11_and_12():
    nodes = mortval.price(ROOT / "deals/sherris.yaml", set={"loan.rate": "6.4493%"}).tables["nodes"]
    third = [row for row in nodes if row["period"] == 3][::-1]  # he lists the highest rate first
    assert [x["straight_value"] for x in third] == approx(
        [9914.291, 9975.93, 10031.08, 10080.37], abs=0.02
    )
    assert [x["exercise_value"] for x in third] == approx([0, 0, 31.08213, 80.37433], abs=0.02)
    assert [x["option_value"] for x in third] == approx(
        [1.387873, 8.251119, 32.26622, 80.37433], abs=0.02
    )
    assert nodes.cells("option_value")[0] == approx(26.42259, abs=0.005)


def scenario_text(paths):
    rows = (
        f"{k},{month},{12 * x}" for k, rates in enumerate(paths) for month, x in enumerate(rates)
    )
    return "\n".join(["path,month,rate_1m", *rows])


def on_scenarios(file, **keys):
    terms = deal(**keys) | {
        "model": {"type": "scenarios", "file": str(file), "compounding": "monthly"}
    }
    del terms["market"]
    return terms


def test_own_scenarios_are_valued_as_they_stand(write):
    rates = np.array([(0.005, *each) for each in SIMULATIONS])
    speeds = {"type": "smm", "rate": 0.004}
    terms = on_scenarios(write("own.csv", scenario_text(rates)), term="1y", prepayment=speeds)
    result = mortval.price(terms | {"engine": "monte-carlo"})
    values = (1 + rates).cumprod(axis=1) ** -1.0 @ column(result, "cashflows", "total")
    assert result["value"] == approx(values.mean(), rel=1e-9) and result["paths"] == 2
    assert result["standard_error"] == approx(values.std(ddof=1) / 2**0.5)
    assert mortval.price(terms)["value"] == approx(values.mean(), rel=1e-9)
    assert 0.4 < mortval.greeks(terms)["duration"] < 0.6


@pytest.mark.parametrize("loan", [{}, {"rate": {"type": "variable", "margin": 0.01, "cap": 0.05}}])
def test_exported_paths_give_the_models_own_value(run, tmp_path, loan):
    terms = deal(term="3y", prepayment=TABLE, engine={"paths": 1024}, **loan)
    (tmp_path / "deal.yaml").write_text(yaml.safe_dump(terms))
    run(
        "paths",
        tmp_path / "deal.yaml",
        "--horizon",
        "3y",
        "--tenors",
        "10y",
        "-o",
        tmp_path / "paths.csv",
    )
    own = on_scenarios(tmp_path / "paths.csv", term="3y", prepayment=TABLE, **loan)
    del own["model"]["compounding"]
    assert mortval.price(own)["value"] == approx(mortval.price(terms)["value"], abs=2e-4)


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (scenario_text([[0.004] * 12] * 2), {}, "give a speed"),
        (scenario_text([[0.004] * 6] * 2), {"prepayment": TABLE}, "has 6 months"),
        (scenario_text([[0.004] * 12, [0.004] * 11]), {}, "each month from 0"),
        (scenario_text([[0.4] * 12] * 2), {}, "put % in its heading"),
        ("path,month,rate_1m\n1,0,soon", {}, "own.csv:2"),
        ("path,month,rate_10y\n1,0,4%", {}, "short rate"),
    ],
)
def test_scenarios_that_will_not_do_are_refused(write, text, keys, words):
    assert words in error_text(on_scenarios(write("own.csv", text), term="1y", **keys))


def test_the_noise_has_its_size_and_persistence():
    logs = np.log(noisy_speeds(SpeedNoise(0.3, 2.0), 120))
    assert logs.std(axis=1).mean() == approx(0.3, rel=0.03)
    assert np.corrcoef(logs[12], logs[36])[0, 1] == approx(np.exp(-1), abs=0.06)


def test_lasting_noise_is_a_lognormal_multiplier():
    terms = deal(rate=0.07, prepayment={"type": "cpr", "rate": 0.1})
    found = mortval.greeks(terms, measures=[], speed_noise="30%", persistence="100y")
    normals, weights = np.polynomial.hermite_e.hermegauss(7)
    values = [
        mortval.price(terms, set={"prepayment.multiplier": np.exp(0.3 * x - 0.045)})["value"]
        for x in normals
    ]
    mean = np.average(values, weights=weights)
    deviation = np.average((values - mean) ** 2, weights=weights) ** 0.5
    assert found["speed_noise_deviation"] == approx(deviation, rel=0.03)
    assert found["speed_noise_mean_change"] == approx(mean - found["value"], abs=0.005)
    assert "no speed" in error_text(
        deal(prepayment="none"), lambda x: mortval.greeks(x, speed_noise=0.3)
    )


@pytest.mark.parametrize(
    "model", [TABLE, {"type": "psa", "speed": "200%"}, {"type": "optimal", "turnover": 0.1}]
)
def test_a_multiplier_by_month_reaches_a_tape(write, model):
    tape = write("tape.csv", tape_text(tape_rows(50, 1, longest=36)))
    level, listed, late = (
        mortval.price(
            book(tape, prepayment=model | x, engine={"paths": 1024} if model is TABLE else None)
        )["value"]
        for x in (
            {"multiplier": 2},
            {"multiplier_by_month": [2] * 36},
            {"multiplier_by_month": [1] * 6 + [2]},
        )
    )
    assert listed == approx(level, rel=1e-9) and late != approx(level, rel=1e-6)


def test_delta_hedging_a_swaption_leaves_the_textbook_error():
    """Hedged n times, an option at the money leaves about its premium times (pi / 4n) ** 0.5."""
    option = {"type": "swaption", "expiry": "1y", "tenor": "5y"}
    terms = {key: x for key, x in deal(curve=FLAT).items() if key != "loan"}
    terms["book"] = {"positions": [{"derivative": option, "amount": 100}]}
    terms["hedge"] = {
        "match": ["duration"],
        "instruments": [{"type": "swap", "start": "1y", "tenor": "5y"}],
    }
    found, costly = (mortval.hedge(terms, rebalance=True, trading_cost=x) for x in (0, "1bp"))
    assert found["rebalanced_deviation"] == approx(found["value"] * (np.pi / 48) ** 0.5, rel=0.1)
    assert found["static_deviation"] == approx(found["value"] * (np.pi / 2 - 1) ** 0.5, rel=0.05)
    assert costly["trading_costs"] == approx(1e-4 * costly["notional_traded"], rel=0.03)
    errors = column(found, "rebalancing", "rebalanced") - column(
        costly, "rebalancing", "rebalanced"
    )
    assert errors.mean() == approx(costly["trading_costs"], rel=0.1)


@pytest.mark.parametrize("target", ["position", "option"])
def test_rebalancing_beats_a_static_hedge(target):
    found = mortval.hedge(deal() | {"hedge": {"target": target}}, rebalance=True)
    assert (
        found["rebalanced_deviation"]
        < 0.6 * found["static_deviation"]
        < found["unhedged_deviation"]
    )


def zero_bond(**keys):
    loan = {"rate": 0, "term": "10y", "repayment": "interest-only", "prepayment": "none"}
    return deal(curve=FLAT, model=HO_LEE, **loan | keys)


def test_a_price_of_risk_moves_the_quantile_by_its_drift():
    neutral, real = (mortval.var(zero_bond(), horizon="1m", price_of_risk=x) for x in (None, 0.6))
    logs = [np.log(1 - each["rate_var"] / each["value"]) for each in (neutral, real)]
    assert logs[1] - logs[0] == approx(0.6 * 0.008 * (10 - 1 / 12) / 12, rel=1e-3)
    assert "give 1" in error_text(zero_bond(), lambda x: mortval.var(x, price_of_risk=[0.1, 0.2]))


def test_variance_covariance_from_history_is_duration_times_volatility(write):
    moves = np.random.default_rng(1).normal(0, 0.001, 200)
    days = np.datetime64("2022-01-07") + 7 * np.arange(200)
    rows = (f"{day},{x:.8%},{x:.8%}" for day, x in zip(days, 0.04 + moves.cumsum(), strict=True))
    history = {
        "file": str(write("rates.csv", "\n".join(["date,1y,10y", *rows]))),
        "tenors": ["1y", "10y"],
    }
    terms = zero_bond(
        valuation_date=str(days[-1]),
        market={"history": history | {"window": "5y", "type": "zero", "compounding": "continuous"}},
    )
    found = mortval.var(terms, horizon="1m", paths=4096)
    monthly = moves[1:].std(ddof=1) * (365 / 7 / 12) ** 0.5
    assert found["historical_var"] == approx(2.3263 * 10 * found["value"] * monthly, rel=2e-3)
    assert not found.warnings


def test_a_years_income_is_certain_if_fixed_and_normal_if_floating():
    fixed = mortval.var(zero_bond(rate=0.05), paths=1024)
    assert fixed["expected_income"] == approx(5) and fixed["income_at_risk"] == approx(0, abs=1e-9)
    floating = mortval.var(
        zero_bond(rate={"type": "variable", "margin": 0.01}, term="2y"), paths=8192
    )
    deviation = 100 * 0.008 / 12 * (sum(k * k for k in range(12)) / 12) ** 0.5
    assert floating["expected_income"] == approx(5.51, abs=0.01)
    assert floating["income_at_risk"] == approx(2.3263 * deviation, rel=0.03)


def test_expected_income_of_a_rolling_book_is_the_stress_tests():
    path = ROOT / "deals/kiyama/market-linked.yaml"
    found = mortval.var(path, paths=1024)["expected_income"]
    assert found == approx(
        mortval.stress(path, set={"currency": "JPY"})["net_interest_income"], rel=0.1
    )


def test_counts_are_fitted_by_maximum_likelihood(write):
    """A level hazard's estimate is all prepayments over all exposure, and no mean of shares."""
    loans, random = [40_000], np.random.default_rng(2)
    for _ in range(36):
        loans.append(loans[-1] - random.binomial(loans[-1], 0.08))
    loans, prepaid = np.array(loans[:-1]), -np.diff(loans)
    rows = (
        f"{2020 + k // 12}-{k % 12 + 1:02},{n},{d},4%"
        for k, (n, d) in enumerate(zip(loans, prepaid, strict=True))
    )
    file = write("counts.csv", "\n".join(["month,loans,prepaid,rate", *rows]))
    model = TABLE | {"cpr": {"0%": 0.5, "2%": 0.5}, "history": str(file)}
    found = mortval.calibrate(deal(term="30y", prepayment=model))
    (row,) = found.tables["prepayment_parameters"]
    hazard = prepaid.sum() / loans.sum()
    assert found["fitted_by"] == "maximum likelihood" and 0.5 < found["dispersion"] < 1.6
    assert row["estimate"] * 0.5 == approx(1 - (1 - hazard) ** 12, rel=1e-6)
    error = 12 * (1 - hazard) ** 11 * (hazard * (1 - hazard) / loans.sum()) ** 0.5
    assert row["estimate_error"] * 0.5 == approx(error, rel=0.4)
