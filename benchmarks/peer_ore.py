"""The Open Source Risk Engine: an annuity as a straight loan less an amortising Bermudan swaption.

Runs in ORE's own environment: arguments as JSON in, results as JSON on the last line out. Its
finite-difference engine can be reached only through its XML. Every day count is 30/360 with no
holidays, so that a month is exactly 1/12 of a year.
"""

import json
import math
import sys
import tempfile

import ORE

TODAY, INDEX, GRID_POINTS = "2025-01-15", "USD-LOAN-1M", 64
QUOTE, CURVE = "ZERO/RATE/USD/FLAT/T360/2075-01-15", "Yield/USD/FLAT"


def tag(name: str, *children: object, **leaves: object) -> str:
    """An XML element with these children, then one simple element for each keyword."""
    inside = "".join([*map(str, children), *(f"<{k}>{x}</{k}>" for k, x in leaves.items())])
    return f"<{name}>{inside}</{name.split()[0]}>"


def day(month: int) -> str:
    return f"{2025 + month // 12}-{month % 12 + 1:02}-15"


def balances(rate: float, months: int) -> list[float]:
    """What a level annuity of 100 owes as each month starts."""
    growth = 1 + rate / 12
    return [100 * (1 - growth ** (k - months)) / (1 - growth**-months) for k in range(months)]


def swaption(number: int, rate: float, months: int) -> str:
    """The borrower's option: to receive the loan's rate on its balance, from any payment on."""
    dates = tag("Dates", *(tag("Date", day(k)) for k in range(months + 1)))
    shared = (
        tag("Notionals", *(tag("Notional", each) for each in balances(rate, months))),
        tag("ScheduleData", tag("Dates", dates, Calendar="NullCalendar", Tenor="1M")),
    )
    terms = {"Currency": "USD", "DayCounter": "30/360", "PaymentConvention": "U"}
    fixed = tag("FixedLegData", tag("Rates", Rate=rate))
    floating = tag("FloatingLegData", Index=INDEX, FixingDays=0)
    exercises = tag("ExerciseDates", *(tag("ExerciseDate", day(k)) for k in range(1, months)))
    data = tag(
        "SwaptionData",
        tag("OptionData", exercises, LongShort="Long", Style="Bermudan", Settlement="Physical"),
        tag("LegData", *shared, fixed, LegType="Fixed", Payer="false", **terms),
        tag("LegData", *shared, floating, LegType="Floating", Payer="true", **terms),
    )
    return tag(f'Trade id="{number:04}"', tag("Envelope"), data, TradeType="Swaption")


def engines(mean_reversion: float, volatility: float) -> str:
    def parameters(name: str, **values: object) -> str:
        return tag(name, *(tag(f'Parameter name="{k}"', x) for k, x in values.items()))

    model = parameters(
        "ModelParameters",
        Calibration="None",
        CalibrationStrategy="None",
        Reversion=mean_reversion,
        ReversionType="HullWhite",
        Volatility=volatility,
        VolatilityType="HullWhite",
        Tolerance=1e-4,
    )
    grid = parameters(
        "EngineParameters",
        Scheme="Douglas",
        StateGridPoints=GRID_POINTS,
        TimeStepsPerYear=24,
        MesherEpsilon=1e-4,
    )
    swap = tag(
        'Product type="Swap"',
        tag("ModelParameters"),
        tag("EngineParameters"),
        Model="DiscountedCashflows",
        Engine="DiscountingSwapEngine",
    )
    option = tag(
        'Product type="BermudanSwaption_NonStandard"', model, grid, Model="LGM", Engine="FD"
    )
    # Nothing is calibrated, so the model needs no swaption quotes.
    lenient = parameters("GlobalParameters", AllowModelFallbacks="true")
    return tag("PricingEngines", swap, option, lenient)


def inputs_for(trades: str, pricing: str, folder: str) -> ORE.InputParameters:
    """A run that values the trades on one flat curve."""
    zero = tag("Zero", Id="ZERO", TenorBased="false", DayCounter="30/360", Compounding="Continuous")
    index = tag(
        "IborIndex",
        Id=INDEX,
        FixingCalendar="NullCalendar",
        DayCounter="30/360",
        SettlementDays=0,
        BusinessDayConvention="U",
        EndOfMonth="false",
    )
    direct = tag("Direct", tag("Quotes", Quote=QUOTE), Type="Zero", Conventions="ZERO")
    curve = tag(
        "YieldCurve",
        tag("Segments", direct),
        CurveId="FLAT",
        CurveDescription="",
        Currency="USD",
        DiscountCurve="",
        InterpolationVariable="Zero",
        InterpolationMethod="Linear",
        YieldCurveDayCounter="30/360",
    )
    market = tag(
        "TodaysMarket",
        tag('Configuration id="default"'),
        tag('DiscountingCurves id="default"', tag('DiscountingCurve currency="USD"', CURVE)),
        tag('IndexForwardingCurves id="default"', tag(f'Index name="{INDEX}"', CURVE)),
    )
    inputs = ORE.InputParameters()
    inputs.setAsOfDate(TODAY)
    inputs.setResultsPath(folder)
    inputs.setBaseCurrency("USD")
    inputs.setEntireMarket(True)
    inputs.setAllFixings(True)
    inputs.setBuildFailedTrades(False)  # or a trade that fails would be worth 0
    inputs.setConventions(tag("Conventions", zero, index))
    inputs.setCurveConfigs(tag("CurveConfiguration", tag("YieldCurves", curve)))
    inputs.setTodaysMarketParams(market)
    inputs.setPricingEngine(pricing)
    inputs.setPortfolio(tag("Portfolio", trades))
    inputs.insertAnalytic("NPV")
    return inputs


def value_annuities(
    rates: list[float], months: int, zero_rate: float, mean_reversion: float, volatility: float
) -> tuple[list[float], float]:
    """Prices per 100, and the seconds that ORE's own statistics give for pricing the options."""
    trades = "".join(swaption(number, rate, months) for number, rate in enumerate(rates))
    with tempfile.TemporaryDirectory() as folder:
        inputs = inputs_for(trades, engines(mean_reversion, volatility), folder)
        app = ORE.OREApp(inputs, f"{folder}/log.txt", 7)
        quotes = ORE.StrVector([f"{TODAY} {QUOTE} {zero_rate}"])
        app.run(quotes, ORE.StrVector([f"{TODAY} {INDEX} {zero_rate}"]))

    def column(report: str, heading: str) -> list[float]:
        table = app.getReport(report)
        place = [table.header(k) for k in range(table.columns())].index(heading)
        is_count = table.columnType(place) == 0
        return list(table.dataAsSize(place) if is_count else table.dataAsReal(place))

    annuity = sum(math.exp(-zero_rate * k / 12) for k in range(1, months + 1))
    payments = [100 * rate / 12 / (1 - (1 + rate / 12) ** -months) for rate in rates]
    options = column("npv", "NPV")
    prices = [payment * annuity - option for payment, option in zip(payments, options, strict=True)]
    return prices, 1e-6 * sum(column("pricingstats", "CumulativeTiming"))


if __name__ == "__main__":
    print(json.dumps(value_annuities(*json.loads(sys.argv[1]))))
