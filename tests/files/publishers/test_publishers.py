"""Each publisher's file gives its own rates, kind and compounding; look-alikes are refused."""

import math
from datetime import date

import numpy as np
import pytest
from support import curve_files as files
from support.curve_files import (
    ECB_PARAMETERS,
    bank_of_england,
    ecb_long,
    ecb_portal,
    read,
    workbook,
)

from mortval.core.errors import InputError
from mortval.files.market_files import is_yaml, read_curve_history

SPOT = {"SR_10Y": 2.9, "SR_1Y6M": -0.25, "SR_3M": -0.5, "IF_10Y": 3.5, "PY_10Y": 2.8}
SPOT_POINTS = {0.25: -0.005, 1.5: -0.0025, 10: 0.029}
US_POINTS = {0.25: 0.0431, 10: 0.0452}
UK_POINTS = {1 / 12: 0.0425, 0.5: 0.04125, 10: 0.0475}
FRED_WORKBOOK = {
    "README": [["FRED Graph Observations"], ["DGS10", "Market yield"]],
    "Daily": [["observation_date", "DGS3MO", "DGS10"], [date(2025, 3, 14), 4.31, 4.52]],
}
SERVED = {
    "treasury": (files.TREASURY, "par", {1 / 12: 0.0431, 0.125: 0.043, 1: 0.041, 10: 0.0452}),
    "fred": (files.FRED, "par", US_POINTS),
    "fred, older": (files.FRED.replace("observation_date", "DATE"), "par", US_POINTS),
    "fred workbook": (workbook(FRED_WORKBOOK), "par", US_POINTS),
    "h15": (files.H15, "par", US_POINTS),
    "h15 in rows": (files.H15_IN_ROWS, "par", US_POINTS),
    "fed zero": ("Date,SVENY01,SVENY10\n2025-03-14,4,5", "zero", {1: 0.04, 10: 0.05}),
    "fed par": ("Date,SVENPY01,SVENPY10\n2025-03-14,4,5", "par", {1: 0.04, 10: 0.05}),
    "england": (bank_of_england(), "zero", UK_POINTS),
    "england, older": (bank_of_england(prefix="nominal "), "zero", UK_POINTS),
    "england ois": (bank_of_england("OIS"), "zero", UK_POINTS),
    "england as csv": (
        ",UK nominal spot curve,\nyears:,0.25,10\n#VALUE!,,\n14 Mar 25,4.31,4.52",
        "zero",
        US_POINTS,
    ),
    "ecb": (ecb_long(SPOT), "zero", SPOT_POINTS),
    "ecb portal": (ecb_portal(SPOT), "zero", SPOT_POINTS),
    "japan": (files.JAPAN, "par", {1: -0.0004, 10: 0.0152}),
    "japanese": (files.JAPANESE.encode("cp932"), "par", {1: -0.0004, 10: 0.0152}),
    "japanese as utf-8": (files.JAPANESE, "par", {1: -0.0004, 10: 0.0152}),
}


def svensson(years, beta0=0.05, beta1=-0.01, beta2=0.02, beta3=0.03, tau=2, tau2=10):
    def slope(decay):
        return (1 - math.exp(-years / decay)) * decay / years

    humps = [slope(decay) - math.exp(-years / decay) for decay in (tau, tau2)]
    return beta0 + beta1 * slope(tau) + beta2 * humps[0] + beta3 * humps[1]


def zero_rate(curve, years):
    return -math.log(curve.build().discount(np.array([years]))[0]) / years


@pytest.mark.parametrize("publisher", SERVED)
def test_a_file_is_known_by_its_content_alone(write, publisher):
    content, kind, points = SERVED[publisher]
    path = write("download", content)
    curve, warnings = read(path)
    assert not is_yaml(path)
    assert (curve.type, curve.date, warnings) == (kind, date(2025, 3, 14), "")
    assert dict(curve.points) == points
    assert curve.frequency == "semiannual" if kind == "par" else curve.compounding == "continuous"


