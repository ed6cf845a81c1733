"""Hedge instruments as loans, so that the engines value them as they do the position.

A receiver swaption is the option in a loan that can be redeemed at par, and a floor is the floor in
a variable-rate loan. Instruments see the market's curve, without the position's spreads.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import singledispatch

import numpy as np

from mortval.behaviour.fixed_speeds import NoPrepayment
from mortval.behaviour.optimal import Optimal
from mortval.behaviour.prepayment import Prepayment
from mortval.contracts import hedges
from mortval.contracts.loan.loan import Loan
from mortval.contracts.loan.resolve.schedule import loan_schedule
from mortval.contracts.schedule.amortisation import share_outstanding
from mortval.contracts.schedule.schedule import Schedule
from mortval.contracts.schedule.variable_rate import VariableRate
from mortval.core.arrays import Floats
from mortval.core.compounding import TIMES_A_YEAR
from mortval.core.dates import add_months
from mortval.core.errors import input_error
from mortval.core.units import DAYS_A_YEAR, show_period
from mortval.core.work.workers import Workers
from mortval.engines.settings import Engine, TreeEngine
from mortval.positions.hedges.instrument import HedgeInstrument
from mortval.positions.hedges.legs import FloatingLeg, Leg, bullet, fixed_flows
from mortval.positions.loans import LoanPosition
from mortval.positions.position import Position
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.expected_flows import summed
from mortval.pricing.holding import Holding, single_holding


class HedgePricer:
    """Strikes hedge instruments on a market's bare curve. Some can match a `position`."""

    def __init__(self, environment: MarketEnvironment, position: Position | None = None) -> None:
        self.position, self.environment = position, environment.without_spreads()
        self.curve = self.environment.required_curve()

    def strike(self, terms: hedges.Instrument) -> HedgeInstrument:
        """The instrument, struck in today's market."""
        return _strike(terms.on(self.environment.valuation_date), self)

    def leg(self, terms: hedges.Instrument, start: float, tenor: float, every: int = 0) -> Leg:
        """A leg with a constant notional, as `bullet` gives it."""
        return bullet(terms, start, tenor, self.environment.valuation_date, every)

    def option_position(
        self,
        schedule: Callable[[MarketEnvironment], Schedule],
        prepayment: Prepayment,
        engine: Engine | None = None,
    ) -> LoanPosition:
        """The loan that stands for an instrument which needs the model."""
        if self.environment.model is None:
            raise input_error("is an option, so the deal needs a model; add one, or remove this")

        def resolve(environment: MarketEnvironment) -> Holding:
            one = schedule(environment)
            return single_holding(one, float(one.rates[0, 0]), "annual")

        environment = replace(self.environment, engine=engine)
        return LoanPosition(resolve(environment), prepayment, None, environment, Workers(), resolve)

    def matching_leg(self) -> tuple[Leg, float, Floats]:
        """A leg on the position's contractual balances, its rate and its exercise days.

        The rate is net of `market.spread`. The days are the periods whose entry is positive.
        """
        if self.position is None or (holding := self.position.holding) is None:
            raise input_error("cannot match a book of positions; give it a tenor of its own")
        count = len(holding.timeline.times)
        balances, interest, exercisable = np.zeros((3, count))
        for batch in holding.batches:
            schedule = batch.schedule()
            periods = len(schedule.interest)
            balances[:periods] += schedule.balances[:-1] @ batch.held
            interest[:periods] += schedule.interest @ batch.held
            interest[0] -= schedule.accrued @ batch.held
            exercisable[:periods] += schedule.redeemable.any(axis=1)
        accruals = np.diff(holding.timeline.yield_times, prepend=0.0)
        rate = interest.sum() / (balances @ accruals) - self.position.environment.market.spread
        timeline = replace(holding.timeline, wait=0.0, beyond=())
        if wait := holding.timeline.wait:
            timeline = replace(timeline, times=np.append(wait, timeline.times))
            balances, accruals = np.append(balances[0], balances), np.append(0.0, accruals)
            exercisable = np.append(1.0, exercisable)
        return Leg(timeline, balances / balances[0], accruals), float(rate), exercisable


