"""One contract has one set of figures, whichever way it is written and whatever is asked."""

import json
from math import exp
from pathlib import Path

import pytest

import mortval

RISING = {"type": "nelson-siegel", "beta0": "5%", "beta1": "-2%", "beta2": "1%", "tau": 2.5}
HULL_WHITE = {"type": "hull-white", "mean_reversion": 0.05, "volatility": "1%"}


def book(*positions):
    return {"book": {"positions": list(positions)}}


def theta(contract, **more):
    deal = {"prepayment": "none", "market": {"curve": RISING}, **contract, **more}
    return mortval.greeks(deal, measures=["theta"])["theta"]


def floater(**rate):
    terms = {"principal": 1000, "term": "33m", "repayment": "interest-only"}
    return {"loan": {**terms, "rate": {"type": "variable", **rate}}}


def floating_line(**rate):
    return book({"amount": 1000, "maturity": "33m", "index": "market", **rate})


@pytest.mark.parametrize(
    "model", [{}, {"model": HULL_WHITE}, {"model": HULL_WHITE, "engine": {"paths": 1024}}]
)
def test_a_floater_earns_the_short_rate_as_time_passes(tmp_path: Path, model):
    """It is worth one known payment, a month away."""

    def integrated_rate(t):
        shape = (1 - exp(-t / 2.5)) / (t / 2.5)
        return t * (0.05 - 0.02 * shape + 0.01 * (shape - exp(-t / 2.5)))

    expected = 1000 * (exp(integrated_rate(1 / 12) - integrated_rate(1 / 12 - 1 / 365)) - 1) * 365
    tape = tmp_path / "loans.csv"
    tape.write_text("id,balance,rate,remaining_term,rate_type,margin\na,1000,,33,variable,0%\n")
    for contract in (floater(), floating_line(), book({"tape": str(tape)})):
        assert theta(contract, **model) == pytest.approx(expected, abs=0.01)


def test_a_lines_theta_counts_its_options_decay():
    capped = {"margin": "0.8%", "cap": "4.5%"}
    on_lattice = theta(floater(**capped), model=HULL_WHITE)
    assert theta(floating_line(**capped), model=HULL_WHITE) == pytest.approx(on_lattice, abs=0.3)


def test_a_lines_theta_earns_its_spread():
    market = {"curve": {"type": "flat", "rate": "3%"}, "oas": "2%"}
    zero = book({"amount": 1000, "rate": "0%", "maturity": "2y"})
    assert theta(zero, market=market) == pytest.approx(0.05 * 904.837, rel=1e-3)


MARKET = {"market": {"curve": RISING}, "model": HULL_WHITE}
LOAN = {"principal": 1000, "rate": "5%", "term": "3y"}
DEFAULT = {"type": "cdr", "rate": "3%", "severity": "40%", "recovery_lag": "6m"}


@pytest.fixture
def saved(tmp_path: Path):
    """Makes a position of a deal, or of a tape in some currency."""

    def position(content, **keys):
        kind = "tape" if isinstance(content, str) else "deal"
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.{'csv' if kind == 'tape' else 'yaml'}"
        rows = f"id,balance,rate,remaining_term,currency\n{path.stem},1000,4%,33,{content}\n"
        path.write_text(rows if kind == "tape" else json.dumps(content))
        return {kind: str(path), **keys}

    return position


def warned(result):
    return {warning.key for warning in result.warnings}


@pytest.mark.parametrize("advances", [True, False])
@pytest.mark.parametrize("prepayment", ["none", "optimal"])
def test_a_part_defaults_up_to_the_end_of_its_fix(prepayment, advances):
    parts = [{**LOAN, "term": "10y", "fixed_for": "18m"}, LOAN]
    terms = {**MARKET, "prepayment": prepayment, "default": {**DEFAULT, "advances": advances}}
    whole = mortval.price({**terms, "loan": {"parts": parts}})
    alone = [mortval.price({**terms, "loan": part}) for part in parts]
    for name in ("value", "total_loss"):
        assert whole[name] == pytest.approx(sum(each[name] for each in alone), rel=1e-6)


def test_currencies_are_never_added_up(saved):
    yen, euros = ({"currency": code, "loan": LOAN} for code in ("JPY", "eur"))
    for deal in (
        book(saved(yen), saved(euros)),
        book(saved("JPY"), saved("EUR")),
        book(saved("JPY", name="A"), saved("EUR")),
        book(saved("JPY"), saved(euros)),
        book(saved("JPY")) | {"currency": "EUR"},
        book(saved({"book": {"positions": [saved("JPY")]}})) | {"currency": "EUR"},
    ):
        with pytest.raises(mortval.InputError, match=r"(?=.*JPY)(?=.*EUR)"):
            mortval.price({**MARKET, **deal})
    same = book(saved("EUR"), saved("€"), saved(euros)) | {"currency": "EUR"}
    assert mortval.price({**MARKET, **same})["balance"] == 3000


def test_a_book_warns_of_adding_up_different_days(saved):
    loan = {"loan": {**LOAN, "start": "2025-01-01"}}
    deal = book(*(saved({**loan, "valuation_date": f"{year}-01-01"}) for year in (2026, 2027)))
    assert "valuation_date" in warned(mortval.price({**MARKET, **deal}))


def test_a_simulated_deal_file_takes_the_books_paths(saved):
    own = {"loan": LOAN, "prepayment": {"type": "table", "cpr": {"0%": "6%", "2%": "40%"}}}
    engine = {"engine": {"paths": 1024, "seed": 7}}
    result = mortval.price({**MARKET, **engine, **book(saved(own), saved({"loan": LOAN}))})
    positions = result.tables["positions"]
    assert positions.cells("engine") == ["monte-carlo", "lattice"]
    alone = mortval.price({**MARKET, **engine, **own})
    assert positions.cells("value")[0] == pytest.approx(alone["value"], rel=1e-12)


