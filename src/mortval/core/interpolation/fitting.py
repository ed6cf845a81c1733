"""Fitting patches to scattered points, and halving each until it holds on points it did not fit.

Nodes are approximate Fekete points among the real ones, so no impossible point is ever valued.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from math import comb
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.linalg import qr

from mortval.core.arrays import Bools, Floats, Ints
from mortval.core.interpolation.patches import Interpolation, Patch, bases, basis

# From rows to their exact figures, and the error allowed in each: [figure, row].
Evaluate: TypeAlias = Callable[[Ints], tuple[Floats, Floats]]

_DEGREES = {1: 8, 2: 7, 3: 5, 4: 4, 5: 3, 6: 3}  # by the number of axes
_LEAST_DEGREE = 3
_FEWEST_CHECKS = 10
_CANDIDATES = 6  # for each term
_SAMPLE = 2048  # of a cell's points, from which it is planned
_RANK = 1e-7  # the smallest singular value that counts, over the largest


class _Frame(NamedTuple):
    """The axes that vary freely in a cell, and how the others follow from them."""

    free: Ints
    middle: Floats  # [free axis, 1]
    half: Floats
    others: Ints
    slopes: Floats  # [other axis, free axis and then a constant]

    def scaled(self, points: Floats) -> Floats:
        """The free axes, from about -1 to 1."""
        return np.asarray((points[self.free] - self.middle) / self.half)


@dataclass(frozen=True, eq=False)
class _Plan:
    """A patch that is yet to be checked. `nodes` and `checks` are indices into the `cell`."""

    cell: Ints
    frame: _Frame
    powers: Ints
    coefficients: Floats
    unseen: Floats  # combinations of terms that are 0 at every candidate: [combination, term]
    nodes: Ints
    checks: Ints
    at_checks: Floats  # [check, node]

    @property
    def valued(self) -> Ints:
        return np.concatenate((self.nodes, self.checks))


def _hashed(columns: Sequence[Any], count: int) -> Any:
    mixed = np.zeros(count, np.uint64)
    for column in columns:
        mixed ^= np.ascontiguousarray(column, float).view(np.uint64)
        mixed ^= mixed >> np.uint64(31)
        mixed *= np.uint64(0x9E3779B97F4A7C15)
    return mixed ^ (mixed >> np.uint64(29))


def distinct_rows(columns: Sequence[Any]) -> tuple[Ints, Ints]:
    """One row of each kind, in an order as good as random; and each row's index among those."""
    hashes = _hashed(columns, len(columns[0]))
    hashes = hashes[order := np.argsort(hashes)]
    is_new = np.append(True, hashes[1:] != hashes[:-1])
    again = np.flatnonzero(~is_new)
    for column in columns:
        is_new[again] |= column[order[again]] != column[order[again - 1]]
    index = np.empty_like(order)
    index[order] = np.cumsum(is_new) - 1
    return order[is_new], index


def fit(
    keys: Sequence[Any],
    axes: Sequence[Any],
    distinct: tuple[Ints, Ints],
    evaluate: Evaluate,
    saving: int = 4,
    margin: float = 0.2,
) -> Interpolation:
    """An interpolation along the `axes`, between rows that share all their `keys`.

    A patch is tried only if it would take `saving` times fewer exact figures than its rows. Its
    checks may use the `margin` of the allowed error, as they may miss the worst point.
    """
    rows, index = distinct
    kinds = _hashed(keys, len(index))[rows]
    codes = np.searchsorted(known := np.unique(kinds), kinds).astype(np.min_scalar_type(len(known)))
    order = np.argsort(codes, kind="stable")
    points = np.array([each[rows[order]] for each in axes], float)
    cells = np.split(np.arange(len(order)), np.cumsum(np.bincount(codes))[:-1])
    exact, covered, patches, worst, count = [], [], [], 0.0, 0
    while cells:
        planned = [_plan(cell, points, saving) for cell in cells]
        exact += (small := [x for x, plan in zip(cells, planned, strict=True) if plan is None])
        count += sum(map(len, small))
        plans, cells, start = [plan for plan in planned if plan], [], 0
        if not plans:
            break
        wanted = np.concatenate([plan.cell[plan.valued] for plan in plans])
        figures, allowed = evaluate(rows[order[wanted]])
        for plan in plans:
            own = slice(start, start := start + len(plan.valued))
            at_nodes, at_checks = np.split(figures[:, own], [len(plan.nodes)], axis=1)
            errors = np.abs(at_nodes @ plan.at_checks.T - at_checks)
            errors[np.isnan(figures[:, own]).all(axis=1)] = 0.0  # a figure that none of them has
            ratios = np.nan_to_num(errors / allowed[:, own].min(axis=1, keepdims=True), nan=np.inf)
            if ratios.max() > margin:
                cells += _halves(plan, points, at_nodes[ratios.max(axis=1).argmax()])
                continue
            scaled, inside = _covered(plan, points.take(plan.cell, axis=1))
            others = ~inside
            inside[plan.valued] = others[plan.valued] = False
            cells += [plan.cell[others]] if others.any() else []
            patches.append(_patch(plan, scaled.compress(inside, axis=1), count))
            exact.append(plan.cell[plan.valued])
            covered.append(plan.cell[inside])
            worst, count = max(worst, float(errors[0].max())), count + len(plan.valued)
    listed, places = order[np.concatenate((*exact, *covered))], np.empty_like(order)
    places[listed] = np.arange(len(listed))
    return Interpolation(rows[listed[:count]], patches, places[index], worst)