def _rate_or_par(pricer: HedgePricer, leg: Leg, rate: float | None) -> float:
    """The stated rate, or else the leg's par rate."""
    return leg.par_rate(pricer.curve) if rate is None else rate


def _swap(
    pricer: HedgePricer, name: str, leg: Leg, terms: hedges.Swap | hedges.AmortisingSwap
) -> HedgeInstrument:
    rate, sign = _rate_or_par(pricer, leg, terms.rate), 1 if terms.side == "receiver" else -1
    floating = FloatingLeg.of(leg, pricer.curve, getattr(terms, "current", None), True)
    if isinstance(terms, hedges.Swap) and terms.reset:
        own = pricer.leg(terms, terms.start, terms.tenor, terms.reset)
        floating = FloatingLeg.of(own, pricer.curve, terms.current, False)
    cash = summed([(sign, leg.flows(rate)), (-sign, floating.equivalent())])
    name = f"{name} {terms.side} swap"
    return HedgeInstrument(name, rate, terms, pricer.curve, cash, None, 0.0, leg, floating, sign)


def _callable_loan(
    pricer: HedgePricer,
    leg: Leg,
    rate: float,
    exercisable: Floats,
    strike: float = 1.0,
    engine: Engine | None = None,
) -> LoanPosition:
    """The loan that its borrower may buy back at `strike` wherever `exercisable` is positive."""
    schedule = leg.schedule(rate)
    schedule = replace(
        schedule, fees=schedule.fees + strike - 1, redeemable=exercisable[:, None] > 0
    )
    return pricer.option_position(lambda _: schedule, Optimal(), engine)


def _european(
    pricer: HedgePricer, name: str, terms: hedges.Swaption | hedges.BondOption, price: float
) -> HedgeInstrument:
    """A call on a forward-starting bond at `price`, or by parity a put."""
    leg = pricer.leg(terms, terms.expiry, terms.tenor)
    rate = _rate_or_par(pricer, leg, getattr(terms, terms.rate_key))
    loan = _callable_loan(pricer, leg, rate, 1.0 * (np.arange(len(leg.accruals)) == 0), price)
    is_call = terms.side in ("receiver", "call")
    cash = leg.flows(rate) if is_call else fixed_flows(terms.expiry, 1.0, price - 1)
    name = f"{_tenor_label(terms.expiry, terms.tenor)} {name}"
    return HedgeInstrument(name, rate, terms, pricer.curve, cash, loan, -1.0)


@singledispatch
def _strike(terms: hedges.Instrument, pricer: HedgePricer) -> HedgeInstrument:
    raise TypeError(terms.type)


@_strike.register
def _plain_swap(terms: hedges.Swap, pricer: HedgePricer) -> HedgeInstrument:
    name = _tenor_label(terms.start, terms.tenor)
    return _swap(pricer, name, pricer.leg(terms, terms.start, terms.tenor), terms)


@_strike.register
def _amortising_swap(terms: hedges.AmortisingSwap, pricer: HedgePricer) -> HedgeInstrument:
    if terms.tenor is None:
        return _swap(pricer, "matching", pricer.matching_leg()[0], terms)
    leg = pricer.leg(terms, 0.0, terms.tenor)
    if (rate := terms.annuity_rate) is None:
        rate = _rate_or_par(pricer, leg, terms.rate)
    name = f"{show_period(terms.tenor)} amortising"
    terms = terms.model_copy(update={"annuity_rate": rate})
    count, rate = len(leg.accruals), rate / leg.timeline.frequency
    annuity = share_outstanding(np.array([rate]), np.array([count]), np.zeros(1), count)[:-1, 0]
    return _swap(pricer, name, replace(leg, notionals=annuity), terms)


@_strike.register
def _bond(terms: hedges.Bond, pricer: HedgePricer) -> HedgeInstrument:
    leg = pricer.leg(terms, 0.0, terms.tenor)
    coupon, name = _rate_or_par(pricer, leg, terms.coupon), f"{show_period(terms.tenor)} bond"
    return HedgeInstrument(name, coupon, terms, pricer.curve, leg.flows(coupon), fixed=leg)


