"""Prepayment at speeds that ignore interest rates."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from mortval.behaviour.prepayment import Prepayment, SpeedModel, per_period
from mortval.contracts.schedule.schedule import Schedule
from mortval.core.arrays import Floats, Ints
from mortval.core.terms import (
    ONE_OR_A_LIST,
    ByMonth,
    Speed,
    one_or_by_month,
    rate_between,
    show_by_month,
)
from mortval.core.units import show_rate

_PSA_RISE = 0.002  # yearly rate gained with each month of age, at 100% PSA
_PSA_RAMP_MONTHS = 30

_PsaSpeed = Annotated[ByMonth, one_or_by_month(rate_between(0, 50, bare_limit=10)), ONE_OR_A_LIST]
_Speeds = Annotated[tuple[Speed, ...], Field(min_length=1)]


class NoPrepayment(Prepayment):
    """Nobody prepays."""

    type: Literal["none"] = "none"

    def speeds(self, schedule: Schedule) -> Floats:
        return np.zeros((1, 1))

    def phrases(self) -> list[str]:
        return ["none"]


class Cpr(SpeedModel):
    """A constant yearly prepayment rate."""

    type: Literal["cpr"] = "cpr"
    rate: Speed = Field(description="The share of the balance prepaid in a year, like 8%.")

    def speeds(self, schedule: Schedule) -> Floats:
        return per_period(self.multipliers(schedule) * self.rate, 1, schedule)

    def phrases(self) -> list[str]:
        return [f"{show_rate(self.rate)} CPR"]


class OwnCpr(SpeedModel):
    """The constant yearly rate that a tape gives each loan. No file states this model."""

    type: str = "cpr"

    def speeds(self, schedule: Schedule) -> Floats:
        assert schedule.own.cpr is not None
        return per_period(self.multipliers(schedule) * schedule.own.cpr, 1, schedule)

    def phrases(self) -> list[str]:
        return ["each loan's own CPR"]


class Smm(SpeedModel):
    """A constant monthly prepayment rate."""

    type: Literal["smm"] = "smm"
    rate: Speed = Field(description="The share of the balance prepaid in a month, like 0.5%.")

    def speeds(self, schedule: Schedule) -> Floats:
        return per_period(self.multipliers(schedule) * self.rate, 12, schedule)

    def phrases(self) -> list[str]:
        return [f"{show_rate(self.rate)} SMM"]


class Psa(SpeedModel):
    """A multiple of the PSA ramp: 0.2% a year for each month of age, up to 6%."""

    type: Literal["psa"] = "psa"
    speed: _PsaSpeed = Field(
        description="The multiple of the standard ramp, like 150%, or one for each month."
    )
    follows_age = True

    def speeds(self, schedule: Schedule) -> Floats:
        rise = self.multipliers(schedule) * schedule.by_month(self.speed) * _PSA_RISE

        def kept(months: Ints) -> Floats:
            yearly = np.minimum(rise * np.minimum(months, _PSA_RAMP_MONTHS), 1.0)
            return np.asarray((1 - yearly) ** (1 / 12))

        if np.ndim(rise) == 0:
            return 1 - schedule.kept_by_period(kept)
        return 1 - schedule.kept_over_months(kept(schedule.months_of_age()[0]))

    def phrases(self) -> list[str]:
        return [f"{show_by_month(self.speed)} PSA"]


class SpeedSchedule(SpeedModel):
    """A speed for each period from the valuation date. The last one goes on."""

    type: Literal["schedule"] = "schedule"
    cpr: _Speeds | None = Field(default=None, description="Yearly rates, like [2%, 4%, 6%].")
    smm: _Speeds | None = Field(default=None, description="Monthly rates, like [0.2%, 0.4%].")

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        self.exactly_one_of("cpr", "smm")
        return self

    def speeds(self, schedule: Schedule) -> Floats:
        listed = np.array(self.cpr or self.smm)
        by_period = listed[np.minimum(np.arange(len(schedule.interest)), len(listed) - 1)]
        return per_period(
            by_period[:, None] * self.multipliers(schedule), 1 if self.cpr else 12, schedule
        )

    def phrases(self) -> list[str]:
        return [f"{'CPR' if self.cpr else 'SMM'} by period"]
