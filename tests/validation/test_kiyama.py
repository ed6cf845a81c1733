"""The paper's orderings and sizes. Its curve is not printed, so its digits cannot be had."""

import pytest
from support import kiyama
from support.made_up_books import by

import mortval

FEW = {"engine": {"type": "monte-carlo", "paths": 1024}}


def test_both_books_have_thirty_trillion_a_side():
    for name in ("basic", "market-linked"):
        positions = kiyama.sample(name)["book"]["positions"]
        sides = [
            sum(x["amount"] for x in positions if x.get("side") == side)
            for side in (None, "liability")
        ]
        assert sides == [30_000, 30_000]
    assert mortval.price(kiyama.sample("market-linked"))["value"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("deal", "published"),
    [
        (kiyama.housing_loan(None), {12: 47.5, 36: 64.5}),
        (kiyama.housing_loan(kiyama.BETAS["all factors"]), {12: 46.0, 36: 64.7}),
        (kiyama.sample("market-linked"), {6: 24.7, 36: 133.6}),
    ],
    ids=["table 2", "table 2 with prepayment", "table 5"],
)
def test_the_papers_measure_comes_close_with_nothing_fitted(deal, published):
    table = mortval.var(deal, horizon="3y", paths=2048).tables["holding_periods"]
    found = by(table, "months", "paper_var")
    assert {months: found[months] for months in published} == pytest.approx(published, rel=0.15)


def test_market_linked_below_short_prime_below_long_prime():
    indices = ("market", "short-prime", "long-prime")
    market, short, long = (
        mortval.var(kiyama.six_month_loans(x) | FEW, horizon="3y").tables["holding_periods"]
        for x in indices
    )
    paper = [by(table, "months", "paper_var") for table in (market, short, long)]
    for months in (12, 36):
        assert paper[0][months] < paper[1][months] < paper[2][months]
    # The long prime's large figure is interest that was received, and not counted.
    assert long.cells("var")[-1] < min(short.cells("var")[-1], paper[2][36] / 4)


def test_administered_rates_raise_the_books_risk():
    basic, linked = (
        mortval.var(deal | FEW, horizon="6m")
        for deal in (kiyama.basic(None, "100%"), kiyama.sample("market-linked"))
    )
    assert basic["paper_var"] > 5 * linked["paper_var"] and basic["var"] > 5 * linked["var"]


@pytest.mark.parametrize("deal", [kiyama.housing_loan, kiyama.basic])
def test_prepayment_that_follows_rates_lowers_value(deal):
    names = ("baseline", "rate factors", "rate factors doubled")
    baseline, driven, doubled = (mortval.price(deal(kiyama.BETAS[x]) | FEW)["value"] for x in names)
    assert baseline > driven > doubled


def test_volatility_raises_risk_and_decay_lowers_it(monkeypatch):
    # The gaps are wide, so a rougher regression will do.
    monkeypatch.setattr("mortval.analytics.horizon.regression.valuer._FIT_PATHS", 64)
    table = mortval.var(kiyama.basic(None) | FEW, horizon="6m", sensitivity=5).tables["sensitivity"]
    for measure in ("paper_var", "var"):
        risk = by(table, "parameter", measure)
        assert risk["factor 1 decay"] < risk["as given"] < risk["factor 1 volatility"]
        assert risk["as given"] < risk["factor 2 volatility"]


def test_the_sensitivity_table_is_what_changed_deals_give():
    deal = kiyama.housing_loan(kiyama.BETAS["rate factors"]) | FEW
    table = mortval.var(deal, horizon="2m", sensitivity=2).tables["sensitivity"]
    rows = {(row["parameter"], row["multiple"]): (row["value"], row["var"]) for row in table}
    for key, changes in {
        ("factor 2 volatility", 2): {"model.factors[1].volatility": "0.3358%"},
        ("prepayment speed", 0): {"book.positions[0].prepayment": "none"},
        ("prepayment speed", 2): {"book.positions[0].prepayment.scale": 0.3},
        ("prepayment rate betas", 2): {
            "book.positions[0].prepayment.betas": kiyama.BETAS["rate factors doubled"]
        },
    }.items():
        result = mortval.var(deal, horizon="2m", set=changes)
        assert rows[key] == pytest.approx((result["value"], result["var"]))