@_strike.register
def _cap_or_floor(terms: hedges.Cap | hedges.Floor, pricer: HedgePricer) -> HedgeInstrument:
    """The options on each period's rate but the first, which pays only if `current` is given."""
    leg, frequency = pricer.leg(terms, 0.0, terms.tenor), TIMES_A_YEAR[terms.frequency]
    count, period = len(leg.accruals), 1 / frequency
    if not terms.maturity and abs(terms.tenor * frequency - count) > 1e-9:
        message = f"must be a whole number of {terms.frequency} periods; or give a maturity date"
        raise input_error(message, "tenor")
    if count == 1 and not terms.maturity:
        raise input_error("is one period, whose rate is already set; lengthen it", "tenor")
    strike = terms.strike
    if strike is None:
        strike = bullet(terms, period, terms.tenor - period, None).par_rate(pricer.curve)
    # A rate on 360 days is that much higher by the year.
    scale = DAYS_A_YEAR / 360 if terms.day_count == "actual/360" else 1.0
    limited = limited_floater(pricer, terms, count, scale * strike)
    first, sign = limited.holding.schedules[0], 1 if terms.type == "floor" else -1
    set_off = 0.0 if terms.current is None else max(sign * (strike - terms.current), 0.0)
    interest = set_off * leg.accruals[0] - sign * first.interest[0, 0]
    cash = fixed_flows(first.timeline.times[0], -1.0 * sign, interest)
    name = f"{show_period(terms.tenor)} {terms.type}"
    floating = FloatingLeg(leg, scale * strike, False)
    return HedgeInstrument(name, strike, terms, pricer.curve, cash, limited, sign, None, floating)


def limited_floater(
    pricer: HedgePricer, terms: hedges.Instrument, periods: int, limit: float
) -> LoanPosition:
    """The floating-rate loan with a cap or a floor at `limit`, which its first period pays."""
    months, today = periods * 12 // TIMES_A_YEAR[terms.frequency], None
    keys: dict[str, object] = {"term": f"{months}m", "frequency": terms.frequency}
    if terms.maturity:
        keys["start"], today = (
            add_months(terms.maturity, -months),
            pricer.environment.valuation_date,
        )
    plain = Loan.model_validate({"principal": 1, "rate": 0, "repayment": "interest-only", **keys})
    rate = VariableRate().model_copy(update={terms.type: limit, "current": limit})
    loan = plain.model_copy(update={"rate": rate})
    return pricer.option_position(
        lambda environment: loan_schedule(loan, today, environment.lending_curve()), NoPrepayment()
    )


@_strike.register
def _swaption(terms: hedges.Swaption, pricer: HedgePricer) -> HedgeInstrument:
    return _european(pricer, f"{terms.side} swaption", terms, 1.0)


@_strike.register
def _bond_option(terms: hedges.BondOption, pricer: HedgePricer) -> HedgeInstrument:
    return _european(pricer, f"bond {terms.side}", terms, terms.price / 100)


@_strike.register
def _bermudan(terms: hedges.BermudanSwaption, pricer: HedgePricer) -> HedgeInstrument:
    engine = None
    if terms.tenor:
        wait = terms.expiry or 0.0
        leg, name = pricer.leg(terms, wait, terms.tenor), _tenor_label(wait, terms.tenor)
        rate, exercisable = leg.par_rate(pricer.curve), np.append(np.ones(len(leg.accruals) - 1), 0)
    else:
        (leg, rate, exercisable), name = pricer.matching_leg(), "matching"
        own = pricer.position.environment.engine if pricer.position else None
        engine = own if isinstance(own, TreeEngine) else None
    strike = rate if terms.strike is None else terms.strike
    loan = _callable_loan(pricer, leg, strike, exercisable, engine=engine)
    if terms.side == "payer" and not loan.pricer.lattice:
        raise input_error("payer needs a model with a lattice; use a European swaption", "side")
    name, weight = f"{name} Bermudan {terms.side}", -1.0 * (terms.side == "receiver")
    cash = summed([(-weight, leg.flows(strike))])
    return HedgeInstrument(name, strike, terms, pricer.curve, cash, loan, weight)


def _tenor_label(start: float, tenor: float) -> str:
    return f"{show_period(start)} into {show_period(tenor)}" if start else show_period(tenor)
