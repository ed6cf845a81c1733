"""Input past a limit is refused before it can use up memory or time."""

import os
import subprocess
import sys

import pytest
from support.made_up import deal

import mortval

LOAN = "loan: {principal: 1000, rate: 5%, term: 30y}\n"
MARKET = "market:\n  curve: {type: flat, rate: 4%}\n"
MODEL = "model: {type: hull-white, mean_reversion: 0.05, volatility: 1%}\n"
DEAL = LOAN + MODEL + MARKET
ALIASES = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
PAR_YIELDS = ", ".join(f"{days}d: 4%" for days in range(1, 20_000))
# Each file's text, and words of its error.
TOO_MUCH = {
    "size": ("# " + "x" * 6_000_000, "limit of 5 MB"),
    "nesting": ("loan: " + "[" * 25 + "]" * 25, "20 levels"),
    "aliases": ("a0: &a0 [x]\n" + ALIASES, "200,000 values"),
    "aliased-text": (f"a: &a {'x' * 9000}\nb: [{'*a, ' * 90_000}]", "10,000,000 characters"),
    "text": (f"name: {'x ' * 1_000_000}", "10,000 characters"),
    "figure": (DEAL.replace("1000", "1" + " " * 9000 + "x"), "too long for a number"),
    "term": (DEAL.replace("30y", "90000y"), "limit of 100y"),
    "steps": (DEAL + "engine: {type: tree, steps_per_period: 1e9}", "at most 1,000"),
    "branches": (DEAL + "engine: {type: tree, steps_per_period: 1000}", "fewer steps"),
    "paths": (DEAL + "engine: {type: monte-carlo, paths: 1e12}", "at most 4,194,304"),
    "quotes": (DEAL.replace("flat, rate: 4%", f"par, points: {{{PAR_YIELDS}}}"), "at most 500"),
    "problems": (DEAL + f"  swaptions: [{'{}, ' * 20_000}]", "more problems"),
    "own-model": (LOAN + MARKET + "model: own-model.yaml", "must hold a model itself"),
    "own-market": (LOAN + MODEL + "market: own-market.yaml", "must hold a market itself"),
    "ping": (MODEL + MARKET + "book: {positions: [{deal: pong.yaml}]}", "or holds itself"),
    "pong": (MODEL + MARKET + "book: {positions: [{deal: ping.yaml}]}", "or holds itself"),
}


def cap():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (3 * 2**30,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))  # seconds; several times what they take


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
def test_each_limit_is_refused_under_a_cap_on_memory_and_time(write):
    for name, (text, _) in TOO_MUCH.items():
        write(f"{name}.yaml", text)
    command = [sys.executable, "-m", "mortval", "price", ".", "--jobs", "1"]
    ran = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap, timeout=300)
    assert (ran.returncode, ran.stdout) == (2, "")
    for name, (_, words) in TOO_MUCH.items():
        lines = [line for line in ran.stderr.splitlines() if line.startswith(f"error: {name}.yaml")]
        assert words in "".join(lines), name
    assert len(ran.stderr) < 50_000


@pytest.mark.parametrize(("name", "code_page"), [("Ипотека", "cp1251"), ("住房贷款", "gbk")])
def test_a_code_page_that_cannot_be_told_is_warned_of(write, name, code_page):
    result = mortval.price(write("deal.yaml", f"{DEAL}name: {name}".encode(code_page)))
    assert result["value"] == mortval.price(write("deal.yaml", DEAL))["value"]
    (warning,) = result.warnings
    assert (warning.line, warning.key) == (5, "name")
    assert "save it as UTF-8" in warning.message


def test_a_tape_in_such_a_code_page_is_warned_of_until_it_is_named(write):
    text = "id,balance,rate,remaining_term\n" + "Ипотека,1000,5%,12\n"
    tape = write("loans.csv", text.encode("cp1251"))
    (warning,) = mortval.cashflows(tape).warnings
    assert "--tape encoding=cp1251" in warning.message
    assert mortval.cashflows(tape, tape={"encoding": "cp1251"}).warnings == ()


def test_western_accents_are_not_warned_of():
    assert mortval.price(deal() | {"name": "Habitações ££££ Säästö"}).warnings == ()


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".html"])
def test_a_failed_write_leaves_the_old_file(write, run, tmp_path, monkeypatch, suffix):
    def full(_):
        raise OSError(28, "No space left on device")

    old = write(f"out{suffix}", "old")
    monkeypatch.setattr(os, "fsync", full)
    ran = run("cashflows", write("deal.yaml", LOAN), "-o", old)
    assert (ran.status, old.read_text()) == (1, "old")
    assert "No space left" in ran.err
    assert len(list(tmp_path.iterdir())) == 2


def test_a_workbook_never_replaces_one_that_was_read(write, run, tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in (("id", "balance", "rate", "remaining_term"), ("a", 1000, "5%", 12)):
        book.active.append(row)
    book.save("loans.xlsx")
    before = (tmp_path / "loans.xlsx").read_bytes()
    ran = run("cashflows", "loans.xlsx", "-o", tmp_path / "loans.xlsx")
    assert (ran.status, (tmp_path / "loans.xlsx").read_bytes()) == (2, before)
    assert "is one of the inputs" in ran.err
