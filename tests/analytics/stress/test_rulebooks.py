"""The rulebooks and the standardised framework, against worked examples and closed forms."""

import math

import numpy as np
import pytest
from pytest import approx
from support.made_up import HULL_WHITE, ROOT, column, error_text

import mortval


def book(*positions, currency="EUR", rate="3%", day="2026-09-30", model=None, **stress):
    return {
        "currency": currency,
        "valuation_date": day,
        "book": {"positions": list(positions)},
        "market": {"curve": {"type": "flat", "rate": rate}},
        **({"model": model} if model else {}),
        **({"stress": stress} if stress else {}),
    }


def flow(amount, when):
    return {"amount": amount, "rate": 0, "maturity": when}


def deposits(amount, **keys):
    return {"side": "liability", "amount": amount, "rate": 0, **keys}


def changes(result, name="change", table="scenarios"):
    return column(result, table, name)


@pytest.mark.parametrize(
    ("floor", "wanted"),
    [
        ("none", [-61.639071, 71.284659, -23.405629, 6.297434, -25.012091, 26.618959]),
        ("uk", [-61.639071, 43.812659, -23.400527, 6.297434, -25.012091, 26.634061]),
    ],
)
def test_a_public_example_in_sterling(floor, wanted):
    flows = flow(1000, "5y"), flow(-560, "4y"), flow(-240, "1d")
    result = mortval.stress(
        book(*flows, currency="GBP", rate="1%"), method="standardised", floor=floor
    )
    assert changes(result) == approx(wanted, abs=2e-6)


def test_a_public_example_in_dollars():
    flows = [flow(1.5 + 50 * (k == 10), f"{k}y") for k in range(1, 11)]
    flows += [flow(5.2 - 0.2 * k, f"{k}y") for k in range(1, 6)]
    flows += [flow(30, "3m"), flow(5 - 24, "1d"), flow(-15, "1y"), flow(-10, "5y")]
    flows += [flow(-2, f"{years}y") for years in (1.75, 2.5)]
    flows += [flow(-6, f"{years}y") for years in (0.875, 1.75, 2.5, 3.5, 4.5, 5.5, 6.5)]
    result = mortval.stress(book(*flows, currency="USD", rate="4%", method="standardised"))
    assert result["standardised_value"] == approx(15.12, abs=0.005)
    assert -changes(result) == approx([4.59, -5.74, 4.70, -3.54, 0.07, -0.06], abs=0.005)


@pytest.fixture
def group(write):
    """A book that uses every rule. Its caplet's normal volatility is 1% of a simple rate."""
    dollars = book(flow(400, "3m"), flow(-300, "5y"), flow(-100, "1d"), currency="USD", rate="4%")
    yearly = {"frequency": "annual", "prepayment": {"type": "cpr", "rate": "10%"}}
    run_off = {f"{k}y": "20%" for k in range(1, 6)}
    return book(
        {"amount": 1000, "rate": "4%", "maturity": "5y", **yearly},
        {
            "amount": 300,
            "rate": "3%",
            "margin": 0,
            "reset": "3m",
            "frequency": "quarterly",
            "maturity": "5y",
        },
        {
            "derivative": {"type": "cap", "tenor": "2y", "strike": "4%", "frequency": "annual"},
            "amount": -300,
        },
        deposits(600, core="95%", run_off=run_off, category="retail-transactional"),
        deposits(500, rate="2.5%", maturity="2y", **yearly),
        {"deal": str(write("usd.yaml", dollars)), "exchange_rate": 0.9},
        model={"type": "ho-lee", "volatility": 0.01 / math.exp(0.03)},
        method="standardised",
        tier1=200,
    )


def by_currency(result, currency, name):
    return np.array([x[name] for x in result.tables["currencies"] if x["currency"] == currency])


