"""The waterfall, and tranches' values and risks."""

import random

import numpy as np
import pytest
from pytest import approx
from support.made_up import FLAT, ROOT, column, error_text
from support.made_up_pools import FEW_PATHS, RATE_DRIVEN, STRIPS, on_curve, paid, pool, psa, rows

import mortval
from mortval.core.work.workers import Workers
from mortval.deal.deal import Deal, LoadedDeal
from mortval.engines.cashflows.waterfall import stack_months, waterfall
from mortval.positions.pool import pool_position

LYUU = ROOT / "deals" / "pools" / "lyuu.yaml"
FABOZZI = {"balance": 400e6, "wac": 0.08125, "coupon": 0.075, "term": "357m", "age": "3m"}
FLOATER = {"name": "F", "type": "floater", "margin": "1%", "cap": "8%"}
INVERSE = {"name": "I", "type": "inverse-floater", "margin": "21%", "leverage": 3}


def bond(name, balance, type="sequential", **keys):
    return {"name": name, "balance": balance, "type": type, **keys}


def pac(name, balance, low=90, high=300, **keys):
    return bond(name, balance, "pac", band=[f"{low}%", f"{high}%"], **keys)


def fabozzi(tranches, prepayment):
    return mortval.cashflows(pool(prepayment, tranches=tranches, **FABOZZI))


def test_lyuus_tables():
    fast, none = mortval.cashflows(LYUU), mortval.cashflows(LYUU, set={"prepayment": "none"})
    # With no prepayment he rounds each month to whole units, and the errors pile up in month 4.
    assert paid(none, "A", "principal")[:3] == approx([162548, 164173, 165815], abs=1)
    exact = 1e4 / (1.01**6 - 1) * 1.01 ** np.arange(6)
    last_of_a = 5e5 - exact[:3].sum()
    assert paid(none, "A", "principal") == approx([*exact[:3], last_of_a, 0, 0], abs=1e-6)
    assert paid(none, "B", "principal") == approx([0, 0, 0, exact[3] - last_of_a, *exact[4:]])
    assert paid(fast, "A", "principal") == approx([204421, 187946, 107633, 0, 0, 0], abs=1.5)
    assert paid(fast, "B", "principal") == approx([0, 0, 64915, 158163, 144730, 132192], abs=1.5)
    assert column(fast, "tranches", "total_interest") == approx([9032, 23442], abs=1.5)


def test_fabozzis_sequential_and_accrual_deals():
    first = [bond("A", 194.5e6), bond("B", 36e6), bond("C", 96.5e6)]
    plain = fabozzi([*first, bond("D", 73e6)], psa(165))
    assert paid(plain, "A", "principal")[80] == approx(311_926, abs=2)
    assert (rows(plain)["A"]["last_principal"], rows(plain)["B"]["first_principal"]) == (81, 81)
    assert column(plain, "tranches", "average_life")[:3] == approx([3.48, 7.49, 11.19], abs=0.025)
    with_z = fabozzi([*first, bond("Z", 73e6, "accrual")], psa(165))
    assert paid(with_z, "A", "principal")[0] == approx(1_166_173, abs=2)
    assert column(with_z, "tranches", "average_life")[:3] == approx([2.9, 5.86, 7.87], abs=0.025)
    last = rows(with_z)["C"]["last_principal"]
    assert paid(with_z, "Z", "closing_balance")[last - 2] == approx(73e6 * 1.00625 ** (last - 1))
    assert not paid(with_z, "Z", "total")[: last - 1].any()
    assert not paid(with_z, "Z", "accretion")[last:].any()


PAC_DEAL = [pac("P", 243.8e6), bond("S", 156.2e6, "support")]


def test_fabozzis_pac_is_the_same_anywhere_in_its_band():
    result = fabozzi(PAC_DEAL, psa(165))
    schedule = paid(result, "P", "principal")
    assert schedule[0] == approx(508_169.52, abs=0.05)
    assert column(result, "tranches", "average_life") == approx([7.26, 11.16], abs=0.01)
    for speed in (90, 220, 300):
        assert paid(fabozzi(PAC_DEAL, psa(speed)), "P", "principal") == approx(schedule, abs=1e-3)


def test_a_pacs_shortfall_is_made_up_before_the_support_is_paid():
    planned = paid(fabozzi(PAC_DEAL, psa(165)), "P", "closing_balance")
    result = fabozzi(PAC_DEAL, {"type": "schedule", "cpr": [0] * 24 + [0.15]})
    behind = paid(result, "P", "closing_balance") > planned + 1
    assert behind[:25].all() and not behind[40:80].any()
    assert not paid(result, "S", "principal")[behind].any()


