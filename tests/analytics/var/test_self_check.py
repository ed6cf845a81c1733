"""The value at risk against full revaluation, and the check that each run makes of itself."""

import numpy as np
import pytest
from support.made_up_books import HULL_WHITE, RISING, book
from support.var_sweep import TABLE

import mortval
from mortval.analytics.horizon.lattice.reading import Reading
from mortval.analytics.horizon.regression.surface import Surface

MARKET = {
    "market": {"curve": {"type": "flat", "rate": "4%"}},
    "model": {"type": "hull-white", "mean_reversion": 0.05, "volatility": "1%"},
}
LOAN = {"principal": 1e6, "rate": "4.5%", "term": "5y"}


def test_speeds_that_follow_rates_keep_their_time_value():
    """The figure is from the loan rolled back on a dense grid, and read along 400,000 paths."""
    speeds = {"type": "richard-roll", "burnout": False, "seasonality": False}
    deal = MARKET | {
        "loan": LOAN | {"rate": "6.5%", "term": "30y", "age": "30m", "balance": 1e6},
        "prepayment": speeds | {"refinance": {"spread": "1.5%"}},
    }
    result = mortval.var(deal, paths=16_384)
    assert result["var"] == pytest.approx(9245, rel=0.05)
    assert 0 < result["revaluation_error"] < 0.025 * result["var"] and not result.warnings


def test_a_periodic_cap_that_never_binds_changes_the_method_and_not_the_risk():
    rate = {"type": "variable", "margin": "1%", "cap": "5.5%"}
    free, capped = (
        mortval.var(MARKET | {"loan": LOAN | {"rate": x}, "prepayment": "none"}, paths=4096)
        for x in (rate, rate | {"periodic_cap": "15%"})
    )
    assert (free["revaluation"], capped["revaluation"]) == ("lattice", "regression")
    assert capped["var"] == pytest.approx(free["var"], rel=0.03)


def test_a_poor_regression_is_measured_and_warned_of(monkeypatch):
    deal, options = MARKET | {"loan": LOAN, "prepayment": TABLE}, {"horizon": "1m", "paths": 1024}
    sound, values = mortval.var(deal, **options), Surface.values

    def flattened(surface, state):
        found = values(surface, state)
        return found + 0.2 * (1e6 - found)

    monkeypatch.setattr(Surface, "values", flattened)
    poor = mortval.var(deal, **options)
    assert poor["var"] + poor["revaluation_error"] == pytest.approx(sound["var"], rel=0.05)
    assert "may be off by" in str(poor.warnings[-1]) and "may be off" not in str(sound.warnings)


def test_a_lattice_that_is_misread_is_caught_by_fresh_ones(monkeypatch):
    deal, options = MARKET | {"loan": LOAN}, {"horizon": "3m", "paths": 1024}
    sound = mortval.var(deal, **options)
    assert sound["revaluation_error"] < 0.005 * sound["var"]
    on = Reading.on

    def misread(reading, paths, spread):
        middle = reading.reference[len(reading.reference) // 2]
        stretched = middle + 1.2 * (reading.reference - middle)
        return on(reading._replace(reference=stretched), paths, spread)

    monkeypatch.setattr(Reading, "on", misread)
    poor = mortval.var(deal, **options)
    assert poor["var"] + poor["revaluation_error"] == pytest.approx(sound["var"], rel=0.05)
    assert "may be off by" in str(poor.warnings[-1])


def test_rep_lines_stand_for_a_tape_of_six_products(write, monkeypatch):
    random = np.random.default_rng(3)
    rates = np.tile([2.5, 4.0, 5.5], 12) + random.uniform(-0.1, 0.1, 36)
    terms = np.repeat([30, 90], 18) + random.integers(-3, 4, 36)
    rows = [f"{k},{random.integers(50, 500)},{rates[k]:.2f}%,{terms[k]}" for k in range(36)]
    write("loans.csv", "\n".join(["id,balance,rate,remaining_term", *rows]))
    deal = book({"tape": "loans.csv"}, curve=RISING, model=HULL_WHITE)

    def with_at_most(count):
        monkeypatch.setattr("mortval.analytics.horizon.methods._ON_LATTICE", count)
        return mortval.var(deal, horizon="3m", paths=2048)

    whole, six, one = (with_at_most(count) for count in (36, 6, 1))
    assert (whole["revaluation"], six["revaluation"]) == ("lattice", "lattice, 6 typical loans")
    assert six["var"] == pytest.approx(whole["var"], rel=0.02)
    assert one["revaluation"] == "lattice, 4 typical loans"
    assert abs(one["var"] - whole["var"]) < one["revaluation_error"] + 0.02 * whole["var"]
