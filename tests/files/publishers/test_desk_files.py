"""Quotes as screens export them, more publishers, and readings that must not pass in silence."""

import math
from datetime import date

import pytest
from pytest import approx
from support.curve_files import FRED, TREASURY, workbook

import mortval
from mortval.files.publishers.bank_of_england import _easter

SWAPS = {"1w": "4.33%", "6m": "4.26%", "2y": "4.15%", "10y": "4.21%"}
FLAT = {"type": "flat", "rate": "4%"}


def calibrated(curve, **keys):
    return mortval.calibrate({"market": {"curve": curve}, **keys})


def rate_at(result, years):
    (row,) = (row for row in result.tables["curve"] if abs(row["years"] - years) < 1e-9)
    return row["zero_rate"]


def warned(result):
    return " ".join(map(str, result.warnings))


@pytest.mark.parametrize(
    "text",
    [
        "term,bid,ask\n1WK,4.32,4.34\n6MO,4.25,4.27\n2YR,4.14,4.16\n10YR,4.2,4.22\n",
        "Term;Unit;Bid;Offer\n1;WK;4,32;4,34\n6;MO;4,25;4,27\n2;YR;4,14;4,16\n10;YR;4,2;4,22\n",
        "Tenor,Ticker,Bid,Mid,Ask\n1W,A,4,4.33,5\n6M,B,4,4.26,5\n2Y,C,4,4.15,5\n10Y,D,4,4.21,5\n",
        "Term,Unit,Bid,Ask,Spread,Final Bid,Final Ask\n1,WK,1,1,0,4.33,4.33\n6,MO,1,1,0,4.26,4.26\n"
        "2,YR,1,1,0,4.15,4.15\n10,YR,1,1,0,4.21,4.21\n",
        "tenor,date,swap rate\n1w,2025-01-24,4.33\n6m,2025-07-17,4.26\n2y,2027-01-19,4.15\n"
        "10y,2035-01-17,4.21\n",
        "Date,1w,6m,2y,10y\n2025-01-15,4.33,4.26,4.15,4.21\n2025-01-16,5,5,5,5\n",
    ],
)
def test_swaps_from_a_screen_are_those_typed_in(text, write):
    path, day = write("quotes.csv", text), {"valuation_date": "2025-01-15"}
    typed = calibrated({"type": "swaps", "index": "sofr", "swaps": SWAPS}, **day)
    for curve in ({"type": "swaps", "swaps": path}, {"file": path}):
        result = calibrated(curve | {"index": "sofr"}, **day)
        assert (list(result.tables["curve"]), result.warnings) == (list(typed.tables["curve"]), ())


def test_a_screens_day_count_is_used(write):
    path = write("quotes.csv", "term,bid,ask,daycount\n1YR,3.99,4.01,ACT/360\n")
    result = calibrated({"type": "swaps", "swaps": path}, currency="USD")
    assert (rate_at(result, 1), result.warnings) == (approx(math.log(1 + 0.04 * 365 / 360)), ())


@pytest.mark.parametrize(("row", "words"), [("4.1,", "only one side"), ("4.1,41.2", "far apart")])
def test_an_odd_quote_warns(row, words, write):
    path = write("quotes.csv", f"term,bid,ask\n1y,4,4.02\n2y,{row}\n")
    assert "quotes.csv:3: rate: " in (text := warned(calibrated({"file": path, "type": "swaps"})))
    assert words in text


@pytest.mark.parametrize(
    "text",
    [
        "Maturity Date,Zero rate\n15/01/2026,4.0\n14/01/2030,4.5\n",
        "Date,Zero rate,Discount factor\n2026-01-15,4.0,0.96\n2030-01-14,4.5,0.8\n",
        "Days,Date,Zero\n365,2026-01-15,4.0\n1825,2030-01-14,4.5\n",
        "as of,maturity,rate\n2025-01-15,2026-01-15,4\n2025-01-15,2030-01-14,4.5\n",
        None,
    ],
)
def test_points_by_date_or_days(text, write):
    points = {"2026-01-15": "4%", date(2030, 1, 14): "4.5%"}
    curve = {"file": write("rates.csv", text)} if text else {"points": points}
    result = calibrated(curve | {"type": "zero"}, valuation_date="2025-01-15")
    assert [rate_at(result, years) for years in (1, 5)] == approx([0.04, 0.045])


@pytest.mark.parametrize(
    ("keys", "words"),
    [({}, "needs a date"), ({"date": "2026-01-15"}, "not after the")],
)
def test_a_maturity_needs_an_earlier_day(keys, words):
    with pytest.raises(mortval.InputError, match=words):
        calibrated({"type": "zero", "points": {"2026-01-15": "4%"}, **keys})


