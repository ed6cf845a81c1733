"""`mortval calibrate`: the files that it takes, what it saves, and how it prints."""

import pytest
from support.made_up import ROOT, column, deal, error_text

import mortval
from mortval.calibration import least_squares
from mortval.core.result import Report, Result
from mortval.report import terminal

FLAT = {"type": "flat", "rate": "4%"}
INLINE = [
    {"expiry": "1y", "tenor": "2y", "normal_vol": "85.5bp"},
    {"expiry": "1y", "tenor": "10y", "normal_vol": "70bp"},
    {"expiry": "5y", "tenor": "10y", "normal_vol": "62bp"},
]
MATRIX = {"quote": "normal_vol", "unit": "bp"}
TREASURY = """Date,1 Mo,3 Mo,6 Mo,1 Yr,2 Yr,5 Yr,10 Yr,30 Yr
01/06/2026,4.4,4.37,4.24,4.16,4.25,4.38,4.58,4.78
01/05/2026,4.4,4.32,4.24,4.16,4.25,4.38,4.55,4.78
01/02/2026,4.4,4.35,4.24,4.16,4.25,4.38,4.51,4.78
"""


def with_quotes(**market):
    return {"market": {"curve": FLAT, **market}, "model": "hull-white"}


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Vols\n,2y,10y\n1y,85.5,70\n5y,,62\n", MATRIX),
        ("Expiry;2 Yr;10Y\r\n12M;85,5;70\r\n5Y;N/A;62\r\n", MATRIX),
        ("normal vol,2y,10y\n1y,0.855%,70bp\n5y,-,0.0062\n", {}),
        ("tenor,1y,5y\n2y,85.5,\n10y,70,62\n", {**MATRIX, "rows": "tenor"}),
        ("Expiry,Tenor,Normal vol\n1y,2y,.855\n1y,10y,.7\n5y,10y,.62\n", {"unit": "percent"}),
    ],
)
def test_a_table_of_quotes_reads_as_the_inline_list(write, text, keys):
    result = mortval.calibrate(with_quotes(swaptions={"file": write("q.csv", text), **keys}))
    inline = mortval.calibrate(with_quotes(swaptions=INLINE))
    assert list(result.tables["fit"]) == list(inline.tables["fit"])


def test_a_cap_matrix_shares_its_other_keys(write):
    file = write("q.csv", "maturity,ATM,5%\n2y,16,15\n")
    shared = {"shift": "1%", "frequency": "semiannual"}
    caps = {"file": file, "quote": "black_vol", "unit": "percent", **shared}
    inline = [
        {"maturity": "2y", "black_vol": "16%", **shared},
        {"maturity": "2y", "black_vol": "15%", "strike": "5%", **shared},
    ]
    ours, theirs = (mortval.calibrate(with_quotes(caps=each)) for each in (caps, inline))
    assert list(ours.tables["fit"]) == list(theirs.tables["fit"])


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (",2y\n1y,85\n", {}, "does not say what its cells hold"),
        (",2y\n1y,85\n", {"quote": "normal_vol"}, "unit: bp"),
        (",2y\n1y,85\n2y,x\n", MATRIX, "q.csv:3: market.swaptions[1].normal_vol"),
        (",2y\n1y,85,70\n", MATRIX, "q.csv:2: '70' has no heading"),
        (",2y\n1y,85\n1y,70\n", MATRIX, "q.csv:3: 1y is given twice"),
        ("Tenor,2y\n1y,85\n", MATRIX, "add rows: expiry"),
        ("", MATRIX, "holds no quotes"),
    ],
)
def test_a_bad_table_of_quotes_is_refused(write, text, keys, words):
    source = with_quotes(swaptions={"file": write("q.csv", text), **keys})
    assert words in error_text(source, mortval.calibrate)


def test_bonds_come_from_a_table(write):
    write("bonds.csv", "Maturity,Coupon,Price\n1y,0%,96\n")
    result = mortval.calibrate(write("curve.yaml", {"type": "bonds", "bonds": "bonds.csv"}))
    assert column(result, "curve", "discount")[-1] == pytest.approx(0.96)


