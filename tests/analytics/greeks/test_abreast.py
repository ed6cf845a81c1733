from pathlib import Path

import pytest
from pytest import approx
from support.made_up import HULL_WHITE, deal

import mortval
from mortval.engines import settings
from mortval.models.paths.gaussian import GaussianPaths

DEALS = Path(__file__).parents[3] / "deals"
FEW_PATHS = {"engine": {"type": "monte-carlo", "paths": 1024}}


@pytest.mark.parametrize("name", ["pools/pac-and-z.yaml", "building-society.yaml"])
def test_greeks_do_not_depend_on_the_cores(name, monkeypatch):
    monkeypatch.setattr("mortval.positions.position._WORTH_FORKING", 0.0)
    options = {"measures": ["vega"], "set": FEW_PATHS if "pools" in name else {}}
    one, two = (mortval.greeks(DEALS / name, jobs=jobs, **options) for jobs in (1, 2))
    assert one.summary == two.summary
    assert all(list(one.tables[key]) == list(two.tables[key]) for key in one.tables)


def test_shared_paths_give_what_fresh_ones_do(monkeypatch):
    terms = deal(term="10y", prepayment="richard-roll") | FEW_PATHS
    shared = mortval.greeks(terms, measures=[])
    monkeypatch.setattr(GaussianPaths, "depend_on_curve", True)
    monkeypatch.setattr("mortval.engines.monte_carlo.simulation._in_use", {})
    fresh = mortval.greeks(terms, measures=[])
    assert fresh["convexity"] == approx(shared["convexity"], rel=1e-9)


@pytest.mark.parametrize("day", ["15", "31"])
def test_loans_paid_on_one_day_of_the_month_share_a_lattice(day):
    settings._fit.cache_clear()
    for start in (f"2019-03-{day}", f"2022-08-{day}", f"2024-01-{day}"):
        terms = deal(term="15y", start=start, model=HULL_WHITE | {"volatility": 0.0123})
        mortval.price(terms | {"valuation_date": "2024-02-10"})
    assert settings._fit.cache_info().misses == 1