@pytest.mark.parametrize(
    ("rates", "currency", "warns"),
    [
        ((-0.015, 0.01, 0.10), None, True),
        ((0.005, 0.03, 0.09), None, True),
        ((0.01, 0.02, 0.04), "JPY", True),
        ((0.01, 0.02, 0.04), "USD", False),
        ((-0.007, -0.004, 0.002), "EUR", False),
    ],
)
def test_fractions_that_may_be_percents_warn(rates, currency, warns, write):
    path = write("rates.csv", "tenor,rate\n1y,{}\n5y,{}\n10y,{}\n".format(*rates))
    assert ("unit" in warned(calibrated({"file": path, "type": "par"}, currency=currency))) == warns


def test_so_do_those_in_a_deal():
    result = calibrated({"type": "par", "points": {"1y": -0.015, "10y": 0.1}})
    assert "0.1 has no unit, so it is read as 10%" in warned(result)


@pytest.mark.parametrize(
    ("rows", "kind"),
    [
        ("2022-03-01,2.13\n2022-04-01,2.75", "monthly"),
        ("2022-04-01,2.7475", "monthly"),
        ("2022-01-01,1.94\n2022-04-01,2.93", "quarterly"),
        ("2022-04-08,2.594\n2022-04-15,2.76", "weekly"),
        ("2022-04-01,2.39", None),
        ("2022-04-08,2.7200000000000002\n2022-04-15,2.83", None),
    ],
)
def test_freds_averages_are_named(rows, kind, write):
    rows = "".join(f"{row},1\n" for row in rows.split())
    result = calibrated(write("fred.csv", f"observation_date,DGS10,DGS1\n{rows}"))
    said = [f"{kind} averages" in text for text in (result["curve"], warned(result))]
    assert said == [True, True] if kind else result.warnings == ()


@pytest.mark.parametrize(
    ("asked", "row"),
    [
        ("1996-08-30", "1996-08-31"),
        ("2015-08-28", "2015-08-31"),  # a bank holiday on the Monday
        ("2024-03-28", "2024-03-31"),  # Good Friday
        ("1996-08-29", "1996-07-31"),
    ],
)
def test_a_months_last_business_day_takes_its_own_row(asked, row, write):
    days = [f"{month}-31" for month in ("1996-07", "1996-08", "2015-08", "2024-03")]
    days = ["1996-05-31", "1996-06-30", *days]
    lines = [
        ",UK nominal spot curve,",
        "years:,1,5",
        *(f"{x},{k},{k}" for k, x in enumerate(days, 1)),
    ]
    result = mortval.calibrate(write("boe.csv", "\n".join(lines)), date=asked)
    assert rate_at(result, 5) == approx((days.index(row) + 1) / 100)
    assert bool(result.warnings) == (asked[:7] != row[:7])


def test_easter():
    sundays = [date(1981, 4, 19), date(1997, 3, 30), date(2024, 3, 31), date(2038, 4, 25)]
    assert [_easter(day.year) for day in sundays] == sundays


@pytest.mark.parametrize("text", [TREASURY, FRED])
def test_another_currencys_curve_warns_even_once_it_is_saved(text, write):
    path = write("rates.csv", text)
    mortval.calibrate(path, save="fit.yaml", set={"market.curve.interpolation": "log-linear"})
    write("loans.csv", "balance,rate,remaining_term,currency\n100,1%,60,JPY\n")
    for curve in (path, "fit.yaml"):
        result = mortval.price("loans.csv", curve=curve, set={"prepayment": "none"})
        assert "holds USD rates, but the deal is in JPY" in warned(result)


@pytest.mark.parametrize(("own", "warns"), [({}, True), ({"spread": "0.6%"}, False)])
def test_a_spread_beside_the_curve_is_named(own, warns, write):
    other = write("other.yaml", {"market": {"curve": FLAT, "spread": "60bp"}})
    result = mortval.calibrate({"market": own}, curve=other)
    assert ("60bp is left out" in warned(result)) == warns


def test_the_bank_of_canada(write):
    text = "Date, ZC025YR, ZC500YR, \n2025-01-01, na, na, \n2025-01-02, 0.0315, 0.0297, \n"
    result = calibrated(write("zero.csv", text), currency="CAD")
    assert [rate_at(result, years) for years in (0.25, 5)] == approx([0.0315, 0.0297])
    text = '"OBSERVATIONS"\n"date","BD.CDN.2YR.DQ.YLD","BD.CDN.LONG.DQ.YLD","BD.CDN.RRB.DQ.YLD"\n'
    result = calibrated(write("bonds.csv", text + '"2025-01-02","3.00","3.00","1.50"\n'))
    assert rate_at(result, 30) == approx(2 * math.log(1.015))


def test_the_reserve_bank_of_australia(write):
    text = (
        "F2 YIELDS\nSource,RBA,RBA,RBA\nSeries ID,FCMYGBAG2D,FCMYGBAG10D,FCMYGBAGID\n"
        "20-May-2013,,,1.1\n05-Aug-2013\n24-Dec-2014,3,3\n"
    )
    result = calibrated(write("f2.csv", text), currency="AUD")
    assert (rate_at(result, 10), result.warnings) == (approx(2 * math.log(1.015)), ())


