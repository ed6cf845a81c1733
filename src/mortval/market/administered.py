"""Rates that a lender sets, which follow the market late and in steps.

These are the rules of Kiyama, Yamashita, Yoshiba and Yoshida (1998), appendix 3, month by month.
"""

import math
import re
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from pydantic import Field, PlainValidator

from mortval.core.arrays import Bools, Floats
from mortval.core.errors import Problem, input_error, raise_any, suggestion
from mortval.core.months import Months
from mortval.core.terms import (
    CHOICE,
    POINTS,
    Period,
    Points,
    Rate,
    Share,
    Spread,
    Terms,
    Text,
    as_word,
    parse_interest_rate,
)
from mortval.core.units import show_rate
from mortval.market.curve import Curve

MARKET = "market"  # the index that needs no rule
_COUPON_MONTHS = 6  # of the par rate that is followed
_NEAR = 5  # monthly deviations: chance alone reaches a trigger so near within two years
_SLACK = 1e-12  # so that a move of exactly the trigger, or of half a step, counts

_Size = Annotated[Spread, Field(ge=0)]
_Pairs: TypeAlias = tuple[tuple[int, float, float], ...]  # a month, the rate, and the market's


class AdministeredState(NamedTuple):
    """The state of an administered rate after a month. Arrays are [path]."""

    rate: Floats  # before any floor
    anchor: Floats  # the market's rate at the last revision
    waited: Floats  # months that a revision has been due; zero if none is


class Administered(Terms):
    """A rate that is revised, after a lag, when the market has moved far enough."""

    type: str
    name: Text | None = Field(default=None, description="What `index` calls it; by default type.")
    current: Rate = Field(description="The rate in force today, like 1.625%.")
    tenor: Months = Field(default=3, description="Of the market's par rate that it follows.")
    lag: Period = Field(
        default=1.065 / 12, description="The mean of the exponential wait for a revision."
    )
    floor: Rate | None = Field(
        default=None, description="The lowest charged; the rate beneath it moves on."
    )

    @property
    def label(self) -> str:
        """The word by which an `index` key names this rate."""
        return str(as_word(self.name or self.type))

    @property
    def coupon_months(self) -> int:
        """The months between the coupons of the par rate that it follows."""
        return min(self.tenor, _COUPON_MONTHS)

    @property
    def share_passed(self) -> float:
        """The share of a move in the market that reaches the rate."""
        return 1.0

    @abstractmethod
    def is_due(self, state: AdministeredState, reference: Floats) -> Bools:
        """Whether the reference rate has moved far enough for a revision: [path]."""

    @abstractmethod
    def revised(self, state: AdministeredState, reference: Floats) -> Floats:
        """The rate, before any floor, if it is revised now: [path]."""

    def reference(self, market: Floats, shock: Floats | None) -> Floats:
        """The rate that the lender watches. `shock` is standard normal, or None for its mean."""
        return market

    def pinned(self, market: float) -> Self:
        """These terms with what today's market rate decides written in, so no shock moves it."""
        return self

    def expected_rates(
        self, state: AdministeredState, forwards: Floats, deviation: float
    ) -> Floats:
        """The mean rate in each later month: [month, path].

        The market's rate strays from `forwards` with a monthly standard deviation of `deviation`.
        """
        later = self.charged([state, *self.walk(state, forwards)])
        return later[1:]

    def _lagged_rates(self, state: AdministeredState, forwards: Floats, distance: float) -> Floats:
        """The mean later rates, [month, path], as the unrounded rate on delayed forwards.

        Chance soon pulls the trigger, and rounding cancels, so on average only a lag is left. A
        random walk takes distance^2 months to get `distance` deviations away, and a move that
        comes at a random time waits about a third of that.
        """
        wait_probability = self._wait_probability
        delay = min(
            round(wait_probability / (1 - wait_probability) + distance**2 / 3), len(forwards)
        )
        rates, unrounded = np.empty(forwards.shape), self.model_copy(update={"step": 0.0})
        rates[:delay] = state.rate
        rates[delay:] = unrounded.revised(
            state, self.reference(forwards[: len(rates) - delay], None)
        )
        return rates if self.floor is None else np.maximum(rates, self.floor)

    @property
    def _wait_probability(self) -> float:
        """The chance that a revision which is due waits past a month's review."""
        return max(math.exp(-1 / (12 * self.lag)) if self.lag else 0.0, 1e-300)

    def frozen(self) -> "Administered":
        """A rate of the same name that stays at `current`, and is never revised."""
        return ShortPrime.model_construct(name=self.label, current=self.current, pass_through=0.0)

    def today(self, market: Floats) -> AdministeredState:
        """The state today, given today's market rate by [path]."""
        return AdministeredState(
            np.full(market.shape, self.current), market, np.zeros(market.shape)
        )

    def walk(
        self, state: AdministeredState, markets: Floats, shocks: Floats | None = None
    ) -> Iterator[AdministeredState]:
        """The state after each later month, from the market's rate by [month, path].

        `shocks` are standard normal, by [month, 2, path]: for the wait, and for any spread.
        Without them the wait and the spread are at their means.
        """
        from statistics import NormalDist

        # The wait is counted in whole months, so a revision can come in the month of its trigger.
        wait_probability = self._wait_probability
        mean_wait = round(wait_probability / (1 - wait_probability))
        threshold = NormalDist().inv_cdf(wait_probability)
        for month, market in enumerate(markets):
            reference = self.reference(market, None if shocks is None else shocks[month, 1])
            due = self.is_due(state, reference) | (state.waited > 0)
            acts = due & (
                state.waited >= mean_wait if shocks is None else shocks[month, 0] > threshold
            )
            state = AdministeredState(
                np.where(acts, self.revised(state, reference), state.rate),
                np.where(acts, reference, state.anchor),
                (state.waited + 1) * (due & ~acts),
            )
            yield state

    def charged(self, states: Sequence[AdministeredState]) -> Floats:
        """The rate that borrowers see in each state, after any floor: [month, path]."""
        rates = np.array([each.rate for each in states])
        return rates if self.floor is None else np.maximum(rates, self.floor)

    def along(self, markets: Floats, shocks: Floats | None = None) -> Floats:
        """The rate from today on, [month, path], given the market's. Row 0 is today's."""
        today = self.today(markets[0])
        return self.charged([today, *self.walk(today, markets[1:], shocks)])

    def forwards(self, curve: Curve, times: Floats) -> Floats:
        """The forward par rate that it follows, at each time in years: [time, 1]."""
        coupons = coupon_times(self.tenor, self.coupon_months)
        integrated = curve.integrated_rate((coupons[:, None] + times).ravel()).reshape(
            len(coupons), -1
        )
        return par_rate(coupons, np.exp(curve.integrated_rate(times) - integrated))[:, None]