def test_once_the_support_is_gone_the_narrow_pac_goes_and_then_the_others_in_order():
    tranches = [
        pac("A", 100e6),
        pac("B", 143e6),
        pac("N", 40e6, 130, 220),
        bond("S", 117e6, "support"),
    ]
    result = fabozzi(tranches, psa(900))
    ends = {name: row["last_principal"] for name, row in rows(result).items()}
    assert ends["S"] < ends["N"] < ends["A"] == rows(result)["B"]["first_principal"]
    whole = column(result, "cashflows", "principal")
    assert paid(result, "B", "principal")[ends["A"] :] == approx(whole[ends["A"] :], abs=1e-3)
    slow, fast = (paid(fabozzi(tranches, psa(speed)), "N", "principal") for speed in (130, 220))
    assert slow == approx(fast, abs=1e-3)


def test_pro_rata_tranches_and_a_floater_with_its_inverse_are_slices_of_one():
    whole = mortval.cashflows(pool(psa(200), tranches=[bond("A", 40), bond("B", 60)]))
    parts = [bond("X", 10, "pro-rata", group="a"), bond("Y", 30, group="a")]
    parts += [FLOATER | {"balance": 45}, INVERSE | {"balance": 15}]
    for index, floating in (("-1%", 0.01), ("3%", 0.04), ("12%", 0.08)):
        cut = mortval.cashflows(pool(psa(200), tranches=parts, index=index))
        assert paid(cut, "X", "total") == approx(paid(whole, "A", "total") / 4)
        assert paid(cut, "F", "total") + paid(cut, "I", "total") == approx(
            paid(whole, "B", "total")
        )
        assert paid(cut, "F", "interest")[5] == approx(45 * floating / 12)


def test_a_floater_with_no_margin_and_a_far_cap_is_worth_par():
    tranches = [
        FLOATER | {"balance": 10, "margin": 0, "cap": "50%"},
        bond("P", 90, "po", group="g"),
    ]
    tranches[0]["group"] = "g"
    model = {"type": "black-karasinski", "mean_reversion": 0.1, "volatility": "15%"}
    result = mortval.price(
        on_curve(RATE_DRIVEN, tranches=tranches, engine=FEW_PATHS, model=model, hold="F")
    )
    assert result["price"] == approx(100, abs=0.002)
    assert result["duration"] == approx(1 / 12, abs=0.002)  # this month's rate is already set


def test_losses_and_lost_interest_go_up_from_the_bottom():
    default = {
        "type": "cdr",
        "rate": "4%",
        "severity": "50%",
        "recovery_lag": "6m",
        "advances": False,
    }
    tranches = [bond("A", 80), bond("M", 17), bond("B", 3)]
    result = mortval.cashflows(pool(psa(100), tranches=tranches, default=default))
    assert column(result, "tranches", "total_loss") == approx([0, result["total_loss"] - 3, 3])
    assert paid(result, "B", "shortfall")[0] == approx(0.5 * (1 - 0.96 ** (1 / 12)))
    assert paid(result, "M", "shortfall")[0] == rows(result)["A"]["total_shortfall"] == 0


def test_interest_that_is_left_over_goes_to_a_residual():
    tranches = [bond("A", 60, coupon="4%"), bond("B", 40)]
    tranches.append({"name": "X", "type": "io", "coupon": "1.5%", "notional_of": "A"})
    result = mortval.cashflows(pool(psa(100), tranches=tranches))
    assert paid(result, "X", "interest") == approx(paid(result, "A", "interest") * 1.5 / 4)
    assert paid(result, "residual", "interest") == approx(paid(result, "A", "interest") * 0.5 / 4)


def any_structure(rng):
    tranches = [pac("P1", 10, 100, 250, coupon="5%"), pac("P2", 12, 120, 200)][: rng.randint(0, 2)]
    choices = [
        [
            bond("A", 8, coupon="5.5%"),
            {"name": "X", "type": "io", "coupon": "0.5%", "notional_of": "A"},
        ],
        [FLOATER | {"balance": 9}, INVERSE | {"balance": 3}],
        [bond("Z", 6, "accrual")],
        [bond("Y", 4, "accrual", coupon="3%")],
        [bond("G", 7, group="g", coupon="9%"), bond("O", 5, "po", group="g")],
        [bond("J", 1)],
    ]
    chosen = rng.sample(choices, rng.randint(2, len(choices)))
    rest = 100 - sum(each.get("balance", 0) for part in (tranches, *chosen) for each in part)
    chosen.insert(rng.randint(0, len(chosen)), [bond("B", rest)])
    return tranches + [each for part in chosen for each in part]


