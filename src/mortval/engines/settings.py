"""The `engine` section of a deal: how a value is computed."""

import math
from abc import abstractmethod
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from mortval.core.arrays import Floats, Ints
from mortval.core.errors import InputError, input_error
from mortval.core.terms import CHOICE, Compounding, Count, Number, Terms, as_word
from mortval.core.units import DAYS_A_YEAR
from mortval.market.curve import Curve, CurveTerms, build_curve
from mortval.models.forward_fit import fit_steps, within_memory
from mortval.models.lattice import Branching, Lattice, subdivide
from mortval.models.model import Model
from mortval.models.quadrature import gaussian_branchings, months_in
from mortval.models.short_rate import ShortRate
from mortval.models.trees import tree_branchings

MOST_PATHS = 2**22


class Engine(Terms):
    """A way to lay a model on a lattice."""

    type: str

    @abstractmethod
    def build(self, model: ShortRate, curve: Curve, payment_times: Floats) -> Lattice:
        """A lattice with a slice at each payment, fitted to the curve."""

    def for_kinks(self) -> "Engine":
        """Settings that stay as accurate where payments or fees have kinks.

        The rollback corrects for the exercise boundary, but cannot for those.
        """
        return self


class LatticeEngine(Engine):
    """The accurate lattice: within 0.001 per 100 of the converged value."""

    type: Literal["lattice"] = "lattice"
    resolution: Number = Field(
        default=1.0, ge=1, le=4, description="Multiplies the number of nodes, to check convergence."
    )
    steps_per_month: Count = Field(
        default=1, ge=1, le=8, description="Finer time steps; only lognormal models gain from them."
    )

    def build(self, model: ShortRate, curve: Curve, payment_times: Floats) -> Lattice:
        times, slices = subdivide(payment_times, self.steps_per_month * months_in(payment_times))
        return self.build_on(model, curve, times, slices)

    def for_kinks(self) -> Engine:
        return self.model_copy(update={"resolution": 2 * self.resolution})

    def build_on(self, model: ShortRate, curve: Curve, times: Floats, slices: Ints) -> Lattice:
        """A lattice with slices at exactly these times, of which `slices` are payments."""
        if model.power is not None:
            from mortval.models.irregular_tree import merged_steps

            return Lattice(merged_steps(model, curve, times, self.resolution), slices, times)
        branchings = _branchings(model, tuple(times), self.resolution)
        return Lattice(fit_steps(branchings, model, curve, times), slices, times)


@lru_cache(maxsize=4)  # they do not depend on the curve, so shifted markets share them
def _branchings(model: ShortRate, times: tuple[float, ...], resolution: float) -> list[Branching]:
    return list(within_memory(gaussian_branchings(model, np.array(times), resolution)))


class TreeEngine(Engine):
    """The model's textbook tree, for reproducing published work."""

    type: Literal["tree"] = "tree"
    steps_per_period: Count = Field(default=1, ge=1, le=1000, description="Steps between payments.")
    compounding: Compounding = Field(
        default="continuous", description="How the nodes' rates compound."
    )

    def build(self, model: ShortRate, curve: Curve, payment_times: Floats) -> Lattice:
        times, slices = self._slices(payment_times)
        if model.power is not None:
            from mortval.models.irregular_tree import irregular_steps

            self._require_continuous()
            return Lattice(tuple(irregular_steps(model, curve, times)), slices, times)
        branchings = tree_branchings(model, times)
        return Lattice(fit_steps(branchings, model, curve, times, self.compounding), slices, times)

    def build_bushy(self, model: Model, curve: Curve, payment_times: Floats) -> Lattice:
        """The tree of a model that has no lattice. It does not recombine."""
        self._require_continuous()
        times, slices = self._slices(payment_times)
        return Lattice(model.bushy_steps(curve, times), slices, times, recombines=False)

    def _slices(self, payment_times: Floats) -> tuple[Floats, Ints]:
        return subdivide(payment_times, np.full(len(payment_times), self.steps_per_period))

    def _require_continuous(self) -> None:
        if self.compounding != "continuous":
            message = "this model's tree has continuous rates; remove this"
            raise input_error(message, "engine", "compounding")