@pytest.mark.parametrize(
    "content",
    [files.FED_SVENSSON, ecb_long({**ECB_PARAMETERS, **SPOT}), ecb_portal(ECB_PARAMETERS)],
    ids=["fed", "ecb", "ecb portal"],
)
def test_svensson_parameters_give_the_formula(write, content):
    path = write("curve.csv", content)
    curve, _ = read(path)
    for years in (0.1, 7, 30):
        assert zero_rate(curve, years) == pytest.approx(svensson(years), abs=1e-14)
    assert read_curve_history(path).rates(7)[date(2025, 3, 14)] == pytest.approx(
        svensson(7), abs=1e-14
    )


def test_the_boards_early_fits_are_nelson_siegel(write):
    curve, _ = read(write("curve.csv", files.FED_SVENSSON), "1975-03-13")
    assert curve.type == "nelson-siegel"
    assert zero_rate(curve, 5) == pytest.approx(svensson(5, 0.08, -0.02, 0.01, 0), abs=1e-14)


def test_japanese_eras(write):
    days = read_curve_history(write("jgbcm.csv", files.JAPANESE.encode("cp932"))).rates(10)
    expected = ["1989-01-06", "1989-01-09", "2019-04-26", "2019-05-07", "2025-03-14"]
    assert list(map(str, days)) == expected


def test_the_ecbs_two_curves_are_not_mixed(write):
    both = ecb_long({"SR_1Y": 3, "SR_5Y": 4}, "C") + ecb_long({"SR_1Y": 1, "SR_2Y": 2})
    curve, warnings = read(write("data.csv", both))
    assert dict(curve.points) == {1: 0.01, 2: 0.02}
    assert "AAA curve is used" in warnings


def test_one_series_is_a_history_but_only_a_flat_curve(write):
    path = write("DGS10.csv", "observation_date,DGS10\n2025-03-13,4.47\n2025-03-14,4.52\n")
    assert list(read_curve_history(path).rates(10).values()) == [0.0447, 0.0452]
    assert "only a 10y rate, so the curve is flat" in read(path)[1]


def test_averages_say_so(write):
    fred, _ = read(write("a.csv", "DATE,GS3M,GS10\n2025-02-01,4.3,4.5\n"))
    h15, _ = read(write("b.csv", "Time Period,RIFLGFCM03_N.M,RIFLGFCY10_N.M\n2025-02,4.3,4.5\n"))
    assert "monthly averages" in fred.name and "monthly averages" in h15.name
    assert (fred.points, h15.date) == (h15.points, date(2025, 2, 28))


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ('Date,"4 WEEKS BANK DISCOUNT"\n03/14/2025,4.2', "bill rates"),
        ('Date,"5 YR","10 YR","30 YR"\n03/14/2025,1.5,2,2.3', "TIPS"),
        ('Date,"LT COMPOSITE (>10 Yrs)"\n03/14/2025,4.6', "long-term average"),
        ("observation_date,DFII5,DFII10\n2025-03-14,1.5,2", "TIPS"),
        ("observation_date,DTB3\n2025-03-14,4.2", "bill rates"),
        ("observation_date,T10Y2Y\n2025-03-14,0.3", "spreads"),
        ("observation_date,DGS10_CHG\n2025-03-14,0.05", "changes in yields"),
        ("observation_date,MORTGAGE30US\n2025-03-13,6.65", "not Treasury yields"),
        ("Time Period,RIFLGFCY10_XII_N.B\n2025-03-14,2", "TIPS"),
        ("Time Period,RIFSGFSM03_N.B\n2025-03-14,4.2", "bill rates"),
        (files.FED_SVENSSON.replace("SVEN", "TIPS"), "TIPS"),
        ("Date,SVENF01,SVENF02\n2025-03-14,4,4", "forward"),
        (bank_of_england("implied real"), "real rates"),
        (bank_of_england("implied inflation"), "inflation"),
        (ecb_long({"IF_1Y": 2, "IF_2Y": 2}), "only forward rates"),
        (ecb_portal({"PY_1Y": 2, "PY_2Y": 2}), "only par yields"),
        (ecb_long({"BETA0": 2, "TAU1": 2}), "without BETA1, BETA2, BETA3, TAU2"),
        ("KEY,TIME_PERIOD,OBS_VALUE\nEXR.D.USD.EUR.SP00.A,2025-03-14,1.09", "not the ECB's"),
        ("<!DOCTYPE html>\n<html></html>", "web page"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
        ("", "is empty"),
    ],
    ids=lambda each: each if isinstance(each, str) and len(each) < 22 else "",
)
@pytest.mark.parametrize("stated", [{}, {"type": "par"}], ids=["", "type given"])
def test_look_alikes_are_refused_with_the_reason(write, content, reason, stated):
    with pytest.raises(InputError, match=reason):
        read(write("download.csv", content), **stated)


