"""A fitted interpolation: polynomial patches, each through a few of the points that it covers.

It is linear in the exact figures. So a total needs only their weights, and one fit serves any
figure that is as smooth as those that it was checked on.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mortval.core.arrays import Floats, Ints

_CHUNK = 4096  # points whose basis stays in the processor's cache


def basis(points: Floats, powers: Ints) -> Floats:
    """Products of Chebyshev polynomials, [term, point], of coordinates: [axis, point]."""
    single = np.ones((powers.max() + 1, *points.shape))
    single[1], twice = points, 2 * points
    for degree in range(2, len(single)):
        single[degree] = twice * single[degree - 1] - single[degree - 2]
    terms: Floats = single[powers[:, 0], 0]
    for axis in range(1, len(points)):
        terms *= single[powers[:, axis], axis]
    return terms


def bases(points: Floats, powers: Ints) -> Iterator[tuple[slice, Floats]]:
    """The `basis`, a few thousand points at a time."""
    for start in range(0, points.shape[1], _CHUNK):
        part = slice(start, start + _CHUNK)
        yield part, basis(points[:, part], powers)


@dataclass(frozen=True, eq=False)
class Patch:
    """One polynomial. Its `nodes` are indices among the exact figures."""

    points: Floats  # those that it stands in for, from -1 to 1: [axis, point]
    powers: Ints  # [term, axis]
    coefficients: Floats  # per 1 of each node's figure: [term, node]
    nodes: Ints
    misses: Floats  # the errors at some nodes, had they been left out: [check, node]

    def __len__(self) -> int:
        return len(self.points[0])


@dataclass(frozen=True, eq=False)
class Interpolation:
    """Figures for all of some rows, from exact ones for the rows that are `valued`."""

    valued: Ints
    patches: Sequence[Patch]
    places: Ints  # each row's index among the valued rows and then the patches' points
    error: float  # the worst at any check, in the first figure of the fit

    @property
    def count(self) -> int:
        """The number of distinct rows."""
        return len(self.valued) + sum(map(len, self.patches))

    def _spans(self) -> Iterator[tuple[Patch, slice]]:
        start = len(self.valued)
        for patch in self.patches:
            yield patch, slice(start, start := start + len(patch))

    def spread(self, exact: Floats) -> Floats:
        """Every row's figures, [..., row], from those of the valued rows: [..., valued]."""
        found = np.empty((*exact.shape[:-1], self.count))
        found[..., : len(self.valued)] = exact
        for patch, span in self._spans():
            # From the first node's figure, so that a constant comes back without rounding.
            first, own = exact[..., patch.nodes[:1]], found[..., span]
            coefficients = (exact[..., patch.nodes] - first) @ patch.coefficients.T
            for part, terms in bases(patch.points, patch.powers):
                own[..., part] = coefficients @ terms + first
        return found.take(self.places, axis=-1)

    def weights(self, amounts: Floats) -> Floats:
        """Weights for the valued rows that give the total of figures times `amounts`: [valued]."""
        sums = np.bincount(self.places, amounts, self.count)
        weights = sums[: len(self.valued)].astype(float)
        for patch, span in self._spans():
            for part, terms in bases(patch.points, patch.powers):
                weights[patch.nodes] += terms @ sums[span][part] @ patch.coefficients
        return weights

    def weights_by_group(self, amounts: Floats, groups: Ints) -> tuple[Ints, Ints, Floats]:
        """`weights` for each group of rows, as lists of valued row, group and weight."""
        from scipy.sparse import csr_array

        sums = csr_array((amounts, (self.places, groups)), (self.count, groups.max() + 1))
        own = sums[: len(self.valued)].tocoo()
        found: list[Any] = [(own.row, own.col, own.data)]
        for patch, span in self._spans():
            held = sums[span]
            held = held[:, present := np.unique(held.indices)]
            terms = np.zeros((len(present), len(patch.powers)))
            for part, each in bases(patch.points, patch.powers):
                terms += np.asarray(held[part].T @ each.T)
            by_node, by_group = np.meshgrid(patch.nodes, present)
            found.append((by_node.ravel(), by_group.ravel(), np.ravel(terms @ patch.coefficients)))
        rows, owners, weights = map(np.concatenate, zip(*found, strict=True))
        return rows.astype(np.intp), owners.astype(np.intp), weights

    def mean_error(self, exact: Floats) -> float:
        """The size of the error at the checks, for other figures, averaged over the rows."""
        sizes = (len(x) * np.abs(x.misses @ exact[x.nodes]).mean() for x in self.patches)
        return float(sum(sizes) / self.count)
