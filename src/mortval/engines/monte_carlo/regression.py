"""The regressions of Longstaff and Schwartz's method: bases, gains and hedge ratios."""

from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Self

import numpy as np

from mortval.core.arrays import Floats

_NEAR = 0.003  # the second fit weighs most the paths whose gain is within this of zero
_FURTHEST = 4.0  # deviations past which a state counts as no further out
_RIDGE, _HEDGE_RIDGE = 1e-6, 1e-4  # hedges are much alike, and must not offset one another
# Bumps in the gain from redeeming, on which hedges are fitted too: their widths, and their centres
# in widths.
_BUMP_WIDTHS, _BUMP_CENTRES = np.array([[0.002, 0.006, 0.02], [0.0, -1.0, -1.0]])[:, :, None]
# Borrowers go from none to all acting over this gain, per 1 repaid. A sharp rule would make the
# value jump as rates or terms move, which solvers and greeks cannot bear.
SMOOTHING = 1e-4


@dataclass(frozen=True, eq=False)
class Basis:
    """Monomials in the whitened states, of lower degree if there are many."""

    centre: Floats
    rotation: Floats  # to uncorrelated states of variance 1; constant ones are dropped

    @classmethod
    def of(cls, states: Floats) -> Self:
        """The basis that suits these states, [variable, path]."""
        centre = states.mean(axis=1, keepdims=True)
        moved = states - centre
        covariance = moved @ moved.T / states.shape[1]
        deviations = np.sqrt(covariance.diagonal())
        scale = np.divide(1.0, deviations, out=np.zeros(len(states)), where=deviations > 1e-12)
        variances, directions = np.linalg.eigh(covariance * np.outer(scale, scale))
        live = variances > 1e-8
        return cls(centre, (directions[:, live] / np.sqrt(variances[live])).T * scale)

    def at(self, states: Floats) -> Floats:
        """The basis functions, lowest degree first: [term, path]."""
        scaled = np.dot(self.rotation, states - self.centre).clip(-_FURTHEST, _FURTHEST)
        count = len(scaled)
        degree = 4 if count == 1 else 3 if count <= 3 else 2
        powers = (combinations_with_replacement(range(count), n) for n in range(degree + 1))
        rows = {term: row for row, term in enumerate(term for each in powers for term in each)}
        basis = np.ones((len(rows), states.shape[1]))
        for term, row in list(rows.items())[1:]:
            np.multiply(basis[rows[term[:-1]]], scaled[term[-1]], out=basis[row])
        return basis

    def hedges(self, basis: Floats, shocks: Floats, gain: Floats | None) -> Floats:
        """The gains of hedges that each average zero: the next shocks times low terms.

        `gain` is the fit of that from redeeming. The value bends most where it is near zero, so
        more hedges serve there, against the shocks and their products.
        """
        count = len(self.rotation)
        terms = len(basis) if count <= 2 else (count + 1) * (count + 2) // 2
        terms = terms if count <= 4 else count + 1
        hedges = [shocks[:, None] * basis[:terms]]
        if gain is not None:
            near = 1 / (1 + ((gain[:, 0] @ basis)[None] / _BUMP_WIDTHS - _BUMP_CENTRES) ** 2)
            near = np.vstack((near, basis[: count + 1]))
            hedges.append(shocks[:, None] * near[: len(_BUMP_WIDTHS)])
            hedges.append(shock_products(shocks[:2])[:, None] * near)
        return np.vstack([each.reshape(-1, basis.shape[1]) for each in hedges])


def shock_products(shocks: Floats) -> Floats:
    """The products of independent standard normals, less their means: [pair, path]."""
    rows, columns = np.triu_indices(len(shocks))
    return np.asarray(shocks[rows] * shocks[columns] - (rows == columns)[:, None])


def least_squares(
    basis: Floats, targets: Floats, weights: Floats, ridge: Floats | float = _RIDGE
) -> Floats:
    """The coefficients, [term, target], of weighted fits with a slight ridge.

    `targets` are [path, target]. `weights` are too, or one column serves all.
    """
    if weights.shape[1] == 1:
        root = np.sqrt(weights[:, 0])
        weighted = basis * root
        normal, moments = (weighted @ weighted.T)[None], (weighted * root @ targets)[None]
    else:
        normal = np.empty((weights.shape[1], len(basis), len(basis)))
        for k, term in enumerate(basis):
            normal[:, k, k:] = normal[:, k:, k] = (term * basis[k:] @ weights).T
        moments = (basis @ (weights * targets)).T[:, :, None]
    normal += ridge * (normal[:, :1, :1] + 1) * np.eye(len(basis))
    return np.hstack(list(np.linalg.solve(normal, moments)))


def fit_gains(basis: Floats, shocks: Floats, gains: Floats, weights: Floats) -> Floats:
    """The coefficients, [term, state], of the gain from acting, fitted best near zero.

    Only the gain's sign matters, so a second fit looks where it changes. The next shocks soak up
    noise in the fit, and are then left out: nobody knows them yet.
    """
    both, terms = np.vstack((basis, shocks)), len(basis)
    if not weights.any():  # nobody may act on these paths, so nobody will on others
        return -np.eye(terms, 1).repeat(gains.shape[1], axis=1)
    rough = basis.T @ (least_squares(both, gains, weights)[:terms] / _NEAR)
    return least_squares(both, gains, weights / (1 + rough * rough))[:terms]


def fit_hedge_ratios(basis: Floats, hedges: Floats, values: Floats, weights: Floats) -> Floats:
    """The amounts of the `hedges` that best explain `values`, beside the basis: [hedge, state]."""
    ridge = np.repeat([_RIDGE, _HEDGE_RIDGE], [len(basis), len(hedges)])
    return least_squares(np.vstack((basis, hedges)), values, weights, ridge)[len(basis) :]


def shares_acting(basis: Floats, gains: Floats) -> Floats:
    """The share who act under the coefficients of the fitted `gains`: [path, state]."""
    shares: Floats = basis.T @ (gains / SMOOTHING)
    shares += 0.5
    return shares.clip(0.0, 1.0, out=shares)
