"""Hedge instruments as loans, so that the engines value them as they do the position.

A receiver swaption is the option in a loan that can be redeemed at par, and a floor is the floor in
a variable-rate loan. Instruments see the market's curve, without the position's spreads.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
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
from mortval.contracts.schedule.timeline import Timeline
from mortval.contracts.schedule.variable_rate import VariableRate
from mortval.core.arrays import Floats
from mortval.core.compounding import TIMES_A_YEAR
from mortval.core.errors import input_error
from mortval.core.units import show_period
from mortval.core.work.workers import Workers
from mortval.engines.lattice.bonds import bond_values
from mortval.engines.lattice.rollback import american_value
from mortval.engines.settings import Engine, TreeEngine
from mortval.market.bootstrap import coupon_times
from mortval.market.curve import Curve
from mortval.market.shifted import shifted_curve
from mortval.positions.loans import LoanPosition
from mortval.positions.position import Position
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.holding import Holding, single_holding
from mortval.pricing.scenario import Scenario


@dataclass(frozen=True)
class HedgeInstrument:
    """A struck instrument: its name, its rate or strike, and its value per 1 of notional.

    A simulated value is its replicates.
    """

    name: str
    rate: float
    value: Callable[[Scenario], Floats | float]


@dataclass(frozen=True, eq=False)
class _Leg:
    """A notional that earns a fixed rate. If it starts later, its first period is the wait."""

    timeline: Timeline
    notionals: Floats  # [period]
    accruals: Floats  # years of interest in each period

    @property
    def starts_forward(self) -> bool:
        return not self.accruals[0]

    def schedule(self, rate: float) -> Schedule:
        """The leg as a loan at a fixed yearly `rate`, which cannot be redeemed."""
        return Schedule(
            timeline=self.timeline,
            balances=np.append(self.notionals, 0.0)[:, None],
            interest=(rate * self.notionals * self.accruals)[:, None],
            rates=np.array([[rate]]),
        )

    def values(self, curve: Curve, rate: float) -> tuple[float, float]:
        """Today's value of its payments, and of its first notional when it starts."""
        discount = curve.discount(self.timeline.times)
        receipts = self.schedule(rate).receipts[:, 0]
        return float(discount @ receipts), float(discount[0]) if self.starts_forward else 1.0

    def par_rate(self, curve: Curve) -> float:
        (without, owed), (at_one, _) = self.values(curve, 0.0), self.values(curve, 1.0)
        return (owed - without) / (at_one - without)


class HedgePricer:
    """Strikes and values hedge instruments on a position's bare curve, model and contract."""

    def __init__(self, position: Position) -> None:
        self.position, self.environment = position, position.environment.without_spreads()
        self.curve = self.environment.required_curve()

    def curve_at(self, scenario: Scenario) -> Curve:
        """The curve without spreads, under the scenario's shift."""
        return shifted_curve(self.curve, scenario.shift) if scenario.shift else self.curve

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

    def matching_leg(self) -> tuple[_Leg, float, Floats]:
        """A leg on the position's contractual balances, its rate and its exercise days.

        The rate is net of `market.spread`. The days are the periods whose entry is positive.
        """
        if (holding := self.position.holding) is None:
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
        return _Leg(timeline, balances / balances[0], accruals), float(rate), exercisable


def _bullet(terms: hedges.Instrument, start: float, tenor: float) -> _Leg:
    """A leg with a constant notional, which runs for `tenor` years from `start`."""
    frequency = TIMES_A_YEAR[terms.frequency]
    times = start + coupon_times(tenor, frequency)
    accruals = np.diff(times, prepend=start)
    if start:
        times, accruals = np.append(start, times), np.append(0.0, accruals)
    return _Leg(Timeline(times, frequency), np.ones(len(times)), accruals)


def _rate_or_par(pricer: HedgePricer, leg: _Leg, rate: float | None) -> float:
    """The stated rate, or else the leg's par rate."""
    return leg.par_rate(pricer.curve) if rate is None else rate


def _swap(
    pricer: HedgePricer, name: str, leg: _Leg, stated: float | None, side: str
) -> HedgeInstrument:
    rate, sign = _rate_or_par(pricer, leg, stated), 1 if side == "receiver" else -1

    def value(scenario: Scenario) -> float:
        fixed, floating = leg.values(pricer.curve_at(scenario), rate)
        return sign * (fixed - floating)

    return HedgeInstrument(f"{name} {side} swap", rate, value)


def _callable_loan(
    pricer: HedgePricer,
    leg: _Leg,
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
    pricer: HedgePricer, leg: _Leg, rate: float, strike: float, is_call: bool
) -> Callable[[Scenario], Floats]:
    """The value by scenario of a European call or put on a forward-starting leg."""
    loan = _callable_loan(pricer, leg, rate, 1.0 * (np.arange(len(leg.accruals)) == 0), strike)

    def value(scenario: Scenario) -> Floats:
        values, (bond, cash) = loan.value(scenario), leg.values(pricer.curve_at(scenario), rate)
        return values.straight - values.replicates - (0.0 if is_call else bond - strike * cash)

    return value


@singledispatch
def strike_instrument(terms: hedges.Instrument, pricer: HedgePricer) -> HedgeInstrument:
    """The instrument, struck in today's market."""
    raise TypeError(terms.type)


@strike_instrument.register
def _plain_swap(terms: hedges.Swap, pricer: HedgePricer) -> HedgeInstrument:
    name = _tenor_label(terms.start, terms.tenor)
    return _swap(pricer, name, _bullet(terms, terms.start, terms.tenor), terms.rate, terms.side)


