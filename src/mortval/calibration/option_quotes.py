"""Swaption, cap and floor quotes, as targets for a model."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import TypeAlias

import numpy as np

from mortval.calibration.report import FitRow, counted, fit_row
from mortval.contracts.derivatives import CapOrFloor, EuropeanSwaption, VanillaSwap
from mortval.core.arrays import Bools, Floats
from mortval.core.compounding import TIMES_A_YEAR
from mortval.core.errors import KeyPath, Problem, input_error, raise_any
from mortval.core.roots import solve_increasing
from mortval.core.units import show_period
from mortval.engines.lattice.european_options import european_values, times_for
from mortval.engines.option_formulas import NormalBondOptions, black_time_value, normal_time_value
from mortval.engines.settings import LatticeEngine
from mortval.market.curve import Curve
from mortval.market.market import Market
from mortval.market.quotes import OptionQuote, Strike
from mortval.models.model import Model

_NORMAL_LIMITS, _BLACK_LIMITS = (1e-7, 0.5), (1e-6, 10.0)
_NOTHING = 1e-300  # stands in for a value of zero, whose logarithm is taken
# Of an option's value at the money. Less than this lies too near the edge of a lattice's grid.
_LEAST_SHARE = 1e-4
_LEAST_SHARE_ON_PATHS = 0.02  # likewise, or too few paths reach it

# A swap's annuity and par rate, from its start, end and frequency.
_AnnuityAndParRate: TypeAlias = Callable[[float, float, int], tuple[float, float]]


@dataclass(frozen=True)
class _QuotedOption:
    label: str
    path: KeyPath
    terms: OptionQuote
    contract: EuropeanSwaption | CapOrFloor


def _contracts(market: Market, swap_measures: _AnnuityAndParRate) -> Iterator[_QuotedOption]:
    def struck(swap: VanillaSwap, strike: Strike) -> VanillaSwap:
        return replace(swap, rate=strike.at(swap_measures(swap.start, swap.end, swap.frequency)[1]))

    for index, each in enumerate(market.swaptions):
        ends, frequency = each.expiry + each.tenor, TIMES_A_YEAR[each.frequency]
        swap = VanillaSwap(each.expiry, ends, frequency, pays_fixed=each.type == "payer")
        terms = f"{show_period(each.expiry)} x {show_period(each.tenor)}"
        label = f"{terms} swaption{each.strike.describe()}"
        yield _QuotedOption(
            label, ("market", "swaptions", index), each, EuropeanSwaption(struck(swap, each.strike))
        )
    for kind, quotes in (("cap", market.caps), ("floor", market.floors)):
        for index, cap in enumerate(quotes):
            swap = VanillaSwap(
                cap.first_expiry, cap.maturity, TIMES_A_YEAR[cap.frequency], 0, kind == "cap"
            )
            label = f"{show_period(cap.maturity)} {kind}{cap.strike.describe()}"
            path = ("market", f"{kind}s", index)
            yield _QuotedOption(label, path, cap, CapOrFloor(struck(swap, cap.strike)))


class OptionQuotes:
    """The market's swaption, cap and floor quotes, as calibration targets.

    Each quote is a strip of options to enter a swap: one for a swaption, many for a cap. Every
    model obeys put-call parity, so only the side that is out of the money is valued. That is the
    time value, with none of its digits lost to the intrinsic value.
    """

    def __init__(self, market: Market, curve: Curve) -> None:
        @cache
        def swap_measures(start: float, end: float, frequency: int) -> tuple[float, float]:
            return VanillaSwap(start, end, frequency).annuity_and_par_rate(curve)

        self._curve, self._quoted = curve, list(_contracts(market, swap_measures))
        strips = [each.contract.swaps() for each in self._quoted]
        swaps = [swap for strip in strips for swap in strip]
        self._owners = np.repeat(np.arange(len(strips)), [len(strip) for strip in strips])

        measures = [swap_measures(swap.start, swap.end, swap.frequency) for swap in swaps]
        self._annuities, self._forwards = np.array(measures).T
        self._strikes = np.array([swap.rate for swap in swaps])
        self._root_years = np.sqrt([swap.start for swap in swaps])
        self._shifts = np.array([each.terms.shift for each in self._quoted])[self._owners]
        signs = np.where([swap.pays_fixed for swap in swaps], 1, -1)
        self._intrinsic = self._strip_values(
            np.maximum(signs * (self._forwards - self._strikes), 0)
        )

        distinct: dict[VanillaSwap, int] = {}  # caps share most of their caplets
        out_of_the_money = (
            VanillaSwap(swap.start, swap.end, swap.frequency, swap.rate, swap.rate > forward)
            for swap, (_, forward) in zip(swaps, measures, strict=True)
        )
        self._chosen = np.array(
            [distinct.setdefault(swap, len(distinct)) for swap in out_of_the_money]
        )
        self._options = [swap.option() for swap in distinct]
        self._closed_form = NormalBondOptions(self._options, curve)
        self._times = times_for(t for each in self._options for t in (each.expiry, *each.times))

        self._kinds = np.array([each.terms.quoted[0] for each in self._quoted])
        self._numbers = np.array([each.terms.quoted[1] for each in self._quoted])
        self.paths = [each.path for each in self._quoted]
        self.normal_vols = self._market_normal_vols()
        at_the_money = self._strip_values(self.normal_vols[self._owners] * self._root_years) * 0.4
        self._shares = self._bachelier_time_values(self.normal_vols) / at_the_money
        self.expiries = [round(strip[-1].start, 9) for strip in strips]
        self.horizon = float(self._times[0][-1])
        self.typical_rate = float(self._forwards.mean())
        counts = {"swaption": market.swaptions, "cap": market.caps, "floor": market.floors}
        self.about = " and ".join(counted(len(v), kind) for kind, v in counts.items() if v)

    def _strip_values(self, per_annuity: Floats) -> Floats:
        """Each quote's value, from its options' values per 1 of annuity: [quote]."""
        return np.asarray(np.bincount(self._owners, self._annuities * per_annuity), dtype=float)

    def _bachelier_time_values(self, vols: Floats) -> Floats:
        deviations = vols[self._owners] * self._root_years
        return self._strip_values(normal_time_value(self._forwards, self._strikes, deviations))

    def _black_time_values(self, vols: Floats) -> Floats:
        forwards, strikes = self._forwards + self._shifts, self._strikes + self._shifts
        deviations = vols[self._owners] * self._root_years
        with np.errstate(all="ignore"):  # other kinds of quote may have negative rates
            return self._strip_values(
                np.nan_to_num(black_time_value(forwards, strikes, deviations))
            )

    def _implied(self, time_values: Floats, guess: Floats, black: bool = False) -> Floats:
        """The one volatility that gives each strip its time value; NaN if there is none."""
        value_at = self._black_time_values if black else self._bachelier_time_values
        low, high = np.log(_BLACK_LIMITS if black else _NORMAL_LIMITS)
        wanted = np.log(np.maximum(time_values, _NOTHING))
        logs = solve_increasing(
            lambda logs: np.log(np.maximum(value_at(np.exp(logs)), _NOTHING / 2)) - wanted,
            np.log(guess),
            step=0.1,
            limits=(low, high),
            tolerance=1e-12,
        )
        return np.where(time_values > _NOTHING, np.exp(logs), np.nan)

    def _market_normal_vols(self) -> Floats:
        kinds, numbers = self._kinds, self._numbers
        if (kinds == "normal_vol").all():
            return numbers
        from_price = numbers / 100 - self._intrinsic
        time_values = np.where(kinds == "price", from_price, self._black_time_values(numbers))
        implied = self._implied(time_values, np.full(len(numbers), 0.01))
        vols = np.where(kinds == "normal_vol", numbers, implied)
        raise_any(self._unusable(vols, time_values))
        return vols

    def _unusable(self, vols: Floats, time_values: Floats) -> Iterator[Problem]:
        lowest = np.full(len(vols), np.inf)
        np.minimum.at(lowest, self._owners, np.minimum(self._forwards, self._strikes))
        for k, each in enumerate(self._quoted):
            kind, number = each.terms.quoted
            if kind == "black_vol" and lowest[k] + each.terms.shift <= 0:
                why = (
                    f"has a forward rate or strike of {lowest[k]:.3%}, and Black's formula needs "
                    "both above zero. Give the shift that goes with the quote, or a normal_vol"
                )
            elif kind == "price" and time_values[k] <= 0:
                why = (
                    f"is worth {100 * self._intrinsic[k]:.6g} per 100 with no volatility at all, "
                    f"so it cannot cost {number:g}; check its price and strike"
                )
            elif kind != "normal_vol" and not vols[k] <= 0.1:
                why = "implies no believable volatility; check the quote and its strike"
            else:
                continue
            yield Problem(f"the {each.label} {why}", (*each.path, kind))

    def _time_values(self, model: Model) -> Floats:
        if not self._priced(model).any():
            method = "a lognormal model's lattice" if model.has_lattice else "simulated paths"
            message = f"every strike is too far from the money for {method}; add nearer ones"
            raise input_error(message, *self.paths[0])
        if not model.has_lattice:
            from mortval.engines.monte_carlo.european_options import european_values_on_paths

            values = european_values_on_paths(model, self._curve, self._options)
        elif (dynamics := model.dynamics()).is_normal:
            values = self._closed_form.values(dynamics)
        else:
            lattice = LatticeEngine().build_on(dynamics, self._curve, *self._times)
            values = european_values(lattice, self._options)
        return np.asarray(np.bincount(self._owners, values[self._chosen]), dtype=float)

    def _errors(self, time_values: Floats) -> Floats:
        implied = self._implied(time_values, self.normal_vols)
        beyond = np.where(
            time_values > self._bachelier_time_values(self.normal_vols), _NORMAL_LIMITS[1], 0
        )
        return np.where(np.isnan(implied), beyond, implied) - self.normal_vols

    def errors(self, model: Model) -> Floats:
        """The model's normal volatility less the market's, [quote]; zero where it has no price."""
        return np.where(self._priced(model), self._errors(self._time_values(model)), 0.0)

    def _priced(self, model: Model) -> Bools:
        """Whether the model can price each quote: far from the money, only a formula can."""
        if not model.has_lattice:
            return self._shares > _LEAST_SHARE_ON_PATHS
        return (self._shares > _LEAST_SHARE) | model.dynamics().is_normal

    def rows(self, model: Model) -> list[FitRow]:
        """The `fit` table's rows: each quote, and the model's figure in the same unit."""
        time_values = self._time_values(model)
        errors = self._errors(time_values)
        requoted = {
            "normal_vol": self.normal_vols + errors,
            "price": 100 * (time_values + self._intrinsic),
        }
        if "black_vol" in self._kinds:
            requoted["black_vol"] = self._implied(time_values, self._numbers, black=True)
        rows, priced = [], self._priced(model)
        for k, each in enumerate(self._quoted):
            kind, number = each.terms.quoted
            value, error = float(requoted[kind][k]), float(errors[k])
            row = fit_row("model", each.label, kind, number, value, error)
            rows.append(row if priced[k] else row._replace(model=None, error=None, rate_error=None))
        return rows