def bundesbank(columns, separator=";", issuer="S1311"):
    keys = [
        f"BBSIS.D.I.ZST.{x[:2]}.EUR.{issuer}.B.A604.{x[2:] or '_Z'}.R.A.A._Z._Z.A" for x in columns
    ]
    figures = [str(x).replace(".", "," if separator == ";" else ".") for x in columns.values()]
    rows = [
        ['""', *(cell for key in keys for cell in (key, f"{key}_FLAGS"))],
        ["Stand vom", "06.06.2025 11:54:33 Uhr"],
        ["2025-06-01", *[".", "Kein Wert vorhanden"] * len(keys)],
        ["2025-06-02", *(cell for figure in figures for cell in (figure, ""))],
    ]
    return "\n".join(separator.join(row) for row in rows)


def test_the_bundesbank(write, run):
    parameters = {"B0": 2.5, "B1": -1.5, "B2": 0, "B3": 0, "T1": 2.5, "T2": 10}
    at_ten_years = 2.5 - 1.5 * (1 - math.exp(-4)) / 4
    for name, figure in parameters.items():
        write(f"six/{name}.csv", bundesbank({name: figure}))
    one = write("one.csv", bundesbank(parameters, ","))
    spot = write("spot.csv", bundesbank({"ZIR005X": 1, "ZIR10XX": at_ten_years}, issuer="S122"))
    for curve in ("six", one, spot):
        assert rate_at(calibrated(curve), 10) == approx(math.log1p(at_ten_years / 100))
    assert calibrated(spot)["curve"] == "German Pfandbriefe (Bundesbank)"
    assert run("calibrate", "six").status == 0
    assert "without B1, B2, B3, T1, T2" in run("calibrate", "six/B0.csv").err


@pytest.mark.parametrize(
    ("currency", "keys", "rate"),
    [
        ("EUR", {}, 0.02),
        ("GBP", {}, 0.04),
        (None, {"currency": "CHF"}, 0.003),
        ("EUR", {"sheet": "RFR_spot_with_VA"}, 0.0223),
    ],
)
def test_eiopa(currency, keys, rate, write):
    def sheet(added):
        labels = [f"{each}_31_12_2024_SWP_LLP_20_EXT_40_UFR_3.30" for each in ("EUR", "UK", "CH")]
        rates = [each + added for each in (0.02, 0.04, 0.003)]
        rows = [["", *labels], ["LLP", 20, 50, 10], ["VA", *[added * 1e4 or ""] * 3]]
        return [["Main menu", "Euro"], *rows, *([years, *rates] for years in (1, 10, 150))]

    sheets = {"Menu": [["a"]], "RFR_spot_no_VA": sheet(0), "RFR_spot_with_VA": sheet(0.0023)}
    path = write("eiopa.xlsx", workbook(sheets))
    result = calibrated({"file": path, **keys}, currency=currency)
    assert (rate_at(result, 10), result.warnings) == (approx(math.log1p(rate)), ())
    assert ("adjustment" in result["curve"]) == ("sheet" in keys)


def swaption_fit(quotes):
    market = {"curve": FLAT, "swaptions": quotes}
    return mortval.calibrate({"market": market, "model": "ho-lee"}).tables["fit"]


@pytest.mark.parametrize(
    "text",
    [
        "expiry,tenor,strike,price\n1y,5y,ATM-50,2.9\n1y,5y,ATM,1.6\n1y,5y,atm + 50bp,0.8\n",
        "expiry,tenor,strike,price\n1y,5y,-0.5%,2.9\n1y,5y,0,1.6\n1y,5y,+0.5%,0.8\n",
        "expiry,tenor,offset,price\n1y,5y,-50,2.9\n1y,5y,0,1.6\n1y,5y,50,0.8\n",
        "expiry,tenor,-50bp,ATM,50bp,100bp,remarks\n1y,5y,2.9,1.6,0.8,NaN,indicative\n",
    ],
)
def test_strikes_from_the_money(text, write):
    forward = math.expm1(0.04)  # every yearly swap's, on a flat curve
    struck = [
        {"expiry": "1y", "tenor": "5y", "strike": forward + distance, "price": price}
        for distance, price in ((-0.005, 2.9), (0, 1.6), (0.005, 0.8))
    ]
    found = swaption_fit({"file": write("smile.csv", text), "quote": "price"})
    assert found.cells("model") == approx(swaption_fit(struck).cells("model"))
    assert found.cells("instrument")[-1] == "1y x 5y swaption at ATM+50bp"


def test_a_matrix_with_remarks_and_gaps(write):
    path = write("vols.csv", "normal_vol,5y,10y,Remarks\n1y,85,NaN,stale\n5y,nan,80,\n")
    assert swaption_fit({"file": path, "unit": "bp"}).cells("market") == approx([0.0085, 0.008])
