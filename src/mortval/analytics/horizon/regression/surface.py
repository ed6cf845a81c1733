"""A position's value in one month as a smooth function of its state, by penalised regression.

The function is a spline in one zero rate, whose shape the other state variables bend.
"""

import math
from typing import NamedTuple

import numpy as np

from mortval.core.arrays import Bools, Floats, Ints

_KNOTS = np.linspace(-2.5, 2.5, 9)[:, None]  # in deviations of the rate
_KNOT_WIDTH = 0.5  # over which the spline turns at a knot, in the same deviations
_EXPLAINED = 2e-3  # a variable is dropped if the others leave less of its deviation than this
_FURTHEST = 6.0  # deviations past which another variable counts as no further out
_MOST_PAIRED = 5  # variables whose products with each other are taken
_PENALTIES = np.logspace(-8, 2, 21)  # on functions of unit length


class State(NamedTuple):
    """What decides one position's value in one month, by path.

    The value is `offset` plus `scale` times a function of `rate` and `others`.
    """

    rate: Floats
    others: Floats  # [variable, path]
    scale: Floats  # such as the balance
    offset: Floats  # such as a cheaper estimate of the value

    def on(self, columns: Ints) -> "State":
        """The state of some of the paths."""
        return State(*(each[..., columns] for each in self))


def _spline(x: Floats) -> Floats:
    """1, x, and a rounded hinge at each knot, so it is straight far out: [function, path]."""
    return np.vstack((np.ones(len(x)), x, np.sqrt((x - _KNOTS) ** 2 + _KNOT_WIDTH**2)))


def _bounded(x: Floats) -> Floats:
    """A standardised variable that levels off far out, where its powers would run wild."""
    return 2.5 * np.tanh(x / 2.5)


class Coordinates:
    """Standardised and uncorrelated state variables, as measured on the paths that have a value."""

    def __init__(self, state: State) -> None:
        live = state.on(np.flatnonzero(state.scale > 0) if state.scale.any() else np.arange(1))
        self._centre, deviation = float(live.rate.mean()), float(live.rate.std())
        self._deviation = deviation if deviation > 1e-12 else math.inf
        spline = _spline((live.rate - self._centre) / self._deviation)
        self._explained = live.others @ np.linalg.pinv(spline, rcond=1e-9)
        rest, sizes = live.others - self._explained @ spline, live.others.std(axis=1)
        is_varied = sizes > 1e-9 * np.abs(live.others).max(axis=1)
        weights = np.divide(1.0, sizes, out=np.zeros(len(sizes)), where=is_varied)
        rest *= weights[:, None]
        variances, directions = np.linalg.eigh(rest @ rest.T / rest.shape[1])
        kept = np.flatnonzero(variances > _EXPLAINED**2)[::-1]
        self._rotation = (directions[:, kept] / np.sqrt(variances[kept])).T * weights

    def of(self, state: State) -> "Regressors":
        """A state in these coordinates."""
        spline = _spline((state.rate - self._centre) / self._deviation)
        others = self._rotation @ (state.others - self._explained @ spline)
        others = others.clip(-_FURTHEST, _FURTHEST)
        return Regressors(state, spline, _bounded(spline[1]), others, _bounded(others))


class Regressors(NamedTuple):
    """A state's standardised variables. Arrays are by path, after any other axis."""

    state: State
    spline: Floats  # functions of the rate
    rate: Floats  # bounded
    others: Floats  # what the other variables add to the rate
    bounded: Floats  # those, bounded

    def basis(self) -> Floats:
        """The functions, [function, path], times the scale. The constant and rate come first."""
        state, spline, rate, others, bounded = self
        first, second = np.triu_indices(min(len(others), _MOST_PAIRED))
        square = rate * rate - 1
        basis = np.vstack(
            (
                spline,
                others,
                *(others * each for each in (rate, square, square * rate)),
                bounded[first] * bounded[second],
                bounded * bounded * bounded,
            )
        )
        basis *= state.scale
        return basis

    def controls(self, shocks: Floats, side_shocks: Floats) -> Floats:
        """Control variates, [function, path]: functions of the state times the next shocks.

        The shocks are standard normal, by [shock, path], so each averages zero in any state.
        """
        shape = self.state.scale * np.cumprod([np.ones(len(self.rate)), *[self.rate] * 4], axis=0)
        bounded = self.state.scale * self.bounded
        first, second = np.triu_indices(min(len(shocks), 3))
        squares = shocks[first] * shocks[second] - (first == second)[:, None]
        products = (
            (shocks[:3], np.vstack((shape, bounded))),
            (shocks[3:], shape[:2]),
            (squares, shape[:3]),
            (side_shocks, np.vstack((shape[:1], bounded))),
        )
        return np.vstack([(a[:, None] * b).reshape(-1, len(self.rate)) for a, b in products])


class Surface(NamedTuple):
    """A fitted value function."""

    coordinates: Coordinates
    weights: Floats  # by basis function

    def values(self, state: State) -> Floats:
        """The value on each path."""
        return state.offset + self.weights @ self.coordinates.of(state).basis()


def fit_surface(
    coordinates: Coordinates,
    state: State,
    targets: Floats,
    shocks: tuple[Floats, Floats] | None = None,
) -> tuple[Surface, Floats]:
    """The surface through noisy values by path, and the noise that the controls account for.

    It is ridge regression, with the penalty that generalised cross-validation prefers. `shocks`
    are the next ones of the market and of any administered rates, for the control variates.
    """
    regressors = coordinates.of(state)
    basis = regressors.basis()
    design = np.vstack((basis, regressors.controls(*shocks))) if shocks else basis
    # An offset may already have the slope, so then only the constant goes unpenalised.
    is_free = np.arange(len(design)) < (1 if state.offset.any() else 2)
    is_free[len(basis) :] = True
    weights = _ridge(design, targets - state.offset, is_free)
    noise = weights[len(basis) :] @ design[len(basis) :]
    return Surface(coordinates, weights[: len(basis)]), noise


def _ridge(design: Floats, targets: Floats, is_free: Bools) -> Floats:
    """The coefficients of the design's rows, with those that are not free shrunk towards zero."""
    gram, free, held = design @ design.T, is_free, ~is_free
    sizes = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1.0))
    gram, moments = gram / np.outer(sizes, sizes), design @ targets / sizes
    inverse = np.linalg.pinv(gram[free][:, free], rcond=1e-10, hermitian=True)
    # Take the free functions out of the others, which leaves an ordinary ridge problem.
    overlap = inverse @ gram[free][:, held]
    strengths, axes = np.linalg.eigh(gram[held][:, held] - gram[held][:, free] @ overlap)
    strengths, along = (
        np.maximum(strengths, 0.0),
        axes.T @ (moments[held] - overlap.T @ moments[free]),
    )
    unexplained = targets @ targets - moments[free] @ inverse @ moments[free]
    damped = 1 / (strengths + _PENALTIES[:, None])
    residuals = unexplained - (damped * (2 - strengths * damped)) @ along**2
    freedom = np.count_nonzero(design[0]) - np.count_nonzero(free) - damped @ strengths
    scores = np.where(freedom > 1, residuals / np.maximum(freedom, 1) ** 2, np.inf)
    best = len(scores) - 1 - int(scores[::-1].argmin())  # the largest penalty, if there is a tie
    weights = np.empty(len(design))
    weights[held] = axes @ (damped[best] * along)
    weights[free] = inverse @ moments[free] - overlap @ weights[held]
    weights /= sizes
    return weights
