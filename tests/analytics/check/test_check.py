"""`check` calls a deal ready for exactly the commands that accept it."""

import json
from functools import partial

import pytest
from support.made_up import BDT, HULL_WHITE, RISING, ROOT
from support.made_up_books import TWO_FACTORS
from support.made_up_pools import FEW_PATHS, RATE_DRIVEN

import mortval

# One of each kind. The constructed deals below combine features.
SAMPLES = [
    ROOT / f"{name}.yaml"
    for name in (
        *("curves/sherris", "curves/germany-federal-2025-06-06", "deals/hull-white"),
        *("deals/sherris", "deals/hedged", "deals/book", "deals/building-society"),
        *("deals/contracts/from-a-statement", "deals/dutch/savings-and-investment"),
        *("deals/oft/deposit-60-day", "deals/oft/fixed-1996", "deals/kiyama/market-linked"),
        *("deals/pools/lyuu", "deals/pools/pass-through", "deals/pools/pac-and-z"),
        *("deals/models/bushy-tree", "deals/models/own-scenarios", "deals/simulation/adjustable"),
    )
]
COMMANDS = {
    "price": mortval.price,
    "cashflows": mortval.cashflows,
    "redemption-fee": mortval.redemption_fee,
    "calibrate": mortval.calibrate,
    "greeks": partial(mortval.greeks, measures=[]),
    "hedge": mortval.hedge,
    "var": partial(mortval.var, horizon="1m", paths=1024),
    "stress": mortval.stress,
}


def accepted(source):
    """The commands that give a result."""
    found = []
    for name, command in COMMANDS.items():
        try:
            result = command(source)
        except mortval.InputError:
            continue
        assert name != "price" or result["value"] != 0
        assert name != "cashflows" or len(result.tables["cashflows"]) > 0
        found.append(name)
    return found


def ready_for(source):
    return [name for name in (mortval.check(source)["ready_for"] or "").split(", ") if name]


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: str(path.relative_to(ROOT)))
def test_a_sample_is_ready_for_the_commands_that_accept_it(path, least_work):
    assert ready_for(path) == accepted(path)


LOAN = {"principal": 100, "rate": "5%", "term": "1y"}
CAPPED = {"loan": LOAN | {"rate": {"type": "variable", "cap": "5%"}}}
DEPOSIT = {"deposit": {"principal": 100, "rate": "4%", "term": "30d"}}
LINE = {"amount": 100, "rate": "5%", "maturity": "1y"}
FILES = {
    "tree.yaml": {"loan": LOAN, "engine": "tree", "prepayment": RATE_DRIVEN},
    "capped.yaml": CAPPED | {"prepayment": "none"},
    "plain.yaml": {"loan": LOAN},
}
VARIABLE_TAPE = "id,balance,rate,remaining_term,rate_type,margin\na,1000,,12,variable,1%\n"


def book(*positions):
    return {"book": {"positions": list(positions)}}


CASES = {
    "simulated deposit": (DEPOSIT | {"engine": FEW_PATHS}, "redemption-fee"),
    "deposit with no lattice": (DEPOSIT | {"model": TWO_FACTORS}, "redemption-fee"),
    "shocks below a lognormal model's floor": ({"loan": LOAN, "model": BDT}, "stress"),
    "cap with no model": (
        CAPPED | {"prepayment": {"type": "cpr", "rate": "5%"}, "model": None},
        "cashflows",
    ),
    "deal file on the wrong engine": (book({"deal": "tree.yaml"}, LINE), "price"),
    "deal file's cap with no model": (book({"deal": "capped.yaml"}) | {"model": None}, "price"),
    "deal file's option with no model": (book({"deal": "plain.yaml"}) | {"model": None}, "price"),
    "variable tape with no curve": (book({"tape": "variable.csv"}) | {"market": {}}, "cashflows"),
    "matching a book": (book(LINE) | {"hedge": {"instruments": ["amortising-swap"]}}, "hedge"),
    "hedging no option": (DEPOSIT | {"hedge": {"target": "option"}}, "hedge"),
    "matching no vega": (DEPOSIT | {"hedge": {"match": ["vega"]}}, "hedge"),
    "swaption with no model": (
        DEPOSIT | {"model": None, "hedge": {"instruments": [{"type": "cap", "tenor": "1y"}]}},
        "hedge",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_refusal_that_the_keys_do_not_show_is_foreseen(name, write):
    for file, content in FILES.items():
        write(file, json.dumps(content))
    write("variable.csv", VARIABLE_TAPE)
    terms, refusing = CASES[name]
    terms = {"currency": "GBP", "market": {"curve": RISING}, "model": HULL_WHITE} | terms
    path = write("deal.yaml", json.dumps({key: x for key, x in terms.items() if x}))
    assert refusing not in accepted(path)
    assert ready_for(path) == accepted(path)