@pytest.mark.parametrize("seed", range(12))
def test_on_every_path_in_every_month_cash_out_is_cash_in(seed):
    rng = random.Random(seed)
    default = {"type": "cdr", "rate": rng.choice([0, 0.03, 0.3]), "severity": "60%"}
    default |= {"recovery_lag": f"{rng.choice([0, 7])}m", "advances": seed % 3 > 0}
    source = on_curve(
        "optimal" if seed % 4 == 0 else RATE_DRIVEN | {"multiplier": rng.choice([1, 3])},
        tranches=any_structure(rng),
        default=default,
        term="5y",
        engine=FEW_PATHS,
        model={"type": "hull-white", "mean_reversion": 0.03, "volatility": "3%"},
    )
    deal = Deal.model_validate(source)
    pricer = pool_position(LoadedDeal(deal, "any"), Workers()).pricer
    ((chunk, flows),), structure = pricer.flows_by_path(), pricer.pool.structure
    out = stack_months(waterfall(structure, flows, chunk.index()))
    bonds = [each.has_principal for each in structure.tranches]
    rolled = out.opening_balance + out.accretion - out.principal - out.loss
    for found, wanted in (
        (out.cash.sum(axis=1), flows.receipts),
        (out.loss.sum(axis=1), flows.loss),
        (out.closing_balance[:, bonds].sum(axis=1), flows.closing_balance),
        (out.closing_balance[:, bonds], rolled[:, bonds]),
    ):
        assert np.abs(found - wanted).max() < 1e-10
    assert min(each.min() for each in out) > -1e-12
    assert flows.prepayment.sum(axis=0).std() > 0.1


def test_io_and_po_make_the_pass_through_and_a_premium_io_has_negative_duration():
    keys = {"term": "30y", "wac": "7%", "coupon": "6.5%", "delay": "24d", "engine": FEW_PATHS}
    whole = mortval.price(on_curve(RATE_DRIVEN, {"oas": "50bp"}, **keys))
    io, po = rows(
        mortval.price(on_curve(RATE_DRIVEN, {"oas": "50bp"}, tranches=STRIPS, **keys))
    ).values()
    assert whole["price"] > 100
    assert io["value"] + po["value"] == approx(whole["value"], rel=1e-12)
    assert io["duration"] < 0 < whole["duration"] < po["duration"]
    assert io["duration"] * io["value"] + po["duration"] * po["value"] == approx(
        whole["duration"] * whole["value"]
    )


@pytest.mark.parametrize("prepayment", [RATE_DRIVEN, "optimal", psa(200), None], ids=str)
def test_tranche_values_add_up_to_the_pools(prepayment):
    keys = {
        "tranches": any_structure(random.Random(5)),
        "valuation_date": "2025-03-18",
        "term": "5y",
    }
    if prepayment:
        source = on_curve(prepayment, {"price": 99.5}, engine=FEW_PATHS, delay="24d", **keys)
    else:
        source = pool(psa(200), {"price": 99.5}, index="4%", **keys)
    result = mortval.price(source)
    for name in ("value", "accrued"):
        assert column(result, "tranches", name).sum() == approx(result[name], rel=1e-10)


def test_a_tranches_own_price_gives_its_own_spread():
    tranches = [bond("A", 50, price=101), bond("B", 50)]
    source = on_curve(RATE_DRIVEN, {"oas": "30bp"}, tranches=tranches, engine=FEW_PATHS)
    first, second = rows(mortval.price(source)).values()
    assert (first["price"], second["oas"]) == (101, 0.003)
    source["pool"]["tranches"][0] = bond("A", 50, oas=first["oas"])
    assert mortval.price(source, set={"pool.hold": "A"})["price"] == approx(101)


def test_greeks_and_hedge_are_of_the_tranche_that_is_held():
    tranches = [bond("A", 70), bond("Z", 30, "accrual", price=102)]
    source = on_curve(RATE_DRIVEN, tranches=tranches, engine=FEW_PATHS, term="5y", hold="Z")
    priced, risks = mortval.price(source), mortval.greeks(source)
    for name in ("value", "duration", "convexity"):
        assert risks[name] == approx(priced[name])
        assert column(risks, "tranches", name) == approx(column(priced, "tranches", name))
    hedged = mortval.hedge(source)
    assert hedged["duration_before"] == approx(priced["duration"])
    assert abs(hedged["duration_after"]) < 0.02