def test_one_sheet_of_the_bank_of_englands(write):
    path = write("curve.xlsx", bank_of_england())
    assert dict(read(path, sheet="4. Spot curve")[0].points) == {0.5: 0.04125, 10: 0.0475}
    with pytest.raises(InputError, match="forward rates"):
        read(path, sheet="2. fwd curve")


def test_a_publishers_conventions_cannot_be_restated(write):
    path = write("curve.csv", ecb_long(SPOT))
    assert read(path, type="zero", interpolation="log-linear")[0].interpolation == "log-linear"
    for stated in ({"type": "par"}, {"compounding": "annual"}, {"unit": "fraction"}):
        with pytest.raises(InputError, match="remove that key"):
            read(path, **stated)


def test_a_table_may_borrow_the_treasurys_headings(write):
    curve, warnings = read(write("a.csv", files.TREASURY), type="zero")
    assert curve.type == "zero" and "those of the US Treasury's" in warnings
    with pytest.raises(InputError, match="plain table"):
        read(write("b.csv", "Date,1 Yr,10 Yr\n2025-03-14,0.041,0.045\n"))


def test_a_day_without_rates_takes_the_one_before(write):
    curve, warnings = read(write("curve.xlsx", bank_of_england()), "2025-03-13")
    assert (curve.date, curve.points[-1]) == (date(2025, 3, 12), (10, 0.0425))
    assert "no rates for 2025-03-13, so those of 2025-03-12 are used" in warnings


@pytest.mark.parametrize("day", ["2025-03-02", "2025-03-25"])
def test_a_date_outside_the_file_is_refused_with_its_range(write, day):
    with pytest.raises(InputError, match="runs from 2025-03-03 to 2025-03-14"):
        read(write("curve.csv", files.TREASURY), day)


def test_a_month_end_curve_stands_for_the_month_after(write):
    days = (date(2025, 1, 31), date(2025, 2, 1), date(2025, 2, 28))
    path = write("curve.xlsx", bank_of_england(days=days))
    assert read(path, "2025-02-27")[0].date == days[0]
    with pytest.raises(InputError, match="runs from"):
        read(path, "2025-04-15")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4.32,,4.05,4.47", "4.32,,4.0", ":3: has 4 cells under 5 headings"),
        ("03/13/2025", "03/14/2025", ":3: 2025-03-14 appears twice"),
        ("03/13/2025", "03/33/2025", ":3: Date"),
        ('"1 Yr"', '"10 Yr"', ":1: has two columns for 10 Yr"),
    ],
)
def test_a_damaged_file_is_refused_at_its_line(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read(write("curve.csv", files.TREASURY.replace(old, new)))


def test_only_the_treasurys_dates_are_taken_to_be_month_first(write):
    assert read(write("a.csv", "Date,1 Yr,2 Yr\n03/04/2025,4,4"))[0].date == date(2025, 3, 4)
    with pytest.raises(InputError, match="two readings"):
        read(write("b.csv", ecb_long(SPOT).replace("2025-03-14", "03/04/2025")))


def test_a_history_gives_only_quoted_rates_oldest_first(write):
    history = read_curve_history(write("curve.csv", files.TREASURY))
    assert history.tenors() == [1 / 12, 0.125, 1, 10]
    assert list(history.rates(10).values()) == [0.044, 0.0447, 0.0452]
    days, rates = history.table([0.125, 1])
    assert (days, rates.tolist()) == ([date(2025, 3, 14)], [[0.043, 0.041]])
    with pytest.raises(InputError, match=r"no 5y rates\. Choose from: 1m, 1\.5m, 1y, 10y"):
        history.rates(5)
    with pytest.raises(InputError, match=r":3: .*not a rate"):
        read_curve_history(write("bad.csv", files.TREASURY.replace("4.47", "4.4x"))).rates(10)
