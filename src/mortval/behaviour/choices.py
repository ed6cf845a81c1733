"""The prepayment models that a deal may name."""

from typing import Annotated, get_args

from mortval.behaviour.boshuizen_spreij import BoshuizenSpreij
from mortval.behaviour.empirical import RateDriven
from mortval.behaviour.fixed_speeds import Cpr, NoPrepayment, Psa, Smm, SpeedSchedule
from mortval.behaviour.incentive_table import IncentiveTable
from mortval.behaviour.log_logistic import LogLogistic, SchwartzTorous, Sherris
from mortval.behaviour.optimal import Optimal
from mortval.behaviour.rational import Rational
from mortval.behaviour.richard_roll import RichardRoll
from mortval.behaviour.s_curve import SCurve
from mortval.core.terms import CHOICE, types_in

AnyPrepayment = Annotated[
    Optimal
    | NoPrepayment
    | Cpr
    | Smm
    | Psa
    | SpeedSchedule
    | Rational
    | LogLogistic
    | Sherris
    | SchwartzTorous
    | BoshuizenSpreij
    | RichardRoll
    | SCurve
    | IncentiveTable,
    CHOICE,
]
# The types that need a rate model.
WATCHING_RATES = tuple(
    name
    for name, terms in zip(
        types_in(AnyPrepayment), get_args(get_args(AnyPrepayment)[0]), strict=True
    )
    if issubclass(terms, Optimal | Rational | RateDriven)
)
