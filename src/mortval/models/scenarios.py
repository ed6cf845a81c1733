"""A user's own scenarios of rates, in place of a model (Sherris, Table 13)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import Field, PlainValidator
from pydantic.json_schema import SkipJsonSchema

from mortval.core.arrays import Floats
from mortval.core.errors import input_error
from mortval.core.terms import Compounding, Text
from mortval.core.units import show_period
from mortval.market.curve import Curve
from mortval.models.model import SimulatedModel
from mortval.models.short_rate import VolatilityUnit

if TYPE_CHECKING:
    from mortval.models.draws import Draws
    from mortval.models.paths.base import Paths


@dataclass(frozen=True, eq=False)
class RateScenarios:
    """Equally likely paths of continuous zero rates, from today on."""

    tenors: Floats  # years, shortest first
    rates: Floats  # [month, tenor, path]

    def __str__(self) -> str:
        months, _, paths = self.rates.shape
        tenors = ", ".join(map(show_period, self.tenors.tolist()))
        return f"{paths:,} paths of {months} months, with rates for {tenors}"

    def discount(self) -> Floats:
        """Each path's discount factors at its shortest rate, from today's on: [month + 1, path]."""
        integrated = np.cumsum(self.rates[:, 0], axis=0) / 12
        return np.exp(-np.vstack((np.zeros_like(integrated[:1]), integrated)))


def _as_read(given: object) -> RateScenarios:
    if not isinstance(given, RateScenarios):
        raise ValueError("comes from the file; remove it")
    return given


class Scenarios(SimulatedModel):
    """Paths of rates from a file. On another curve than their mean, they keep their moves."""

    type: Literal["scenarios"] = "scenarios"
    file: Text = Field(description="A table with columns path, month, and rates like rate_1m.")
    compounding: Compounding = Field(default="continuous", description="How those rates compound.")
    rates: SkipJsonSchema[Annotated[Any, PlainValidator(_as_read)]] = Field(
        default=None, repr=False
    )

    @property
    def own_draws(self) -> "Draws":
        from mortval.models.draws import Draws

        return Draws(0, 0, range(self.rates.rates.shape[2]), stream=-1)

    @property
    def volatility_unit(self) -> VolatilityUnit:
        return "normal"

    def excess_rate_today(self, curve: Curve, tenor: float) -> float:
        """The file's own rates for a tenor need not agree with its mean discount factors."""
        paths = self.paths(curve, np.zeros(1), self.own_draws)
        return (
            float(paths.excess_integrated_rate(np.zeros(1, np.intp), np.array([tenor])).mean())
            / tenor
        )

    def paths(self, curve: Curve, times: Floats, draws: "Draws") -> "Paths":
        from mortval.models.paths.scenarios import ScenarioPaths

        if draws.stream != self.own_draws.stream:
            raise input_error(
                "a file of scenarios cannot value what needs fresh paths: a borrower's choices "
                "(optimal prepayment, moving, an offer or a reflection period), a book's simulated "
                "lines, income under a floor or a cap, and var. Use a rate model; or, for optimal "
                "borrowers, give a speed under prepayment",
                "model",
            )
        return ScenarioPaths(
            self.rates.tenors, self.rates.rates, self.rates.discount(), curve, times, draws
        )

    def describe_parameters(self) -> str:
        return str(self.rates)