def test_theta_on_a_flat_curve_is_the_rate_earned():
    source = pool(psa(100), {"curve": FLAT}, delay="24d", tranches=STRIPS, hold="IO")
    risks = mortval.greeks(source)
    assert risks["theta"] == approx(0.045 * risks["value"], rel=1e-3)
    assert risks["speed_sensitivity"] < 0


def test_greeks_hold_the_spread_that_a_yield_implies():
    source = pool(
        psa(100), {"curve": FLAT, "yield": "7%"}, valuation_date="2025-03-18", delay="24d"
    )
    priced, risks = mortval.price(source), mortval.greeks(source)
    assert [risks["price"], risks["oas"]] == approx([priced["price"], priced["oas"]])
    assert risks["theta"] == approx((0.045 + priced["oas"]) * priced["value"], rel=1e-3)
    assert risks["spread_duration"] == approx(risks["duration"])


@pytest.mark.parametrize("prepayment", [RATE_DRIVEN, "optimal"], ids=["empirical", "optimal"])
def test_the_tranches_risks_add_up_to_the_pools(write, prepayment):
    write("loans.csv", "id,balance,rate,remaining_term\na,60,6.5%,24\nb,40,6%,18\n")
    line = dict.fromkeys(("balance", "wac", "term"))
    tranches = [bond("A", 60), FLOATER | {"balance": 30}, INVERSE | {"balance": 10}]
    keys = {"tape": "loans.csv", "tranches": tranches, "engine": FEW_PATHS, **line}
    risks = mortval.greeks(on_curve(prepayment, {"price": 100}, **keys), measures=["vega", "theta"])
    for name in ("value", "dv01", "vega", "theta"):
        assert column(risks, "tranches", name).sum() == approx(risks[name], abs=1e-8)


@pytest.mark.parametrize(
    ("tranches", "words"),
    [
        (
            [bond("A", 60), bond("B", 30)],
            "add up to 90.00, which is 10.00 less than the pool's 100.00",
        ),
        (
            [bond("A", 100, coupon="7%")],
            "promised 7.00 of interest a year, but 100.00 of loans at 6% pays 6.00",
        ),
        ([bond("A", 50, coupon="4%"), bond("B", 50, coupon="7%")], "repaid, B is promised 3.50"),
        ([pac("P", 30, coupon="7%"), bond("S", 70, "support", coupon="5%")], "P is promised 2.10"),
        ([bond("A", 100), STRIPS[0]], "promised 12.00"),
        ([FLOATER | {"balance": 100}], "with the index at 7%"),
        ([FLOATER | {"balance": 75, "cap": None}, INVERSE | {"balance": 25}], "cap: is missing"),
        ([pac("P", 95), bond("S", 5, "support")], "narrow the band"),
        ([pac("P", 30, 300, 100), bond("S", 70)], "the lower first"),
        ([bond("A", 70), pac("P", 30)], "list this tranche after them"),
        ([bond("A", 70), bond("S", 30, "support")], "no pac to support"),
        ([bond("A", 70), bond("B", 30, "pro-rata")], "no pro-rata neighbour"),
        ([bond("A", 30, group="g"), bond("B", 40), bond("C", 30, group="g")], "together"),
        ([bond("A", 70), bond("A", 30)], "used twice"),
        ([bond("A", 100, band=["1%", "2%"])], "does not suit type sequential"),
        ([bond("A", 100, price=99, oas=0)], "keep one"),
        ([bond("A", 100), STRIPS[0] | {"notional_of": "B"}], "no tranche B"),
        ([{"name": "A"}], "tranches[0].balance: is missing"),
        ([FLOATER | {"balance": 75}, INVERSE | {"balance": 25}], "pool.index: is missing"),
    ],
)
def test_a_bad_structure_is_refused(tranches, words):
    assert words in error_text(pool(tranches=tranches), mortval.check)


def test_the_lattice_refuses_tranches():
    assert "monte-carlo" in error_text(on_curve("optimal", tranches=STRIPS, engine="lattice"))


def test_csv_names_both_the_deal_and_the_tranche(run):
    shown = run("price", ROOT / "deals/pools/lyuu.yaml", "--table", "tranches", "--format", "csv")
    assert [line.split(",")[:2] for line in shown.out.splitlines()[:2]] == [
        ["name", "tranche"],
        ["Lyuu's CMO", "A"],
    ]