def coupon_times(months: int, every: int) -> Floats:
    """The times in years of coupons `every` months apart, counted back from `months`."""
    return np.arange(months, 0, -every)[::-1] / 12


def par_rate(coupons: Floats, bonds: Floats) -> Floats:
    """The par rate for coupons at these times in years, from discount factors by [coupon, ...]."""
    accruals = coupons - np.append(0.0, coupons[:-1])
    rate: Floats = (1 - bonds[-1]) / np.einsum("c,c...->...", accruals, bonds)
    return rate


def _round_to_step(change: Floats, step: float) -> Floats:
    return np.floor((change + _SLACK) / step + 0.5) * step if step else change


def _parse_pairs(given: object) -> _Pairs:
    if not isinstance(given, dict) or not given:
        raise ValueError("must be a table's file, with dates, this rate and the market's")
    rows = []
    for month, rates in given.items():
        match = re.fullmatch(r"(\d{4})-(\d\d)", str(month))
        if not (match and isinstance(rates, list | tuple) and len(rates) == 2):
            raise ValueError(f"{month} must be a month with two rates, like 2024-01: [7.5%, 5.2%]")
        own, market = map(parse_interest_rate, rates)
        rows.append((12 * int(match[1]) + int(match[2]) - 1, own, market))
    return tuple(sorted(rows))


