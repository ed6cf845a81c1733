"""The commands' options, output and exit statuses."""

import csv
import io
import json
import os
from pathlib import Path

import pytest
from support.made_up import BDT, FLAT, book, deal

import mortval

SHORT = deal(term="2y", principal=250_000)


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture(autouse=True)
def saved_deal(write):
    write("deal.yaml", SHORT)


def test_version(run):
    assert run("--version").out == f"mortval {mortval.__version__}\n"


def test_every_format_shows_the_same_result(run):
    expected = mortval.price("deal.yaml")
    report = run("price", "deal.yaml", "--format", "json").json
    assert (report["version"], report["command"], report["errors"]) == (1, "price", [])
    (result,) = report["results"]
    assert result["value"] == expected["value"]
    assert result["tables"]["redemption"] == list(expected.tables["redemption"])
    (row,) = rows(run("price", "deal.yaml", "--format", "csv").out)
    assert (float(row["value"]), float(row["yield"])) == (expected["value"], expected["yield"])
    shown = run("price", "deal.yaml")
    assert (shown.status, shown.err) == (0, "")
    assert f"{expected['value']:,.2f}" in shown.out
    assert f"{expected['yield']:.3%}" in shown.out
    assert "\x1b" not in shown.out


def test_detail_rows_are_led_by_their_deals_name(run, write):
    write("other.yaml", deal(term="3m", start="2025-01-31", valuation_date="2025-01-31"))
    found = rows(run("cashflows", "deal.yaml", "other.yaml", "--format", "csv").out)
    assert [next(iter(row.values())) for row in found] == ["deal"] * 24 + ["other"] * 3
    assert [row["date"] for row in found[-3:]] == ["2025-02-28", "2025-03-31", "2025-04-30"]
    assert (
        len(rows(run("cashflows", "deal.yaml", "--table", "summary", "--format", "csv").out)) == 1
    )


def test_options_override_the_file(run, write):
    write("curve.yaml", FLAT)
    write("model.yaml", BDT)
    options = ["--curve", "curve.yaml", "--model", "model.yaml", "--date", "2025-03-03"]
    for setting in ("model.volatility=30%", "loan.start=2025-01-15", "loan.redemption_dates=[1y]"):
        options += ["--set", setting]
    (result,) = run("price", "deal.yaml", "--format", "json", *options).json["results"]
    terms = {"start": "2025-01-15", "valuation_date": "2025-03-03", "redemption_dates": ["1y"]}
    same = deal(FLAT, BDT | {"volatility": 0.3}, **SHORT["loan"], **terms)
    assert result["value"] == mortval.price(same)["value"]


def test_set_with_no_value_removes_a_key(run, write):
    write("locked.yaml", deal(**SHORT["loan"], lockout="1y"))
    (row,) = rows(run("price", "locked.yaml", "--set", "loan.lockout=", "--format", "csv").out)
    assert float(row["value"]) == mortval.price(SHORT)["value"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.yaml"], "no such file"),
        (["deal.yaml", "--set", "loan.rate"], "needs a value"),
        (["deal.yaml", "--set", "loan.rat=5%"], "did you mean rate?"),
        (["deal.yaml", "--date", "soon"], "not a date"),
        (["deal.yaml", "--table", "redemtion"], "did you mean redemption?"),
        (["deal.yaml", "--columns", "yeild"], "did you mean yield?"),
        (["deal.yaml", "--jobs", "0"], "--jobs"),
        (["deal.yaml", "--output", "out.pdf"], "must end in"),
        (["deal.yaml", "--output", "out.csv", "--format", "json"], "drop one"),
        (["deal.yaml", "--output", "absent/out.csv"], "does not exist"),
        ([], "name a deal file"),
    ],
)
def test_bad_usage_has_status_2(run, arguments, words):
    ran = run("price", *arguments)
    assert (ran.status, ran.out) == (2, "")
    assert words in ran.err


