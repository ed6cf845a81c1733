"""Rate sheets, deals with no file, templates, batch scripts and help."""

import csv
import io
import json
import shlex
import subprocess
import sys

import pytest
import typer.main
import yaml
from pytest import approx
from support.made_up import ROOT, deal

import mortval
from mortval.cli.app import app
from mortval.cli.commands.new import templates
from mortval.cli.help import EXAMPLES

TWO_KEYS = ("--vary", "loan.rate=4%,5%", "--vary", "loan.fixed_for=2y,5y,10y")


def rows_of(ran):
    return list(csv.DictReader(io.StringIO(ran.out)))


def test_every_combination_is_what_set_would_give(run, write):
    rows = rows_of(run("price", write("deal.yaml", deal()), *TWO_KEYS, "--format", "csv"))
    assert [(x["loan.rate"], x["loan.fixed_for"]) for x in rows][2:4] == [
        ("4%", "10y"),
        ("5%", "2y"),
    ]
    for row in rows:
        alone = mortval.price(deal(rate=row["loan.rate"], fixed_for=row["loan.fixed_for"]))
        assert float(row["value"]) == alone["value"]


def test_two_keys_make_a_grid_on_the_terminal_and_the_page(run, write):
    path = write("deal.yaml", deal())
    ran = run("price", path, *TWO_KEYS, "--fair-rate")
    *_, headings, _, first, second = ran.out.splitlines()
    fair = [
        f"{mortval.price(deal(fixed_for=x), fair_rate=True)['fair_rate']:.3%}"
        for x in ("2y", "5y", "10y")
    ]
    assert headings.split() == ["loan.rate", "2y", "5y", "10y"]
    assert first.split() == ["4%", *fair] and second.split() == ["5%", *fair]
    assert ran.err == "6 of 6 done, 0 failed, 0 warnings\n"
    run("price", path, "--vary", "loan.rate=4%", "--vary", "loan.term=1y,2y", "-o", "sheet.html")
    assert "Price, by loan.rate (down)" in path.with_name("sheet.html").read_text("utf-8")


def test_varied_keys_lead_a_detail_table_and_a_failure(run, write):
    path = write("deal.yaml", deal(term="2m"))
    rows = rows_of(run("cashflows", path, "--vary", "loan.rate=4%,5%", "--format", "csv"))
    assert [(x["loan.rate"], x["period"]) for x in rows] == [
        ("4%", "1"),
        ("4%", "2"),
        ("5%", "1"),
        ("5%", "2"),
    ]
    ran = run("price", path, "--vary", "loan.rate=soon,5%", "--error-rows", "--format", "csv")
    bad, good = rows_of(ran)
    assert (
        ran.status == 2
        and bad["loan.rate"] == "soon"
        and "--vary" in bad["error"]
        and not good["error"]
    )


def test_values_with_commas_go_in_a_list(run, write):
    path = write("deal.yaml", deal())
    listed = "prepayment=[none, {type: cpr, rate: 8%}]"
    assert len(run("price", path, "--vary", listed, "--format", "json").json["results"]) == 2
    for unlisted in ("loan.principal=100,000", "prepayment={type: cpr, rate: 8%}"):
        assert "in a list" in run("price", path, "--vary", unlisted).err


@pytest.mark.parametrize(
    ("text", "fee"),
    [
        ("3%/2%/1%", [0.03, 0.02, 0.01]),
        ("3/2/0.5", [0.03, 0.02, 0.005]),
        ("3%-2%", [0.03, 0.02]),
        ("2% flat", 0.02),
        ("1,5 %", 0.015),
    ],
)
def test_a_fee_scale_is_spelt_as_on_a_tape(run, write, text, fee):
    ran = run(
        "price",
        write("deal.yaml", deal()),
        "--set",
        f"loan.redemption_fee={text}",
        "--format",
        "json",
    )
    assert ran.json["results"][0]["value"] == approx(
        mortval.price(deal(redemption_fee=fee))["value"]
    )


def test_a_deal_needs_no_file(run):
    keys = ("loan={principal: 100, rate: 5%, term: 10y}", "prepayment=none")
    ran = run(
        "price",
        *(f"--set={x}" for x in keys),
        "--vary",
        "market.curve=4%,450bp",
        "--format",
        "json",
    )
    flat = [
        mortval.price(deal({"type": "flat", "rate": x}, prepayment="none"))["value"]
        for x in (0.04, 0.045)
    ]
    assert [each["value"] for each in ran.json["results"]] == flat
    assert "would mean 400%" in run("price", *(f"--set={x}" for x in keys), "--curve", "4").err
    assert "mortval new" in run("price").err


@pytest.mark.parametrize(
    "text", [yaml.safe_dump(deal()), "balance,rate,remaining_term\n100,5%,120\n"]
)
def test_a_dash_reads_standard_input(text):
    command = [
        sys.executable,
        "-m",
        "mortval",
        "price",
        "-",
        "--curve",
        "4%",
        "--set",
        "prepayment=none",
    ]
    ran = subprocess.run([*command, "--format", "json"], input=text, capture_output=True, text=True)
    assert json.loads(ran.stdout)["results"][0]["value"] == approx(104.72828131)