class MonteCarloEngine(Terms):
    """Simulated paths, for what depends on the path of rates or on several factors."""

    type: Literal["monte-carlo"] = "monte-carlo"
    paths: Count | None = Field(
        default=None, ge=1, le=MOST_PATHS, description="How many; by default enough for the target."
    )
    target_error: Annotated[Number, Field(gt=0)] | None = Field(
        default=None, description="The standard error to reach, per 100 of balance, like 0.002."
    )
    seed: Count = Field(default=1, ge=0, le=10**15, description="Picks the random numbers.")
    sampling: Annotated[Literal["sobol", "pseudo-random"], BeforeValidator(as_word)] = Field(
        default="sobol", description="pseudo-random is for comparison; it needs far more paths."
    )


def _with_implied_type(given: object) -> object:
    """The `engine` section, with its type if it has only the keys of simulation or the lattice.

    So `--set engine.seed=2` works on a deal that picked this engine by itself.
    """
    for engine in (MonteCarloEngine, LatticeEngine):
        if isinstance(given, dict) and given and set(given) <= set(engine.model_fields):
            return {"type": engine.model_fields["type"].default, **given}
    return given


AnyEngine = Annotated[
    LatticeEngine | TreeEngine | MonteCarloEngine,
    CHOICE,
    BeforeValidator(_with_implied_type),
]


@lru_cache(maxsize=4)
def fitted_lattice(
    engine: Engine,
    model: Model,
    curve: CurveTerms,
    spread: float,
    payment_times: tuple[float, ...],
    dates: tuple[date, ...] = (),
) -> Lattice:
    """The lattice for these terms. Deals whose periods are alike share one fit.

    That fit always runs on to a round horizon, so no deal's value depends on its neighbours.
    `dates` are those of the payments, if they have any.
    """
    longer = _to_round_horizon(payment_times, dates)
    if isinstance(engine, LatticeEngine) and longer:
        with suppress(InputError):  # the curve may not fit beyond the loan's end
            return _fit(engine, model, curve, spread, longer).until(len(payment_times))
    return _fit(engine, model, curve, spread, payment_times)


def _to_round_horizon(
    times: tuple[float, ...], dates: tuple[date, ...]
) -> tuple[float, ...] | None:
    """Equal or monthly periods, continued to 1, 2 or 5 years or a multiple of 10; or else None."""
    years = next((each for each in (1, 2, 5) if times[-1] <= each), 10 * math.ceil(times[-1] / 10))
    if dates:
        day = max(each.day for each in dates[:12])
        months = np.datetime64(dates[0], "M") + np.arange(max(12 * years, len(times)) + 1)
        starts = months.astype("M8[D]").astype(int)
        days = starts[:-1] + np.minimum(np.diff(starts), day)
        days += round(times[0] * DAYS_A_YEAR) - days[0]
        grid = days / DAYS_A_YEAR - (days[0] / DAYS_A_YEAR - times[0])
        is_alike = np.abs(grid[: len(times)] - times).max() < 1e-12
        return (*times, *grid[len(times) :].tolist()) if is_alike else None
    frequency = round(1 / times[0]) if times[0] > 1 / 13 else 0
    longer = tuple(k / frequency for k in range(1, years * frequency + 1))
    return longer if longer[: len(times)] == times else None


@lru_cache(maxsize=5)
def _fit(
    engine: Engine, model: Model, curve: CurveTerms, spread: float, payment_times: tuple[float, ...]
) -> Lattice:
    lending, times = build_curve(curve).plus(spread), np.array(payment_times)
    if isinstance(engine, TreeEngine) and not model.has_lattice:
        return engine.build_bushy(model, lending, times)
    return engine.build(model.dynamics(), lending, times)
