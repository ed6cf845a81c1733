"""Published schedules, TACs, directed accretion, lockouts, calls and speeds by month."""

import numpy as np
import pytest
from pytest import approx
from support.made_up import book, column, error_text
from support.made_up_pools import (
    FEW_PATHS,
    RATE_DRIVEN,
    on_curve,
    paid,
    pool,
    psa,
    standard_formulas,
)

import mortval

PLAN = [50, 50, 45, 38, 30, 22, 15, 9, 4, 0]
SUPPORT = {"name": "S", "type": "support", "balance": 50}


def flows(prepayment, tranches, **keys):
    return mortval.cashflows(pool(prepayment, tranches=tranches, **keys))


def pac(schedule, name="P", balance=50):
    return {"name": name, "type": "pac", "balance": balance, "schedule": schedule}


@pytest.mark.parametrize("smm", [0, 0.03, 0.3])
def test_a_pac_follows_its_published_schedule_as_far_as_the_cash_allows(smm):
    result = flows({"type": "smm", "rate": smm}, [pac(PLAN), SUPPORT], term="20m")
    planned, support, wanted = 50.0, 50.0, []
    for cash, target in zip(column(result, "cashflows", "principal"), PLAN + [0] * 10, strict=True):
        to_support = min(support, cash - min(cash, max(planned - target, 0)))
        planned, support = planned - cash + to_support, support - to_support
        wanted.append(planned)
    balances = paid(result, "P", "closing_balance")
    assert balances == approx(wanted[: len(balances)], abs=1e-9)


def test_a_group_shares_one_schedule_in_order():
    whole = flows(psa(300), [pac(PLAN), SUPPORT], term="12m")
    split = flows(psa(300), [pac(PLAN, "A", 20), pac(PLAN, "B", 30), SUPPORT], term="12m")
    first = paid(split, "A", "closing_balance")
    assert first == approx(np.maximum(paid(whole, "P", "closing_balance") - 30, 0)[: len(first)])


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(map(str, PLAN)),
        "Payment,Other,P\n" + "".join(f"{k + 1},1,{x}\n" for k, x in enumerate(PLAN)),
        'Distribution Date,Planned Balance\nInitial Balance,"$50.00"\n'
        + "".join(f"2026-{k + 2:02}-25,{x}\n" for k, x in enumerate(PLAN)),
        "date,balance,note,\n"
        + "".join(f"2026-{k + 2:02},{x:e},ok,\n" for k, x in enumerate(PLAN)),
    ],
    ids=["bare", "numbered", "dated", "with remarks"],
)
def test_a_schedule_may_come_from_a_file(write, text):
    keys = {"term": "12m", "valuation_date": "2026-01-15", "delay": "24d"}
    read, stated = (
        flows(psa(300), [pac(each), SUPPORT], **keys) for each in (str(write("p.csv", text)), PLAN)
    )
    assert paid(read, "P", "principal") == approx(paid(stated, "P", "principal"))


def test_a_gap_in_a_schedules_file_is_refused(write):
    tranches = [pac(str(write("p.csv", "payment,P\n1,40\n2,\n3,0\n"))), SUPPORT]
    assert "p.csv:3" in error_text(pool(psa(100), tranches=tranches), mortval.cashflows)


def test_a_tac_is_protected_from_faster_speeds_but_not_slower():
    tranches = [{"name": "T", "type": "tac", "balance": 50, "speed": "200%"}, SUPPORT]
    at, faster, slower = (flows(psa(speed), tranches) for speed in (200, 300, 100))
    planned = paid(at, "T", "principal")
    assert planned[:24] == approx(column(at, "cashflows", "principal")[:24])
    assert paid(faster, "T", "principal")[:36] == approx(planned[:36])
    assert paid(slower, "T", "principal")[:36].sum() < planned[:36].sum() - 1


@pytest.mark.parametrize("speed", [0, 200])
def test_an_accretion_directed_class_is_repaid_by_the_z_at_any_slow_speed(speed):
    directed = {"name": "V", "type": "accretion-directed", "balance": 5}
    tranches = [{"name": "A", "balance": 75}, directed, {"name": "Z", "type": "z", "balance": 20}]
    balances = paid(flows(psa(speed), tranches), "V", "closing_balance")[:48]
    assert balances == approx(np.maximum(25 - 20 * 1.005 ** np.arange(1, 49), 0)[: len(balances)])


def test_a_locked_out_class_waits_and_then_takes_its_turn():
    result = flows(
        psa(200), [{"name": "N", "balance": 30, "lockout": "2y"}, {"name": "B", "balance": 70}]
    )
    principal = paid(result, "N", "principal")
    assert not principal[:24].any()
    assert principal[24:30] == approx(column(result, "cashflows", "principal")[24:30])