class ShortPrime(Administered):
    """Moves by as much as the market has since the last revision (formula A.21)."""

    type: Literal["short-prime"] = "short-prime"
    trigger: _Size = Field(default=0.0025, description="The move that calls for a revision.")
    step: _Size = Field(default=0.00125, description="Revisions are multiples of this.")
    pass_through: Share = Field(default=1.0, description="The share of a move that is passed on.")
    market_at_revision: Rate | None = Field(
        default=None, description="The market's rate at the last revision; by default today's."
    )
    history: Annotated[_Pairs, PlainValidator(_parse_pairs), POINTS] = Field(
        default=(),
        description="A table of this rate and the market's, to fit pass_through and lag.",
    )

    @property
    def share_passed(self) -> float:
        return self.pass_through

    def expected_rates(
        self, state: AdministeredState, forwards: Floats, deviation: float
    ) -> Floats:
        if self.trigger < _NEAR * deviation:
            return self._lagged_rates(state, forwards, self.trigger / deviation)
        return super().expected_rates(state, forwards, deviation)

    def pinned(self, market: float) -> Self:
        known = self.market_at_revision is not None
        return self if known else self.model_copy(update={"market_at_revision": market})

    def today(self, market: Floats) -> AdministeredState:
        known = self.market_at_revision
        return super().today(market if known is None else np.full(market.shape, known))

    def is_due(self, state: AdministeredState, reference: Floats) -> Bools:
        return np.abs(reference - state.anchor) >= self.trigger - _SLACK

    def revised(self, state: AdministeredState, reference: Floats) -> Floats:
        return state.rate + _round_to_step(
            self.pass_through * (reference - state.anchor), self.step
        )


class LongPrime(Administered):
    """A markup over a coupon that is kept near a bond's yield (formulas A.22 and A.23)."""

    type: Literal["long-prime"] = "long-prime"
    tenor: Months = Field(default=60, description="Of the market's par rate that it follows.")
    lag: Period = Field(default=0.0, description="The mean of the exponential wait for a revision.")
    trigger: _Size = Field(default=0.002, description="The gap that calls for a revision.")
    step: _Size = Field(default=0.001, description="Revisions are multiples of this.")
    spread: Spread = Field(default=-0.0036, description="The yield's mean gap over the market.")
    spread_deviation: _Size = Field(default=0.00161, description="That gap's, month by month.")
    markup: Spread = Field(default=0.009, description="The rate's gap over the coupon.")

    def expected_rates(
        self, state: AdministeredState, forwards: Floats, deviation: float
    ) -> Floats:
        if deviation and self.trigger < _NEAR * (
            both := math.hypot(deviation, self.spread_deviation)
        ):
            return self._lagged_rates(state, forwards, self.trigger / both)
        return super().expected_rates(state, forwards, deviation)

    def reference(self, market: Floats, shock: Floats | None) -> Floats:
        reference = market + (self.spread + self.markup)
        return reference if shock is None else reference + self.spread_deviation * shock

    def is_due(self, state: AdministeredState, reference: Floats) -> Bools:
        return np.abs(reference - state.rate) >= self.trigger - _SLACK

    def revised(self, state: AdministeredState, reference: Floats) -> Floats:
        return state.rate + _round_to_step(reference - state.rate, self.step)


def _parse_bands(given: object) -> Points:
    if not isinstance(given, dict) or len(given) < 2:
        raise ValueError("must give the rate from each market rate up, like {0%: 1.5%, 1%: 2.5%}")
    bands: dict[float, float] = {}
    problems = []
    for key, value in given.items():
        try:
            if (start := round(parse_interest_rate(key), 10)) in bands:
                raise ValueError(f"{show_rate(start)} is given twice; keep one")
            bands[start] = parse_interest_rate(value)
        except ValueError as error:
            problems.append(Problem(str(error), (str(key),)))
    raise_any(problems)
    return tuple(sorted(bands.items()))


class Banded(Administered):
    """One level for each range of the market's rate (formula A.20)."""

    type: Literal["banded"] = "banded"
    bands: Annotated[Points, PlainValidator(_parse_bands), POINTS] = Field(
        description="The rate from each market rate up, like {0%: 1.5%, 1%: 2.5%}."
    )

    def is_due(self, state: AdministeredState, reference: Floats) -> Bools:
        due: Bools = self.revised(state, reference) != state.rate
        return due

    def revised(self, state: AdministeredState, reference: Floats) -> Floats:
        starts, levels = np.array(self.bands).T
        level: Floats = levels[np.searchsorted(starts[1:], reference + _SLACK)]
        return level


AnyAdministered = Annotated[ShortPrime | LongPrime | Banded, CHOICE]


def find_index(index: str | None, rates: Sequence[Administered]) -> Administered | None:
    """The rate that an `index` key names; None for the market's own."""
    known = {each.label: each for each in rates}
    if index is None or (word := as_word(index)) == MARKET:
        return None
    if word not in known:
        kind = word if word in ("long-prime", "banded") else "short-prime"
        about = "" if word == kind else f"name: {index}, "
        raise input_error(
            f"no rate is called {index}; {suggestion(word, [MARKET, *known])}; or add it to "
            f"market.administered, like [{{{about}type: {kind}, current: 2%}}]",
            "index",
        )
    return known[word]
