"""The rate models that a deal may name."""

from typing import Annotated, get_args

from mortval.core.terms import CHOICE, types_in
from mortval.models.brennan_schwartz import BrennanSchwartz
from mortval.models.cir import Cir
from mortval.models.extended_cir import ExtendedCir
from mortval.models.hjm import Hjm
from mortval.models.lognormal import BlackDermanToy, BlackKarasinski
from mortval.models.model import Model
from mortval.models.normal import HoLee, HullWhite, Vasicek
from mortval.models.ritchken import RitchkenSankarasubramanian
from mortval.models.scenarios import Scenarios

AnyModel = Annotated[
    HullWhite
    | HoLee
    | BlackDermanToy
    | BlackKarasinski
    | Vasicek
    | Cir
    | ExtendedCir
    | BrennanSchwartz
    | Scenarios
    | Hjm
    | RitchkenSankarasubramanian,
    CHOICE,
]
MODEL_TYPES = types_in(AnyModel)
MODELS: dict[str, type[Model]] = dict(
    zip(MODEL_TYPES, get_args(get_args(AnyModel)[0]), strict=True)
)