@pytest.mark.parametrize(("keys", "left"), [({}, 10), ({"original_face": 250}, 25)])
def test_a_clean_up_call_repays_what_is_left(keys, left):
    natural = column(mortval.cashflows(pool(psa(300))), "cashflows", "closing_balance")
    result = mortval.cashflows(pool(psa(300), clean_up_call="10%", **keys))
    assert column(result, "cashflows", "closing_balance") == approx([*natural[natural > left], 0])


def test_a_call_on_paths_shortens_the_pool_and_its_tranches_still_add_up():
    keys = {"engine": FEW_PATHS, "tranches": [{"name": x, "balance": 50} for x in "AB"]}
    called, free = (
        mortval.price(on_curve(RATE_DRIVEN, **keys, **x)) for x in ({"clean_up_call": "20%"}, {})
    )
    assert called["average_life"] < free["average_life"] - 0.05
    assert column(called, "tranches", "value").sum() == approx(called["value"])


def test_the_decrement_table_is_each_years_balance_over_the_original():
    tranches = [{"name": "A", "original_face": 80, "factor": 0.5}, {"name": "B", "balance": 60}]
    result = flows(psa(150), tranches, speeds=["0%", "150%"])
    for name, face in (("A", 80), ("B", 60)):
        own = [x for x in result.tables["decrement"] if (x["tranche"], x["psa"]) == (name, 1.5)]
        closing = np.append(paid(result, name, "closing_balance"), np.zeros(120))[11:120:12]
        assert [x["outstanding"] for x in own] == approx(closing / face, abs=1e-9)


def test_default_severity_and_psa_may_be_lists_by_month():
    default = {"type": "mdr", "rate": ["0%", "1%", "0.2%"], "severity": "30%", "recovery_lag": "2m"}
    speeds = {"type": "psa", "speed": ["3000%", "500%"]}
    result = mortval.cashflows(pool(speeds, term="24m", default=default))
    smm = [1 - (1 - 0.002 * k * (30 if k == 1 else 5)) ** (1 / 12) for k in range(1, 25)]
    wanted = standard_formulas(0.065, 0.06, smm, [0, 0.01] + [0.002] * 22, 0.3, 2, True)
    for name in ("prepayment", "default", "loss", "closing_balance"):
        assert column(result, "cashflows", name) == approx(wanted[name], abs=1e-9), name

    default |= {"severity": ["10%", "50%", "20%"]}
    result = mortval.cashflows(pool(speeds, term="24m", default=default))
    losses = column(result, "cashflows", "loss")
    assert losses[2:] == approx(wanted["default"][:-2] * ([0.1, 0.5] + [0.2] * 20))


@pytest.mark.parametrize("prepayment", [psa(200), RATE_DRIVEN], ids=["fixed", "rate-driven"])
def test_a_pool_of_adjustable_and_balloon_loans_is_worth_its_loans(write, prepayment):
    tape = write(
        "loans.csv",
        "balance,rate,remaining_term,rate_type,remaining_fix,margin,reset_every,periodic_cap,"
        "amortisation\n100,4%,60,variable,12,2%,12,0.5%,\n200,5%,48,fixed,,,,,360\n",
    )
    loans = mortval.price(book(tape, prepayment=prepayment, engine=FEW_PATHS))
    terms = dict.fromkeys(("balance", "wac", "coupon", "term")) | {"tape": str(tape)}
    pooled = mortval.price(on_curve(prepayment, engine=FEW_PATHS, **terms))
    assert pooled["value"] == approx(loans["value"], abs=1e-6)
    tranches = [{"name": x, "balance": 150, "coupon": "1%"} for x in "AB"]
    split = mortval.price(on_curve(prepayment, engine=FEW_PATHS, tranches=tranches, **terms))
    assert column(split, "tranches", "value").sum() == approx(loans["value"], abs=1e-6)


@pytest.mark.parametrize(
    ("tranche", "words"),
    [
        (pac([40, 45, 0]), "list balances, not payments"),
        (pac([40, 30]), "down to 0"),
        (pac(PLAN) | {"band": ["100%", "300%"]}, "keep one"),
        ({"name": "T", "type": "tac", "balance": 50}, "speed"),
        ({"name": "V", "type": "vadm", "balance": 50}, "no accrual tranche"),
    ],
)
def test_bad_structures_are_refused(tranche, words):
    other = {"name": "B", "balance": 50} if tranche["name"] == "V" else SUPPORT
    assert words in error_text(pool(psa(100), tranches=[tranche, other]), mortval.cashflows)


def test_a_price_on_the_original_face_and_a_missing_model_warn():
    seasoned = pool(psa(200), {"price": 40.4}, original_face=250)
    assert "write 101.00" in str(mortval.price(seasoned).warnings)
    assert "s-curve" in str(mortval.price(on_curve(None, {"price": 101})).warnings)
