"""The position in a whole book: other positions, and a group of summary lines."""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from mortval.contracts.tape.tape import Tape
from mortval.core.arrays import Floats
from mortval.core.errors import Problem, raise_any
from mortval.core.result import Cell
from mortval.core.units import show_period
from mortval.core.work.workers import Workers
from mortval.deal.deal import LoadedDeal
from mortval.engines.settings import Engine, MonteCarloEngine
from mortval.models.draws import SCRAMBLES
from mortval.positions.book_entries import entries_of
from mortval.positions.book_entry import HEDGE, BookEntry, models_missing
from mortval.positions.bumps import Bumps
from mortval.positions.lines import LineGroup
from mortval.positions.position import Position, PresentValue, as_scrambles
from mortval.pricing.environment import MarketEnvironment
from mortval.pricing.expected_flows import ExpectedFlows
from mortval.pricing.input_warnings import STEPS_ON_FORWARDS, model_warnings
from mortval.pricing.scenario import BASE, Scenario
from mortval.pricing.setup import curve_provenance, model_provenance

BY_POSITION = Problem(
    "is reported by position in this book, so carried columns and groups are not shown", ("book",)
)


@dataclass(frozen=True, eq=False)
class BookValue(PresentValue):
    """A book's net value. `by_part` is by position, with liabilities negative."""

    straight_by_position: Floats


