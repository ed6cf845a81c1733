"""Bonds' price and yield volatilities: each from the other, and as targets for a model."""

import math
from dataclasses import dataclass

import numpy as np

from mortval.calibration.report import FitRow, counted, fit_row
from mortval.core.arrays import Floats
from mortval.core.compounding import TIMES_A_YEAR, from_continuous
from mortval.core.errors import KeyPath, error_path, input_error
from mortval.core.result import Table
from mortval.core.sobol import BITS
from mortval.core.units import show_period, show_rate
from mortval.engines.lattice.european_options import times_for, values_at
from mortval.engines.settings import LatticeEngine
from mortval.market.bootstrap import CurveInstrument, par_bond, par_rate
from mortval.market.curve import Curve
from mortval.market.market import Market
from mortval.market.quotes import BondVolatility
from mortval.market.yields import Yields
from mortval.models.draws import Draws
from mortval.models.lattice import Lattice
from mortval.models.model import Model

INSTANT = 1e-5  # years: a first step so short that it shows today's volatility


def first_step_volatility(lattice: Lattice, outcomes: Floats) -> float:
    """The yearly volatility of a quantity whose values at slice 1 are `outcomes`, by [node]."""
    probabilities = lattice.steps[0].roll_forward(np.ones(1))
    return math.sqrt(probabilities @ (outcomes - probabilities @ outcomes) ** 2 / lattice.times[1])


@dataclass(frozen=True)
class _QuotedBond:
    """A bond with a quoted volatility, and its yield and duration on the curve."""

    terms: BondVolatility
    label: str
    bond: CurveInstrument
    rate: float  # the yield, compounded as often as the coupons
    modified_duration: float

    def per_normal_vol(self, kind: str) -> float:
        """The factor from the yield's normal volatility to this kind (Sherris, appendix)."""
        if kind == "yield_vol":
            return 1 / self.rate if self.rate > 0 else math.nan
        return self.modified_duration if kind == "price_vol" else 1.0

    @property
    def normal_vol(self) -> float:
        """The quote as the yield's volatility, in rate points a year."""
        kind, number = self.terms.quoted
        return number / self.per_normal_vol(kind)


def _quoted_bond(terms: BondVolatility, curve: Curve) -> _QuotedBond:
    frequency = TIMES_A_YEAR[terms.frequency]
    coupon = par_rate(curve, terms.maturity, frequency) if terms.coupon is None else terms.coupon
    bond = par_bond(terms.maturity, coupon, frequency)
    bond = bond.priced_at(bond.value(curve))
    measured = Yields([bond])
    rate = from_continuous(float(measured.yields[0]), terms.frequency)
    if terms.yield_vol is not None and rate <= 0:
        raise input_error(
            f"is a share of the yield, which is {rate:.3%}; give normal_vol or price_vol",
            "yield_vol",
        )
    label = f"{show_period(terms.maturity)} {'par' if terms.coupon is None else show_rate(coupon)}"
    duration = float(measured.durations[0]) / (1 + rate / frequency)
    return _QuotedBond(terms, f"{label} bond", bond, rate, duration)


class BondVolatilities:
    """The market's bond volatilities as calibration targets, with bonds priced on the curve."""

    def __init__(self, market: Market, curve: Curve) -> None:
        self._curve, self._bonds = curve, []
        self.paths: list[KeyPath] = []
        for index, terms in enumerate(market.bond_volatilities):
            self.paths.append(("market", "bond_volatilities", index))
            with error_path(*self.paths[-1]):
                self._bonds.append(_quoted_bond(terms, curve))
        self.normal_vols = np.array([each.normal_vol for each in self._bonds])
        self.expiries = [0.0] * len(self._bonds)
        self.horizon = max(each.bond.years for each in self._bonds)
        self.typical_rate = float(np.mean([each.rate for each in self._bonds]))
        self.about = f"the volatility of {counted(len(self._bonds), 'bond')}"

    def table(self) -> Table:
        """Each bond's yield, duration, and price, yield and normal volatilities."""
        bonds = self._bonds
        converted = {
            kind: [each.normal_vol * each.per_normal_vol(kind) for each in bonds]
            for kind in ("price_vol", "yield_vol", "normal_vol")
        }
        return Table(
            {
                "instrument": [each.label for each in bonds],
                "yield": [each.rate for each in bonds],
                "modified_duration": [each.modified_duration for each in bonds],
                **{k: [None if math.isnan(x) else x for x in v] for k, v in converted.items()},
            }
        )

    def _price_vols(self, model: Model) -> list[float]:
        bonds = [each.bond for each in self._bonds]
        if not model.has_lattice:
            paths = model.paths(self._curve, np.array([0.0, INSTANT]), Draws(1, BITS, range(1)))
            rates = (paths.zero_rates(np.ones(len(x.times), np.intp), x.times) for x in bonds)
            values = (
                x.flows @ np.exp(-r * x.times[:, None]) for x, r in zip(bonds, rates, strict=True)
            )
            return [float(np.log(each).std()) / math.sqrt(INSTANT) for each in values]
        if not (dynamics := model.dynamics()).is_normal:
            times = times_for([INSTANT, *(time for bond in bonds for time in bond.times)])
            lattice = LatticeEngine().build_on(dynamics, self._curve, *times)
            prices = (values_at(lattice, 1, bond.times, bond.flows) for bond in bonds)
            return [first_step_volatility(lattice, np.log(each)) for each in prices]
        today = math.sqrt(dynamics.shock_variances(np.array([0, INSTANT]))[0] / INSTANT)
        shares = (bond.flows * self._curve.discount(bond.times) / bond.price for bond in bonds)
        loadings = (dynamics.loadings(0 * bond.times, bond.times) for bond in bonds)
        return [today * float(a @ b) for a, b in zip(shares, loadings, strict=True)]

    def errors(self, model: Model) -> Floats:
        """The model's normal volatility of each bond's yield, less the market's: [bond]."""
        durations = np.array([each.modified_duration for each in self._bonds])
        errors: Floats = np.array(self._price_vols(model)) / durations - self.normal_vols
        return errors

    def rows(self, model: Model) -> list[FitRow]:
        """The `fit` table's rows: each quote, and the model's figure in the same unit."""
        rows = []
        for each, error in zip(self._bonds, self.errors(model).tolist(), strict=True):
            kind, number = each.terms.quoted
            value = number + error * each.per_normal_vol(kind)
            rows.append(fit_row("model", each.label, kind, number, value, error))
        return rows