def test_an_example_of_every_rule_under_basel(group):
    result = mortval.stress(group, rules="basel")
    flows = [
        x for x in result.tables["buckets"] if x["currency"] == "EUR" and abs(x["net_flow"]) > 1e-9
    ]
    wanted = [-110, 302.25, 20.75, -443.25, 5.4, -5.94, 574.344]
    wanted += [-120, 302.25, 1, -448.6, -6.432, -14.5574, 637.0487]
    assert [x["net_flow"] for x in flows[:14]] == approx(wanted, abs=5e-5)
    assert result["standardised_value"] == approx(291.8596 + 0.9 * 46.7718, abs=1e-4)
    add_on = by_currency(result, "EUR", "option_add_on")
    without = [256.6158, 324.3164, 276.3627, 295.2523, 281.5909, 300.4501]
    assert by_currency(result, "EUR", "value") - add_on == approx(without, abs=1e-4)
    dollars = [18.2253, -20.0492, 8.3947, -2.6802, 7.9670, -8.3921]
    assert by_currency(result, "USD", "change") == approx(dollars, abs=1e-4)
    # The example takes Bachelier's formula, whose volatility does not grow with the rate.
    assert -add_on == approx([3.7247, -0.2510, 0.2223, 0.6371, 2.1028, -0.2258], abs=0.025)
    assert -changes(result) == approx(
        [38.9685, 20.0492, 15.7192, 2.6802, 12.3715, 8.3921], abs=0.025
    )
    assert result["outlier"] == "yes" and "is cut to 90%" in str(result.warnings)
    assert column(result, "disclosure", "eve_change") == approx(
        [*-changes(result), result["worst_loss"], 200]
    )


def test_the_same_example_under_the_eus_rules(group):
    result = mortval.stress(group, rules="eu")
    assert -changes(result) == approx([25.3932, 5.7008, 3.4502, 1.4352, 4.2855, 5.5035], abs=0.025)
    assert result["outlier"] == "no"
    assert column(result, "disclosure", "eve_change")[6] == -result["worst_loss"]
    euros, dollars = (by_currency(result, x, "income_change") for x in ("EUR", "USD"))
    halved = sum(np.where(x > 0, x / 2, x) for x in (euros, dollars))
    assert changes(result, "income_change") == approx(halved)


def test_other_commands_add_currencies_or_refuse_them(group):
    values = column(mortval.price(group), "positions", "value")
    alone = mortval.price(group["book"]["positions"][-1]["deal"])["value"]
    assert values[-1] == approx(0.9 * alone)
    assert mortval.stress(group)["value"] == approx(values.sum())
    for command in (mortval.var, mortval.hedge):
        assert "market of its own" in error_text(group, command)
    assert mortval.check(group)["ready_for"] == "price, cashflows, calibrate, greeks, stress"


def test_a_gain_in_kroner_offsets_more_of_a_loss_in_euros(write):
    kroner = str(write("dkk.yaml", book(flow(-745, "5y"), currency="DKK")))
    source = book(flow(300, "5y"), {"deal": kroner, "exchange_rate": 1 / 7.45}, rules="eu")
    loss = 300 * (math.exp(-0.25) - math.exp(-0.15))
    assert changes(mortval.stress(source))[0] == approx(loss - 0.8 * loss / 3)


@pytest.mark.parametrize(
    ("rules", "day", "size"),
    [
        ("basel", "2025-12-31", 0.025),
        ("basel", "2026-01-01", 0.0275),
        ("uk", "2026-06-30", 0.025),
        ("uk", "2026-07-01", 0.0275),
        ("eu", "2026-12-31", 0.025),
    ],
)
def test_the_sizes_are_those_in_force_and_the_book_runs_off(rules, day, size):
    line = flow(100, "2y") | {"rollover": "100%"}
    result = mortval.stress(book(line, currency="GBP", day=day, rules=rules))
    assert changes(result)[0] == approx(100 * math.exp(-0.06) * math.expm1(-2 * size))
    assert not result.warnings


def test_the_eus_floor_with_basels_new_sizes_warns():
    assert "--rules eu" in str(mortval.stress(book(flow(1, "1y")), floor="eu").warnings)
    assert not mortval.stress(book(flow(1, "1y")), floor="eu", shocks=2016).warnings


@pytest.mark.parametrize(("tier1", "verdict"), [(200, "yes"), (400, "no")])
def test_the_income_test_takes_the_parallel_shocks(tier1, verdict):
    floating = {"amount": 1000, "index": "market", "maturity": "5y"}
    result = mortval.stress(book(floating, flow(-1000, "5y"), rules="eu", tier1=tier1))
    monthly = math.exp(0.03 / 12) - math.exp(0.01 / 12)
    assert result["worst_income_loss"] == approx(1000 * 11 * monthly)
    assert (result["worst_income_scenario"], result["income_outlier"]) == ("parallel-down", verdict)


def test_each_scenario_names_the_tests_that_it_fails():
    floating = {"amount": 1000, "index": "market", "maturity": "5y"}
    result = mortval.stress(book(floating, flow(-1000, "5y"), rules="eu", tier1=300))
    # A fall of two points loses about 90 of value and 18 of income. The limits are 45 and 15.
    assert {x["scenario"]: x["breach"] for x in result.tables["scenarios"] if x["breach"]} == {
        "parallel-down": "value, income"
    }
    assert result["shocks_in_breach"] == 1


