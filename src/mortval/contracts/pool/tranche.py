"""One class of a pool's bonds, as the file states it."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from mortval.contracts.pool.face_amount import FaceAmount
from mortval.contracts.pool.planned import StatedBalances
from mortval.contracts.schedule.rate_rule import RateRule
from mortval.core.arrays import Floats
from mortval.core.errors import KeyPath, Problem, both_given, raise_any
from mortval.core.months import Months
from mortval.core.terms import NUMERIC, Number, Spread, Text, as_word, rate_between
from mortval.core.units import show_rate
from mortval.market.security_quote import BondYield, Price, SecurityQuote

TrancheType: TypeAlias = Literal[
    "sequential",
    "pro-rata",
    "accrual",
    "pac",
    "tac",
    "accretion-directed",
    "support",
    "floater",
    "inverse-floater",
    "io",
    "po",
    "residual",
]
Coupon = Annotated[float, BeforeValidator(rate_between(0, 2)), NUMERIC]
PsaSpeed = Annotated[float, BeforeValidator(rate_between(0, 50, bare_limit=10)), NUMERIC]

_OTHER_NAMES = {
    "z": "accrual",
    **dict.fromkeys(("ad", "vadm"), "accretion-directed"),
    "companion": "support",
    "inverse": "inverse-floater",
    "interest-only": "io",
    "principal-only": "po",
}
_FACES = ("balance", "original_face", "factor")
_BOND = (*_FACES, "group", "lockout")
_FLOATING = (*_BOND, "margin", "leverage", "floor", "cap")
# The keys of each type, beside the name and the quote.
_KEYS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(
        ("sequential", "pro-rata", "support", "accretion-directed"), (*_BOND, "coupon")
    ),
    "accrual": (*_FACES, "coupon", "lockout", "accretion_to"),
    "pac": (*_BOND, "coupon", "band", "schedule"),
    "tac": (*_BOND, "coupon", "speed", "schedule"),
    "floater": _FLOATING,
    "inverse-floater": _FLOATING,
    "io": (*_FACES, "coupon", "notional_of"),
    "po": _BOND,
    "residual": (),
}
_REQUIRED = {"floater": ("margin", "cap"), "inverse-floater": ("margin",)}


def _as_type(value: Any) -> Any:
    return _OTHER_NAMES.get(as_word(value), as_word(value)) if isinstance(value, str) else value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


_Names = Annotated[tuple[Text, ...], BeforeValidator(_as_list, Text | list[Text])]


class Tranche(FaceAmount):
    """A claim on a pool's cash. The list of tranches runs from the most senior down."""

    name: Text = Field(description="A label, like A.")
    type: Annotated[TrancheType, BeforeValidator(_as_type)] = Field(
        default="sequential", description="How it is paid."
    )
    coupon: Coupon | None = Field(default=None, description="By default the pool's net coupon.")
    group: Text | None = Field(
        default=None, description="Neighbours with the same label are repaid pro rata."
    )
    band: tuple[PsaSpeed, ...] | None = Field(
        default=None, description="The PSA speeds that fix a PAC's schedule, like [100%, 300%]."
    )
    speed: PsaSpeed | None = Field(
        default=None, description="The PSA speed that fixes a TAC's schedule, like 200%."
    )
    schedule: StatedBalances | None = Field(
        default=None, description="The planned balance after each payment: a list, or a file."
    )
    lockout: Months = Field(default=0, description="How long from today it gets no principal.")
    accretion_to: _Names = Field(
        default=(), description="The tranches that a Z's accretion repays, in order."
    )
    notional_of: _Names = Field(
        default=(), description="The tranches whose balance an IO follows; by default the pool."
    )
    margin: Annotated[float, BeforeValidator(rate_between(-1, 5)), NUMERIC] | None = Field(
        default=None, description="The coupon when the index is zero, like 0.5%."
    )
    leverage: Annotated[Number, Field(gt=0, le=100)] = Field(
        default=1.0, description="Multiplies the index, which an inverse floater subtracts."
    )
    floor: Coupon = Field(default=0.0, description="The lowest coupon.")
    cap: Coupon | None = Field(default=None, description="The highest coupon, like 8%.")
    price: Price | None = Field(
        default=None, description="Its clean price per 100 of current face."
    )
    bond_yield: BondYield | None = Field(
        default=None, alias="yield", description="Its bond-equivalent yield."
    )
    oas: Spread | None = Field(default=None, description="Its option-adjusted spread.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        raise_any(self._misplaced_keys())
        raise_any(self._problems())
        return self

    def _misplaced_keys(self) -> Iterator[Problem]:
        for key in Tranche.model_fields:
            types = [name for name, keys in _KEYS.items() if key in keys]
            if key in self.model_fields_set and types and self.type not in types:
                yield Problem(
                    f"does not suit type {self.type}; remove it, or choose from: "
                    + ", ".join(types),
                    (key,),
                )

    def _problems(self) -> Iterator[Problem]:
        yield from self.face_problems(may_grow=self.type == "accrual")
        sized = self.type in ("io", "po", "residual") or self.original_face
        for key in (*(() if sized else ("balance",)), *_REQUIRED.get(self.type, ())):
            if getattr(self, key) is None:
                yield Problem(f"is missing. {Tranche.model_fields[key].description}", (key,))
        if self.band is not None and (len(self.band) != 2 or self.band[0] > self.band[1]):
            yield Problem("must be two speeds, the lower first, like [100%, 300%]", ("band",))
        if self.schedule and self.speeds:
            key = "band" if self.band else "speed"
            yield Problem(both_given(key, "schedule"), (key,))
        if self.cap is not None and self.cap < self.floor:
            yield Problem(f"is below the floor, {show_rate(self.floor)}", ("cap",))
        if len(given := self.quote(()).given) > 1:
            yield Problem(both_given(*given[:2]), (given[1],))

    def quote(self, path: KeyPath) -> SecurityQuote:
        """The tranche's price, yield or spread. `path` is the tranche's key, for errors."""
        return SecurityQuote(path, self.price, self.bond_yield, self.oas)

    @property
    def has_principal(self) -> bool:
        """Whether it is repaid principal, as all but an IO and a residual are."""
        return self.type not in ("io", "residual")

    @property
    def is_planned(self) -> bool:
        """Whether it is a PAC or a TAC, and so is paid down to a schedule first."""
        return self.type in ("pac", "tac")

    @property
    def speeds(self) -> tuple[float, ...] | None:
        """The low and the high PSA speed at which it keeps to its schedule, if those fix it."""
        return self.band if self.speed is None else (self.speed, self.speed)

    @property
    def floats(self) -> bool:
        """Whether its coupon follows the index."""
        return self.type in ("floater", "inverse-floater")

    def rate(self, net_coupon: Floats, index: Floats) -> Floats | float:
        """The yearly coupon, given the pool's and the index. An index below zero counts as zero."""
        if self.floats:
            slope = self.leverage if self.type == "floater" else -self.leverage
            unlimited = (self.margin or 0.0) + slope * np.maximum(index, 0.0)
            return RateRule.of(0.0, self.floor, self.cap).limited(unlimited)
        if self.type in ("po", "residual"):
            return 0.0
        return net_coupon if self.coupon is None else self.coupon

    def turning_points(self) -> list[float]:
        """The levels of the index at which the coupon reaches its floor or cap."""
        limits = (self.floor, self.cap) if self.floats else ()
        margin = self.margin or 0.0
        return [abs(limit - margin) / self.leverage for limit in limits if limit is not None]