def test_a_publishers_file_is_fitted_and_falls_back_with_a_warning(write, run):
    ran = run("calibrate", write("t.csv", TREASURY), "--date", "2026-01-03", "--format", "json")
    (result,) = ran.json["results"]
    assert ran.err.count("those of 2026-01-02") == 1
    (ten,) = (row for row in result["tables"]["curve"] if row["years"] == 10)
    assert ten["par_rate"] == pytest.approx(0.0451, abs=1e-12)


def test_a_publishers_file_gives_a_history_too(write):
    changes = {"market.history.tenor": "3m", "model": "ho-lee"}
    result = mortval.calibrate(write("t.csv", TREASURY), set=changes)
    assert "3m rate on 3 days" in result["calibration"]
    assert result["volatility"] == result["historical_normal_vol"] > 0


def test_a_plain_table_needs_its_kind_in_any_order_of_settings(write):
    table = write("t.csv", "tenor,rate\n1y,3%\n2y,3.5%\n5y,4%\n10y,4.2%\n20y,4.3%\n")
    assert "market.curve.type" in error_text(table, mortval.calibrate)
    keys = {"fit": "nelson-siegel", "type": "zero", "compounding": "continuous"}
    result = mortval.calibrate(table, set={f"market.curve.{k}": v for k, v in keys.items()})
    assert result["tau"] > 0 and result["curve_error"] < 5e-4


@pytest.mark.parametrize(
    "name", ["fitted-to-swaptions", "fitted-to-bonds-and-caps", "black-derman-toy", "us-30-year"]
)
def test_a_saved_fit_reads_back_to_the_same_value(write, run, name):
    path = ROOT / "deals" / f"{name}.yaml"
    assert run("calibrate", path, "--save", "fit.yaml").status == 0
    again = mortval.price(path, curve="fit.yaml", model="fit.yaml")
    assert again["value"] == pytest.approx(mortval.price(path)["value"], rel=1e-13)
    assert "calibration" not in again.summary


def test_saving_never_replaces_an_input_or_follows_a_failure(write, run):
    path = write("deal.yaml", deal())
    before = path.read_text()
    assert "one of the inputs" in run("calibrate", path, "--save", path).err
    assert "one file at a time" in run("calibrate", ".", "--save", "fit.yaml").err
    assert "must end in .yaml" in run("calibrate", path, "--save", "fit.csv").err
    assert run("calibrate", path, "--save", "fit.yaml", "--set", "loan.term=3").status == 2
    assert [each.name for each in path.parent.iterdir()] == ["deal.yaml"]
    assert path.read_text() == before


def test_deals_that_share_a_market_file_share_one_fit(write, run, monkeypatch):
    fits, fit_model = [], least_squares.fit_model
    monkeypatch.setattr(least_squares, "fit_model", lambda *a: fits.append(a) or fit_model(*a))
    write("market.yaml", {"curve": {"type": "flat", "rate": "4.123%"}, "swaptions": INLINE})
    for term in ("2y", "3y"):
        write(f"{term}.yaml", deal(model="hull-white", term=term) | {"market": "market.yaml"})
    assert len(run("price", ".", "--format", "json").json["results"]) == 2
    assert len(fits) == 1


@pytest.mark.parametrize("command", ["price", "calibrate", "cashflows"])
def test_the_list_of_deals_fits_80_columns(run, command):
    mixed = [*(ROOT / "deals").glob("[bcfs]*.yaml"), ROOT / "deals" / "pools" / "lyuu.yaml"]
    lines = run(command, *mixed, "--table", "summary").out.splitlines()
    assert 40 < max(map(len, lines)) <= 80


def test_a_conclusion_comes_first_and_is_wrapped():
    result = Result({"name": "Fix", "value": 1.0, "conclusion": "The fee is fair. " * 8})
    title, _, first, second, _, value = terminal.render(
        Report("price", [result]), None
    ).splitlines()
    assert (title, value.split()[0]) == ("Fix", "Value")
    assert len(first) <= 80 and f"{first} {second}" == result["conclusion"].strip()


def test_help_shows_arguments_as_they_are_typed(run):
    text = run("calibrate", "--help").out
    assert text.startswith("Usage: mortval calibrate [OPTIONS] [DEAL]...\n") and "Path" not in text