def test_a_book_says_when_its_engine_serves_nothing(saved):
    terms = {**MARKET, "engine": "tree"}
    assert "engine" in warned(mortval.price({**terms, **book(saved({"loan": LOAN}))}))
    assert not warned(mortval.price({**terms, **book(saved("EUR", name="A"))}))


@pytest.mark.parametrize(
    "deal",
    [floater(cap="4%"), {"loan": {**LOAN, "moving": "10%"}}, {"loan": LOAN, "default": DEFAULT}],
)
def test_contractual_flows_are_the_same_in_a_book(saved, deal):
    alone, held = (mortval.cashflows({**MARKET, **x}) for x in (deal, book(saved(deal))))
    for name in ("total_interest", "total_prepayment", "total_loss"):
        assert held.summary.get(name) == pytest.approx(alone.summary.get(name))


def test_an_administered_rate_without_a_model_warns():
    market = {"curve": RISING, "administered": [{"type": "short-prime", "current": "6%"}]}
    for contract in (floater(index="short-prime"), floating_line(index="short-prime")):
        deal = {**contract, "market": market, "prepayment": "none"}
        assert warned(mortval.price(deal)) == {"model"}


@pytest.mark.parametrize("command", [mortval.price, mortval.greeks, mortval.stress])
def test_a_pool_warns_of_a_spread_that_its_borrowers_ignore(command):
    deal = {**MARKET, "currency": "USD", "pool": {"balance": 100, "wac": "6%", "term": "3y"}}
    assert warned(command(deal, set={"market.price": 98})) == {"market"}
    assert warned(command(deal, set={"market.oas": "20bp"})) == {"prepayment"}
    assert not warned(command(deal, set={"market.oas": "20bp", "prepayment": "optimal"}))


def test_an_inverse_floaters_margin_may_be_a_fraction():
    tranches = [
        {"name": "F", "type": "floater", "balance": 50, "margin": 0.005, "cap": 0.11},
        {"name": "I", "type": "inverse-floater", "balance": 50, "margin": 0.105},
    ]
    pool = {"balance": 100, "wac": "5.5%", "term": "1y", "index": "4%", "tranches": tranches}
    rows = mortval.cashflows({"pool": pool}).tables["tranche_cashflows"]
    first = next(row for row in rows if row["tranche"] == "I")
    assert first["interest"] == pytest.approx(50 * 0.065 / 12)


def test_turnover_pays_a_fee_that_follows_the_market_on_paths_too():
    loan = {**LOAN, "redemption_fee": {"type": "interest-differential"}}
    deal = {**MARKET, "loan": loan, "prepayment": {"type": "optimal", "turnover": "10%"}}
    simulated = mortval.price({**deal, "engine": {"paths": 2048}})
    assert simulated["value"] == pytest.approx(mortval.price(deal)["value"], abs=0.1)
    assert mortval.var(deal, horizon="2m", paths=1024)["var"] > 0


@pytest.mark.parametrize("cost", [None, 1000])
def test_cutting_a_loan_into_parts_leaves_its_verdict(cost):
    terms = {"rate": "4%", "term": "3y", "redemption_fee": "5%"}
    whole, cut = (
        mortval.redemption_fee({**MARKET, "loan": terms | size}, admin_cost=cost)
        for size in (
            {"principal": 100_000},
            {"parts": [{"principal": 60_000}, {"principal": 40_000}]},
        )
    )
    assert whole["verdict"] == "excessive"
    for name in ("admin_cost", "excess"):
        assert cut[name] == pytest.approx(whole[name])


def test_a_fixed_fee_is_not_charged_for_every_part():
    loan = {"parts": [LOAN, LOAN], "redemption_fee": {"type": "fixed", "amount": 50}}
    with pytest.raises(mortval.InputError, match="move it to one part"):
        mortval.cashflows({"loan": loan})


def test_a_command_with_no_groups_says_so(saved, run):
    path = saved({**MARKET, "currency": "EUR", **book(saved("EUR"))})["deal"]
    for command in ("price", "stress"):
        printed = run(command, path, "--group-by", "currency")
        assert printed.status == 0
        assert ("--group-by does not apply" in printed.err) == (command == "stress")


def test_a_book_with_no_model_has_the_vega_of_its_deal_files(saved):
    own, market = (
        {"loan": {**LOAN, "rate": "4%"}, "model": HULL_WHITE},
        {"market": {"curve": RISING}},
    )
    held = book(saved(own), {"amount": 500, "rate": "2%", "maturity": "1y"}) | market
    alone = mortval.greeks(own | market, measures=["vega"])["vega"]
    assert alone < 0
    assert mortval.greeks(held, measures=["vega"])["vega"] == pytest.approx(alone)
    assert mortval.hedge(held)["vega_before"] == pytest.approx(alone)


def test_a_curves_date_settles_a_pool_alike_in_a_book(saved):
    market = {"market": {"curve": RISING | {"date": "2026-03-20"}}}
    pool = {"pool": {"balance": 1000, "wac": "5%", "term": "4y"}, "prepayment": "none"}
    alone, held = (mortval.price(market | x) for x in (pool, book(saved(pool))))
    assert (held["value"], held["accrued"]) == pytest.approx((alone["value"], 0))


def test_a_book_says_that_its_prepayment_misses_a_deal_file(saved):
    def warned_keys(own):
        return warned(mortval.price({**MARKET, "prepayment": "none", **book(saved(own))}))

    assert warned_keys({"loan": LOAN}) == {"book.positions[0]"}
    assert not warned_keys({"loan": LOAN, "prepayment": "optimal"})