class BookPosition(Position):
    """A book's assets less its liabilities. Any other deal makes a book of one position.

    Lines' straight values cost a second projection, so they are right only `with_straight`.
    `entries` and `environment` take the place of the deal's own.
    """

    def __init__(
        self,
        loaded: LoadedDeal,
        workers: Workers,
        entries: Sequence[BookEntry] = (),
        with_straight: bool = False,
        environment: MarketEnvironment | None = None,
    ) -> None:
        self.entries, self.workers = entries or entries_of(loaded), workers
        raise_any(models_missing(self.entries))
        self.environment = environment or MarketEnvironment.of(loaded.deal).pinned()
        self.window = loaded.deal.book.window if loaded.deal.book else 0  # months
        self.weights = np.array([entry.weight for entry in self.entries])
        lines = {k: entry.line for k, entry in enumerate(self.entries) if entry.line}
        self.line_group = LineGroup(lines, self.weights, self.environment)
        self.positions: dict[int, Position] = {}  # those that are not lines, by place
        own = [warning for entry in self.entries for warning in entry.warnings]
        for k, entry in enumerate(self.entries):
            if not entry.line:
                with entry.locating():
                    self.positions[k] = entry.position_in(BookPosition, workers)
                own += map(entry.located, self.positions[k].warnings)
        ends = [each.horizon for each in self.positions.values()]
        self.horizon = max(*ends, *(line.last_month() / 12 for line in lines.values()), 0.0)
        self.balance = sum(entry.balance for entry in self.entries)
        self.accrued = float(self.accrued_by_position().sum())
        self.has_options = any(entry.prepayment.type != "none" for entry in self.entries)
        self.is_hedge = np.array([entry.side == HEDGE for entry in self.entries])
        self._with_straight = with_straight
        self._values: dict[Scenario, BookValue] = {}
        if loaded.kind == "book":
            self.oas = self.environment.market.oas or 0.0
            provenance, shared = self._provenance()
            # Positions of every length meet the curve's end; the book's longest says it once.
            own = [each for each in own if each.path != ("market", "curve")]
        else:
            self.oas, provenance, shared = self.positions[0].oas, self.positions[0].provenance, []
        tapes = [x.loaded.tape for x in self.entries if x.loaded and x.loaded.tape]
        shared += [BY_POSITION] * any(tape.extras for tape in tapes)
        self.provenance = provenance | _tape_fields(tapes)
        self.warnings = tuple(dict.fromkeys((*shared, *own)))
        self._note_interpolation()

    def _note_interpolation(self) -> None:
        """Put the worst of the tapes' interpolation errors so far into the result fields."""
        errors = (each.provenance.get("interpolation_error") for each in self.positions.values())
        if known := [each for each in errors if isinstance(each, float)]:
            self.provenance["interpolation_error"] = max(known)

    @property
    def simulation(self) -> MonteCarloEngine:
        """The deal's settings for paths, or the default ones."""
        engine = self.environment.engine
        return engine if isinstance(engine, MonteCarloEngine) else MonteCarloEngine()

    @property
    def has_net_value(self) -> bool:
        base = self.value()
        return abs(base.total) > 1e-6 * float(np.abs(base.by_part).sum())

    @property
    def gross_balance(self) -> float:
        notionals = (x.notional for entry in self.entries for x in getattr(entry, "trades", ()))
        gross = sum(abs(entry.balance) for entry in self.entries) + abs(self.balance)
        return gross / 2 or sum(map(abs, notionals))

    def _provenance(self) -> tuple[dict[str, Cell], list[Problem]]:
        """The result fields that say what made the values, and warnings. It settles the paths."""
        model, engine = self.environment.model, self.environment.engine
        lines = self.line_group.lines.values()
        times = np.append(np.arange(1, math.ceil(12 * self.horizon)) / 12, self.horizon)
        fields, warnings = curve_provenance(self.environment, times)
        warnings += self.line_group.settle_paths(self.simulation)
        windows = sorted({line.window for line in lines if line.rollover})
        engines = dict.fromkeys(map(self.engine_of, range(len(self.entries))))
        fields |= {
            "engine": ", ".join(engines),
            "window": ", ".join(show_period(months / 12) for months in windows) or None,
        }
        if model and engines.keys() - {"discounting", "forwards"}:
            fields = model_provenance(model, MonteCarloEngine()) | fields
            warnings += model_warnings(model)
        elif any(each.provenance["model"] for each in self.positions.values()):
            fields["model_parameters"] = "each deal file's own"
        if not model and any(line.index for line in lines):
            warnings.append(STEPS_ON_FORWARDS)
        if isinstance(engine, Engine) and all(
            self.entries[k].environment.engine != engine for k in self.positions
        ):
            message = "is for tapes and lines that need one; state a deal file's own in that file"
            warnings.append(Problem(message, ("engine",)))
        if draws := self.line_group.draws:
            fields |= {"paths": draws.paths, "seed": draws.seed}
        return dict.fromkeys(("model", "model_parameters", "paths", "seed")) | fields, warnings

    def on_few_paths(self) -> "BookPosition":
        """A copy whose lines take the fewest draws, for differences between scenarios."""
        rough = copy(self)
        if self.line_group.draws:
            rough.line_group, rough._values = self.line_group.on_few_paths(), {}
        return rough

    def engine_of(self, place: int) -> str:
        """The name of the method that values one position."""
        if place in self.positions:
            return str(self.positions[place].provenance["engine"])
        return self.line_group.engine_of(place)

    def accrued_by_position(self) -> Floats:
        """Accrued interest in currency, by position. A line has none."""
        accrued = np.zeros(len(self.entries))
        for k, position in self.positions.items():
            accrued[k] = self.weights[k] * position.accrued
        return accrued

    def value(self, scenario: Scenario = BASE) -> BookValue:
        if scenario in self._values:
            return self._values[scenario]
        values, straight = np.zeros((len(self.entries), SCRAMBLES)), np.zeros(len(self.entries))
        for k, position in self.positions.items():
            with self.entries[k].locating():
                found = position.value(_effective_scenario(position, scenario))
            values[k], straight[k] = as_scrambles(found.replicates), found.straight
        self._note_interpolation()
        for k, replicates, without_prepayment in self.line_group.values(
            scenario, self._with_straight
        ):
            values[k], straight[k] = as_scrambles(replicates), without_prepayment
        if "monte-carlo" not in str(self.provenance["engine"]):
            values = values[:, :1]
        values, straight = values * self.weights[:, None], straight * self.weights
        self._values[scenario] = BookValue(
            values.sum(axis=0), float(straight.sum()), values.mean(axis=1), straight
        )
        return self._values[scenario]

    def expected_flows(self, scenario: Scenario = BASE) -> list[ExpectedFlows]:
        """Each position's flows, per 1 of its weight."""
        found = {}
        for k, position in self.positions.items():
            with self.entries[k].locating():
                (found[k],) = position.expected_flows(_effective_scenario(position, scenario))
        found |= self.line_group.expected_flows(scenario)
        return [found[k] for k in range(len(self.entries))]

    def incomes(self, scenario: Scenario = BASE) -> Floats:
        found = self.line_group.incomes(scenario)
        for k, position in self.positions.items():
            with self.entries[k].locating():
                (found[k],) = position.incomes(_effective_scenario(position, scenario))
        return np.array([weight * found[k] for k, weight in enumerate(self.weights)])

    def bump_sizes(self, rate_bump: float) -> Bumps:
        own = [position.bump_sizes(rate_bump) for position in self.positions.values()]
        has_speed = any(line.prepayment.type != "none" for line in self.line_group.lines.values())
        model = self.environment.model if self.provenance.get("model") else None
        modelled = [each for each in own if each.vega_per]
        bumps = Bumps.sized(rate_bump, model, has_speed or any(each.speed for each in own), 1.0)
        if model is None and len({x.vega_per for x in modelled}) == 1:  # deal files' own models
            bumps = replace(min(modelled, key=lambda each: each.volatility_down), speed=bumps.speed)
        return replace(bumps, years=min(each.years for each in (bumps, *own)))


def _tape_fields(tapes: Sequence[Tape]) -> dict[str, Cell]:
    """The result fields that say how the tapes were read, and how many rows were set aside."""
    fields: dict[str, Cell] = {}
    for name in dict.fromkeys(name for tape in tapes for name in tape.fields):
        cells = [cell for tape in tapes if (cell := tape.fields.get(name)) is not None]
        numbers = [cell for cell in cells if isinstance(cell, int | float)]
        fields[name] = (
            sum(numbers) if numbers else "; ".join(map(str, dict.fromkeys(cells))) or None
        )
    return fields


def _effective_scenario(position: Position, scenario: Scenario) -> Scenario:
    """The scenario without what cannot move this position, so that its values are shared."""
    if not position.provenance["model"]:
        scenario = replace(scenario, volatility=0.0, volatility_times=1.0)
    return replace(scenario, deposit_speed=None)
