"""Fitting an administered rate to made-up histories, whose pass-through and lag are known."""

import math

import numpy as np
from pytest import approx
from support.made_up import HULL_WHITE, error_text

import mortval


def history(write, months, seed):
    """A rate that takes 60% of the market's moves, after a random wait with a mean of 3 months."""
    rng, rate, lines = np.random.default_rng(seed), 4.4, ["date,T-bill,SVR"]
    market = 4 + 2 * np.sin(np.arange(months) / 9) + 0.2 * rng.standard_normal(months)
    for month, level in enumerate(market):
        rate = rate if rng.random() < math.exp(-1 / 3) else 2 + 0.6 * level
        lines.append(f"{1950 + month // 12}-{month % 12 + 1:02}-28,{level:.6f},{rate:.6f}")
    return str(write("svr.csv", "\n".join(lines)))


def market(**keys):
    return {"administered": [{"name": "svr", "type": "short-prime", "current": "7%", **keys}]}


def test_the_estimates_and_their_errors_match_the_truth(write):
    rows = [
        next(
            iter(
                mortval.calibrate({"market": market(history=history(write, 600, seed))}).tables[
                    "administered"
                ]
            )
        )
        for seed in range(20)
    ]
    for name, error, truth in (
        ("pass_through", "pass_through_error", 0.6),
        ("lag_months", "lag_error", 3),
    ):
        estimates, stated = np.array([(row[name], row[error]) for row in rows]).T
        assert estimates.mean() == approx(truth, abs=3 * stated.mean() / math.sqrt(20))
        assert estimates.std() == approx(stated.mean(), rel=0.4)


def test_other_commands_use_the_fit_and_keep_what_is_stated(write):
    keys = {"history": history(write, 240, 1), "lag": "2m", "trigger": 0}
    (row,) = mortval.calibrate({"market": market(**keys)}).tables["administered"]
    assert row["lag_months"] == approx(2) and row["lag_error"] is None

    def dv01(**keys):
        line = {"amount": 100, "index": "svr", "maturity": "3y"}
        rates = market(**keys) | {"curve": {"type": "flat", "rate": "4%"}}
        source = {"book": {"positions": [line]}, "market": rates, "model": HULL_WHITE}
        return mortval.greeks(source, measures=[])["dv01"]

    assert dv01(**keys) == approx(dv01(pass_through=row["pass_through"], lag="2m", trigger=0))


def test_a_saved_fit_gives_the_same_book(write, tmp_path):
    rates = market(history=history(write, 240, 1), floor="1%")
    rates["administered"] += [
        {"type": "long-prime", "current": "5%"},
        {"type": "banded", "current": "2.5%", "bands": {"0%": "1.5%", "3%": "2.5%"}},
    ]
    rates["curve"] = {"type": "flat", "rate": "4%"}
    mortval.calibrate({"market": rates}, save=tmp_path / "fit.yaml")
    assert "history" not in (tmp_path / "fit.yaml").read_text()
    lines = [
        {"name": x, "amount": 100, "index": x, "maturity": "3y"}
        for x in ("svr", "long-prime", "banded")
    ]
    fitted, saved = (
        mortval.greeks(
            {"book": {"positions": lines}, "market": x, "model": HULL_WHITE}, measures=[]
        )
        for x in (rates, str(tmp_path / "fit.yaml"))
    )
    assert (saved["value"], saved["dv01"]) == approx((fitted["value"], fitted["dv01"]), rel=1e-9)


def test_a_short_history_is_refused(write):
    assert "needs 12" in error_text(
        {"market": market(history=history(write, 6, 1))}, mortval.calibrate
    )