def _patch(plan: _Plan, points: Floats, first: int) -> Patch:
    """The patch of a plan that held. Its checks join a least-squares fit, which errs less."""
    through = np.vstack((np.eye(len(plan.nodes)), plan.at_checks))
    coefficients = plan.coefficients @ np.linalg.solve(through.T @ through, through.T)
    misses = np.hstack((plan.at_checks, -np.eye(len(plan.checks))))
    return Patch(points, plan.powers, coefficients, first + np.arange(len(through)), misses)


def _checks_for(terms: int) -> int:
    return max(_FEWEST_CHECKS, terms // 2)


@cache
def _powers(axes: int, degree: int) -> Ints:
    return np.array(
        [each for each in product(range(degree + 1), repeat=axes) if sum(each) <= degree]
    )


def _plan(cell: Ints, all_points: Floats, saving: int) -> _Plan | None:
    """The nodes and checks of a polynomial over a cell; None if it would save too little."""
    if len(cell) < saving * (_LEAST_DEGREE + 1 + _FEWEST_CHECKS):
        return None
    frame = _frame_of(sample := all_points.take(cell[:_SAMPLE], axis=1))
    points = frame.scaled(sample)
    counts = {
        x: comb(x + len(points), x)
        for x in range(_DEGREES.get(len(points), 0), _LEAST_DEGREE - 1, -1)
    }
    affordable = (x for x, n in counts.items() if saving * (n + _checks_for(n)) <= len(cell))
    if not (degree := next(affordable, None)):
        return None
    powers = _powers(len(points), degree)
    # The cell's order is random. Its corners are where an error is largest.
    slants = np.array(list(product((-1.0, 1.0), repeat=len(points))))[: 2 ** (len(points) - 1)]
    along = np.vstack((points, slants @ points))
    first = np.arange(min(len(cell), _CANDIDATES * len(powers)))
    candidates = np.union1d(first, [along.argmin(axis=1), along.argmax(axis=1)])
    left, sizes, right = np.linalg.svd(basis(points[:, candidates], powers).T, False)
    rank = np.count_nonzero(sizes > _RANK * sizes[0])
    nodes = qr(left[:, :rank].T, mode="r", pivoting=True, check_finite=False)[1][:rank]
    inverse = np.linalg.inv(left[nodes, :rank])
    weights = left[:, :rank] @ inverse
    checks = _spread_out(points[:, candidates], nodes, np.abs(weights).sum(axis=1))
    coefficients = (right[:rank].T / sizes[:rank]) @ inverse
    chosen = candidates[nodes], candidates[checks]
    return _Plan(cell, frame, powers, coefficients, right[rank:], *chosen, weights[checks])


def _frame_of(points: Floats) -> _Frame:
    low, high = points.min(axis=1, keepdims=True), points.max(axis=1, keepdims=True)
    middle, half = (high + low) / 2, np.where(high - low > 1e-12, (high - low) / 2, np.inf)
    scaled = (points - middle) / half
    centred = scaled - scaled.mean(axis=1, keepdims=True)
    scatter, is_free = centred @ centred.T, np.zeros(len(points), bool)
    for axis in range(len(points)):
        if scatter[axis, axis] > 1e-9:
            is_free[axis] = True
            scatter = scatter - np.outer(scatter[axis], scatter[axis]) / scatter[axis, axis]
    known = np.vstack((scaled[is_free], np.ones(points.shape[1])))
    slopes = np.linalg.solve(known @ known.T, known @ points[~is_free].T).T
    free, others = np.flatnonzero(is_free), np.flatnonzero(~is_free)
    return _Frame(free, middle[free], half[free], others, slopes)


def _spread_out(points: Floats, nodes: Ints, lebesgue: Floats) -> Ints:
    """Points to check: the two that magnify errors most, then each the farthest from the rest."""
    # In angles, since nodes crowd at the edges as Chebyshev's do.
    angles = np.arccos(points.clip(-1, 1))
    gaps = ((angles[:, :, None] - angles[:, None, nodes]) ** 2).sum(axis=0).min(axis=1)
    gaps[nodes], lebesgue[nodes], chosen = -1.0, 0.0, []
    for turn in range(_checks_for(len(nodes))):
        chosen.append(best := int((lebesgue if turn < 2 else gaps).argmax()))
        apart = ((angles - angles[:, best, None]) ** 2).sum(axis=0)
        gaps = np.minimum(gaps, apart)
        gaps[best], lebesgue[apart < 0.1] = -1.0, 0.0
        lebesgue[gaps < 0] = -1.0
    return np.array(chosen)


def _halves(plan: _Plan, points: Floats, at_nodes: Floats) -> list[Ints]:
    """The cell, cut across the axis along which a figure's highest terms are largest."""
    degrees = plan.powers.sum(axis=1)
    sizes = np.nan_to_num(np.abs(plan.coefficients @ at_nodes), nan=1.0)
    sizes *= degrees >= degrees.max() - 1
    axis = (sizes @ plan.powers**2).argmax()
    is_low = points[plan.frame.free[axis]][plan.cell] < plan.frame.middle[axis]
    return [plan.cell.compress(is_low), plan.cell.compress(~is_low)]


def _covered(plan: _Plan, points: Floats) -> tuple[Floats, Bools]:
    """A cell's points, scaled; and whether the checks speak for each, as it is among the nodes."""
    frame, limit = plan.frame, 1.5 * np.abs(plan.at_checks).sum(axis=1).max()
    scaled = frame.scaled(points)
    gaps = frame.slopes[:, :-1] @ scaled + frame.slopes[:, -1:] - points[frame.others]
    found = np.asarray((np.abs(gaps) < 1e-9).all(axis=0))
    for part, terms in bases(scaled, plan.powers):
        found[part] &= np.abs(plan.coefficients.T @ terms).sum(axis=0) <= limit
        found[part] &= np.abs(plan.unseen @ terms).sum(axis=0) < 100 * _RANK
    return scaled, found