@pytest.mark.parametrize(
    ("run_off", "shares"),
    [
        ("5y", dict.fromkeys(range(1, 61), 1 / 60)),
        ({"6m": "25%", "4y": "75%"}, {6: 0.25, 48: 0.75}),
        ("30%", {k: 0.7 ** ((k - 1) / 12) - 0.7 ** (k / 12) * (k < 360) for k in range(1, 361)}),
    ],
    ids=["even", "table", "decay"],
)
def test_a_core_runs_off_and_the_rest_is_overnight(run_off, shares):
    result = mortval.stress(
        book(deposits(1000, core="80%", run_off=run_off, category="retail-other"))
    )

    def value(rate):
        core = sum(share * math.exp(-rate * month / 12) for month, share in shares.items())
        return -800 * core - 200 * math.exp(-rate / 365)

    assert result["value"] == approx(value(0.03))
    assert changes(result)[0] == approx(value(0.0525) - value(0.03))
    (row,) = result.tables["deposits"]
    assert row["core_life"] == approx(sum(k * x for k, x in shares.items()) / 12)
    assert (row["longest_life"], row["within_caps"]) == (max(shares) / 12, "no")


def test_the_eus_published_run_off_is_slotted_as_it_prints():
    line = deposits(100, core="69.23%", run_off="5y", category="retail-transactional")
    flows = changes(mortval.stress(book(line, method="standardised")), "net_flow", "buckets")
    wanted = [30.77, 1.15, 2.31, 3.46, 3.46, 3.46, 6.92, 6.92, 13.85, 13.85, 13.85]
    assert -flows[:11] == approx(wanted, abs=0.005)


def test_a_margin_goes_on_after_the_reset():
    line = {
        "amount": 100,
        "index": "market",
        "margin": "1%",
        "frequency": "annual",
        "maturity": "3y",
    }
    flows = changes(mortval.stress(book(line, method="standardised")), "net_flow", "buckets")[:19]
    assert flows[abs(flows) > 1e-9] == approx([101 + 100 * math.expm1(0.03), 1, 1])


def test_a_lines_floor_and_a_bought_floor_have_one_add_on():
    line = {
        "amount": 100,
        "index": "market",
        "floor": "2%",
        "frequency": "annual",
        "maturity": "4y",
    }
    floor = {"type": "floor", "tenor": "4y", "strike": "2%", "frequency": "annual"}
    source = book(
        line, {"derivative": floor, "amount": 100}, model=HULL_WHITE, method="standardised"
    )
    embedded, bought = changes(mortval.stress(source), "option_add_on", "positions").reshape(6, 2).T
    assert embedded == approx(bought, abs=0.02) and bought[1] > 2


def test_the_multipliers_reach_optimal_borrowers_as_they_do_a_speed():
    def flows(prepayment):
        line = {"amount": 100, "rate": "1%", "maturity": "4y", "repayment": "annuity"}
        quiet = HULL_WHITE | {"volatility": "0.1%"}
        source = book(line | {"prepayment": prepayment}, model=quiet, method="standardised")
        return changes(mortval.stress(source), "net_flow", "buckets")

    wanted = flows({"type": "cpr", "rate": "12%"})
    assert flows({"type": "optimal", "turnover": "12%"}) == approx(wanted, abs=1e-6)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"core": "50%"}, "needs a run_off"),
        ({"run_off": "5y", "maturity": "2y"}, "no maturity"),
        ({"run_off": {"1y": "50%"}}, "adds up to 50.0%"),
        ({"run_off": "5y"}, "category: is missing"),
        ({"run_off": "9y", "category": "wholesale"}, "allows 4y"),
    ],
)
def test_bad_deposits_are_refused(keys, words):
    assert words in error_text(book(deposits(100, **keys), method="standardised"), mortval.stress)


@pytest.mark.parametrize("sample", ["countries/uk", "countries/netherlands", "oft/cashback-1998"])
def test_slotting_loses_no_principal_whatever_the_multiplier(sample):
    """On today's curve, a change of speed moves only the value of the margin."""
    result = mortval.stress(ROOT / "deals" / f"{sample}.yaml", method="standardised")
    flows, discounts = (
        changes(result, x, "buckets").reshape(7, 19) for x in ("net_flow", "discount")
    )
    assert flows @ discounts[0] == approx([result["standardised_value"]] * 7, rel=0.03)


def test_long_lived_deposits_warn_under_a_rulebook():
    assert "allows 5y" in str(mortval.stress(book(deposits(100), rules="uk")).warnings)