@strike_instrument.register
def _amortising_swap(terms: hedges.AmortisingSwap, pricer: HedgePricer) -> HedgeInstrument:
    if terms.tenor is None:
        return _swap(pricer, "matching", pricer.matching_leg()[0], terms.rate, terms.side)
    leg = _bullet(terms, 0.0, terms.tenor)
    count, rate = len(leg.accruals), _rate_or_par(pricer, leg, terms.rate) / leg.timeline.frequency
    annuity = share_outstanding(np.array([rate]), np.array([count]), np.zeros(1), count)[:-1, 0]
    name = f"{show_period(terms.tenor)} amortising"
    return _swap(pricer, name, replace(leg, notionals=annuity), terms.rate, terms.side)


@strike_instrument.register
def _bond(terms: hedges.Bond, pricer: HedgePricer) -> HedgeInstrument:
    leg = _bullet(terms, 0.0, terms.tenor)
    coupon = _rate_or_par(pricer, leg, terms.coupon)
    name = f"{show_period(terms.tenor)} bond"
    return HedgeInstrument(name, coupon, lambda each: leg.values(pricer.curve_at(each), coupon)[0])


@strike_instrument.register
def _cap_or_floor(terms: hedges.Cap | hedges.Floor, pricer: HedgePricer) -> HedgeInstrument:
    """The options on each period's rate but the first, which is already set."""
    period, periods = 1 / TIMES_A_YEAR[terms.frequency], terms.tenor * TIMES_A_YEAR[terms.frequency]
    if abs(periods - round(periods)) > 1e-9:
        raise input_error(f"must be a whole number of {terms.frequency} periods", "tenor")
    if round(periods) == 1:
        raise input_error("is one period, whose rate is already set; lengthen it", "tenor")
    strike = _rate_or_par(pricer, _bullet(terms, period, terms.tenor - period), terms.strike)
    keys = {"term": f"{round(terms.tenor * 12)}m", "frequency": terms.frequency}
    plain = Loan.model_validate({"principal": 1, "rate": 0, "repayment": "interest-only", **keys})
    loan = plain.model_copy(update={"rate": VariableRate().model_copy(update={terms.type: strike})})
    limited = pricer.option_position(
        lambda environment: loan_schedule(loan, None, environment.lending_curve()), NoPrepayment()
    )
    sign, name = 1 if terms.type == "floor" else -1, f"{show_period(terms.tenor)} {terms.type}"

    def value(scenario: Scenario) -> Floats:
        discount = float(pricer.curve_at(scenario).discount(np.array([period]))[0])
        first = max(sign * ((1 + strike * period) * discount - 1), 0.0)
        return sign * (limited.value(scenario).replicates - 1) - first

    return HedgeInstrument(name, strike, value)


@strike_instrument.register
def _swaption(terms: hedges.Swaption, pricer: HedgePricer) -> HedgeInstrument:
    leg = _bullet(terms, terms.expiry, terms.tenor)
    strike = _rate_or_par(pricer, leg, terms.strike)
    name = f"{_tenor_label(terms.expiry, terms.tenor)} {terms.side} swaption"
    return HedgeInstrument(
        name, strike, _european(pricer, leg, strike, 1.0, terms.side == "receiver")
    )


@strike_instrument.register
def _bond_option(terms: hedges.BondOption, pricer: HedgePricer) -> HedgeInstrument:
    leg = _bullet(terms, terms.expiry, terms.tenor)
    coupon = _rate_or_par(pricer, leg, terms.coupon)
    value = _european(pricer, leg, coupon, terms.price / 100, terms.side == "call")
    return HedgeInstrument(
        f"{_tenor_label(terms.expiry, terms.tenor)} bond {terms.side}", coupon, value
    )


@strike_instrument.register
def _bermudan(terms: hedges.BermudanSwaption, pricer: HedgePricer) -> HedgeInstrument:
    engine = None
    if terms.expiry and terms.tenor:
        leg, name = (
            _bullet(terms, terms.expiry, terms.tenor),
            _tenor_label(terms.expiry, terms.tenor),
        )
        rate, exercisable = (
            leg.par_rate(pricer.curve),
            np.append(np.ones(len(leg.accruals) - 1), 0.0),
        )
    else:
        (leg, rate, exercisable), name = pricer.matching_leg(), "matching"
        own = pricer.position.environment.engine
        engine = own if isinstance(own, TreeEngine) else None
    strike = rate if terms.strike is None else terms.strike
    loan = _callable_loan(pricer, leg, strike, exercisable, engine=engine)
    if terms.side == "payer" and not loan.pricer.lattice:
        raise input_error("payer needs a model with a lattice; use a European swaption", "side")

    def value(scenario: Scenario) -> Floats | float:
        if terms.side == "payer":
            return _bermudan_put_value(loan, scenario)
        return loan.value(scenario).straight - loan.value(scenario).replicates

    return HedgeInstrument(f"{name} Bermudan {terms.side}", strike, value)


def _bermudan_put_value(loan: LoanPosition, scenario: Scenario) -> float:
    """The value of an option to sell the loan at par wherever its borrower could buy it back."""
    schedule, lattice = loan.holding.single, loan.pricer_at(scenario).lattice
    assert schedule and lattice
    _, *bonds = bond_values(lattice, schedule.receipts[:, 0].tolist())
    exercisable = zip(schedule.balances[1:, 0], bonds, schedule.redeemable[:, 0], strict=True)
    return american_value(
        lattice, [owed - bond if may else None for owed, bond, may in exercisable]
    )


def _tenor_label(start: float, tenor: float) -> str:
    return f"{show_period(start)} into {show_period(tenor)}" if start else show_period(tenor)