def test_a_bad_file_does_not_stop_a_batch(run, write):
    write("batch/a.yaml", SHORT)
    write("batch/b.yaml", deal(rate=5))
    write("batch/deeper/c.yml", SHORT)
    write("batch/curve.yaml", FLAT)
    write("batch/.hidden/d.yaml", SHORT)
    ran = run("price", "batch", "batch/a.yaml", "--format", "json")
    assert ran.status == 2
    assert [each["name"] for each in ran.json["results"]] == ["a", "c"]
    (error,) = ran.json["errors"]
    assert (Path(error["file"]).name, error["line"], error["key"]) == ("b.yaml", 3, "loan.rate")
    assert "b.yaml:3: loan.rate" in ran.err


def test_warnings_stay_out_of_the_results(run, write):
    write("long.yaml", deal({"type": "zero", "points": {"1y": "4%"}}))
    ran = run("price", "long.yaml", "--format", "csv")
    assert (ran.status, len(rows(ran.out))) == (0, 1)
    assert ran.err.startswith("warning: long.yaml:")


def test_the_extension_picks_the_format(run):
    assert run("price", "deal.yaml", "--output", "out.json").out == ""
    run("price", "deal.yaml", "--output", "out.csv")
    (result,) = json.loads(Path("out.json").read_text())["results"]
    assert float(rows(Path("out.csv").read_text())[0]["value"]) == result["value"]


def test_a_failed_run_leaves_an_earlier_output_alone(run, write):
    earlier = write("out.csv", "earlier")
    assert run("price", "deal.yaml", "--set", "loan.rate=5", "-o", earlier).status == 2
    assert earlier.read_text() == "earlier"


def test_a_full_disk_leaves_an_earlier_output_alone(run, write, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    earlier = write("out.csv", "earlier")
    monkeypatch.setattr(os, "fsync", full)
    ran = run("price", "deal.yaml", "-o", "out.csv")
    assert (ran.status, ran.err) == (1, "error: out.csv: No space left on device\n")
    assert earlier.read_text() == "earlier"
    assert sorted(each.name for each in Path().iterdir()) == ["deal.yaml", "out.csv"]


def test_an_input_is_never_overwritten(run, write):
    text = "id,balance,rate,remaining_term\na,1,5%,12\n"
    tape = write("loans.csv", text)
    assert run("price", write("book.yaml", book("loans.csv")), "-o", "loans.csv").status == 2
    assert tape.read_text() == text


@pytest.mark.parametrize("text", ["=1+1", "+44", "-x", "@home"])
def test_text_like_a_formula_stays_text_in_csv(run, write, text):
    write("loans.csv", f"id,balance,rate,remaining_term\n{text},1,5%,12\n")
    write("book.yaml", book("loans.csv", name=text))
    (row,) = rows(run("price", "book.yaml", "--table", "loans", "--format", "csv").out)
    assert row["name"] == row["id"] == f"'{text}"
    assert run("price", "book.yaml", "--format", "json").json["results"][0]["name"] == text


def test_odd_names_survive_every_format(run, write):
    name = '[bold]A, "B"; é'
    write("odd.yaml", SHORT | {"name": name})
    assert rows(run("price", "odd.yaml", "--format", "csv").out)[0]["name"] == name
    assert name in run("price", "odd.yaml").out
    write("odd.yaml", SHORT | {"name": "\x1b[31mred"})
    assert "\x1b" not in run("price", "odd.yaml").out


def test_new_writes_a_deal_that_prices_and_replaces_nothing_unasked(run):
    assert run("new").status == 2
    assert mortval.price("deal.yaml")["name"] == "deal"
    assert run("new", "--force").status == 0
    assert Path("deal.yaml").read_text() == run("new", "-").out
    priced = run("price", "deal.yaml")
    assert (priced.status, priced.err) == (0, "")


def test_check_says_what_a_file_is_ready_for(run, write):
    (row,) = rows(run("check", "deal.yaml", "--format", "csv").out)
    assert {"price", "cashflows"} <= set(row["ready_for"].split(", "))
    assert run("check", write("bad.yaml", deal(age="10y"))).status == 2


def test_a_fault_of_our_own_is_one_line_unless_debugging(run, monkeypatch):
    monkeypatch.setattr(json, "dumps", lambda *given, **keywords: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run("schema")
    monkeypatch.delenv("MORTVAL_DEBUG")
    ran = run("schema")
    assert (ran.status, len(ran.err.splitlines())) == (1, 1)
    assert "MORTVAL_DEBUG=1" in ran.err