@pytest.mark.parametrize("name", templates())
def test_each_template_runs_as_it_stands(run, least_work, write, name):
    write("empty/.keep", "")
    assert run("new", "empty/mine.yaml", "--template", name).status == 0
    ran = run("price", "empty/mine.yaml")
    assert (ran.status, ran.err) == (0, "") and name in run("new", "--list").out


def test_a_templates_name_alone_writes_that_kind(run, write):
    path = write("pool.yaml", "")
    assert run("new", "pool").status == 0 and "pool" in yaml.safe_load(path.read_text())
    assert "did you mean germany" in run("new", "--template", "germny").err


def test_fields_and_error_rows_make_a_tidy_csv(run, write):
    write("batch/a.yaml", "loan: [")
    write("batch/b.yaml", deal())
    ran = run("price", "batch", "--fields", "price,Yield", "--error-rows", "--format", "csv")
    assert ran.out.startswith("name,price,yield,error\na,,,")
    assert ran.status == 2 and ran.err.endswith("1 of 2 done, 1 failed, 0 warnings\n")
    assert "did you mean price" in run("price", "batch/b.yaml", "--fields", "prcie").err
    table = run("cashflows", "batch/b.yaml", "--fields", "period,total", "--format", "csv")
    assert table.out.startswith("name,period,total\n")


def test_strict_fails_on_a_warning_and_still_writes(run, write):
    path = write("deal.yaml", deal(start="2026-01-15"))
    assert run("price", path).status == 0
    ran = run("price", path, "--strict")
    assert ran.status == 2 and "warning" in ran.err and "Value" in ran.out


@pytest.mark.parametrize(
    "sample",
    [
        "book",
        "building-society",
        "fitted-to-swaptions",
        "us-mortgage",
        "pools/prospectus",
        "simulation/counted",
        "models/own-scenarios",
    ],
)
def test_a_run_can_be_repeated_from_its_json(run, write, sample):
    report = write("elsewhere/.keep", "").with_name("run.json")
    arguments = ("--set", "market.spread=12bp", "--with-inputs", "--fields", "value", "-o", report)
    assert run("price", ROOT / f"deals/{sample}.yaml", *arguments).status == 0
    first = json.loads(report.read_text())
    assert first["mortval_version"] == mortval.__version__ and first["results"][0]["input_files"]
    assert mortval.price(report)["value"] == first["results"][0]["value"]


def test_a_repeated_run_keeps_its_options_unless_they_are_given_again(run, write):
    loan = write("deal.yaml", deal(principal=250_000, redemption_fee=0.02))
    recorded = ("--amount", "100000", "--set", "name=\N{HOUSE BUILDING}", "--with-inputs")
    run("redemption-fee", loan, *recorded, "-o", "run.json")
    for arguments, fee in (((), 2000), (("--amount", "50000"), 1000)):
        ran = run("redemption-fee", "run.json", *arguments, "--format", "json")
        assert ran.json["results"][0]["fee"] == fee
    first = run(
        "refinance", loan, "--rate", "3%", "--costs", "1%", "--with-inputs", "--format", "json"
    )
    again = run("refinance", write("again.json", first.out), "--format", "json")
    assert again.json["results"][0]["saving_value"] == first.json["results"][0]["saving_value"]


def test_varying_the_steps_keeps_the_allowance():
    fee = {"type": "percent", "rate": None, "steps": [0.05], "allowance": "10%"}
    sheet = mortval.redemption_fee(
        deal(principal=1000, redemption_fee=fee),
        vary={"loan.redemption_fee.steps": ["2%/1%", "3%/2%"]},
    )
    assert [each["fee"] for each in sheet] == pytest.approx([18, 27])


def test_unnamed_deals_and_rows_can_be_told_apart():
    import pandas as pd

    found = mortval.cashflows(iter([deal(), deal(rate=5.25)]), error_rows=True)
    assert (found[0]["name"], found.errors[0].file) == ("deal 1", "deal 2")
    frame = pd.DataFrame({"balance": 1000, "rate": "5%", "remaining_term": 12}, index=[7, 40])
    result = mortval.price(frame, curve="4%", set={"prepayment": "none"})
    assert result.tables["loans"].cells("id") == ["7", "40"] and len(result.to_pandas()) == 1


@pytest.mark.parametrize("command", typer.main.get_command(app).commands)
def test_help_has_two_examples_that_run(run, write, least_work, command):
    write("deal.yaml", deal(principal=250_000, redemption_fee=0.02) | {"currency": "GBP"})
    shown = run(command, "--help").out
    assert shown.count(f"  mortval {command} ") == 2 and max(map(len, shown.splitlines())) <= 80
    for example in EXAMPLES[command] if command != "schema" else ():
        assert run(command, *shlex.split(example)).status == 0, example


def test_an_option_that_does_not_apply_is_hidden_but_accepted(run, write):
    assert "--group-by" not in run("calibrate", "--help").out
    assert run("calibrate", write("deal.yaml", deal()), "--exact").status == 0


def test_the_shell_can_complete(run, monkeypatch):
    for name, value in {
        "_MORTVAL_COMPLETE": "complete_bash",
        "COMP_WORDS": "mortval price --fa",
        "COMP_CWORD": "2",
    }.items():
        monkeypatch.setenv(name, value)
    assert run().out.split() == ["--fair-rate"]
