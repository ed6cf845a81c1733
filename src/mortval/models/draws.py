"""The random shocks behind paths. They depend on no model and no curve, so bumps share them."""

import math
import zlib
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from mortval.core import sobol
from mortval.core.arrays import Floats

SCRAMBLES = 32  # enough for two standard errors either side to cover 95%
CHUNK_PATHS = 2**sobol.BITS
_FEWEST_BITS = 5


@dataclass(frozen=True)
class Draws:
    """The random numbers of a simulation: independent scrambles of 2^bits paths each.

    A scramble's paths lie side by side.
    """

    seed: int
    bits: int
    scrambles: range
    quasi_random: bool = True
    stream: int = 0  # draws of different streams are independent

    @classmethod
    def of(cls, paths: int, seed: int, quasi_random: bool = True) -> "Draws":
        """Draws of at least `paths` paths: 32 scrambles, or more once each fills a chunk."""
        bits = min(max(math.ceil(math.log2(paths / SCRAMBLES)), _FEWEST_BITS), sobol.BITS)
        return cls(seed, bits, range(max(SCRAMBLES, math.ceil(paths / 2**bits))), quasi_random)

    @property
    def paths(self) -> int:
        """The number of paths, over all scrambles."""
        return len(self.scrambles) << self.bits

    def chunks(self) -> list["Draws"]:
        """These draws, split by scramble into chunks of at most `CHUNK_PATHS` paths."""
        count = CHUNK_PATHS >> self.bits
        starts = range(0, len(self.scrambles), count)
        return [replace(self, scrambles=self.scrambles[k : k + count]) for k in starts]

    def by_scramble(self, values: Floats) -> Floats:
        """The mean over each scramble's paths: [..., path] becomes [..., scramble]."""
        means: Floats = values.reshape(*values.shape[:-1], len(self.scrambles), -1).mean(axis=-1)
        return means

    def weighted_by_scramble(self, values: Floats, weights: Floats) -> Floats:
        """`by_scramble` of `values`, [row, path], times `weights`, [path], in one pass."""
        count = len(self.scrambles)
        by_scramble = values.reshape(len(values), count, -1).swapaxes(0, 1)
        sums: Floats = by_scramble @ weights.reshape(count, -1, 1)
        return np.asarray(sums[..., 0].T / 2**self.bits)

    def shocks(self, factors: int, steps: int) -> Floats:
        """Independent standard normal shocks: [factor, step, path].

        The Sobol dimensions go to the largest principal components of the factors' random walks.
        The other components hold under 1% of a walk's variance, and are pseudo-random.
        """
        return _shocks(self, factors, steps)

    def side_shocks(self, label: str, months: int) -> Floats:
        """Standard normals for one administered rate, apart from the market's: [month, 2, path]."""
        key, size = zlib.crc32(label.encode()), (months, 2, 2**self.bits)
        seeds = ((self.seed, self.stream, scramble, key) for scramble in self.scrambles)
        return np.concatenate([np.random.default_rng(x).standard_normal(size) for x in seeds], 2)


@lru_cache(maxsize=3)  # so that bumped markets need not draw again
def _shocks(draws: Draws, factors: int, steps: int) -> Floats:
    size, points = steps * factors, 2**draws.bits
    sobol_dimensions = min(size, sobol.DIMENSIONS) if draws.quasi_random else 0
    normals = np.empty((size, draws.paths))
    for index, scramble in enumerate(draws.scrambles):
        random = np.random.default_rng((draws.seed, draws.stream, scramble))
        block = normals[:, index * points : (index + 1) * points]
        if sobol_dimensions:
            block[:sobol_dimensions] = sobol.normal_quantiles(
                sobol.scrambled(sobol_dimensions, draws.bits, random)
            )
        block[sobol_dimensions:] = random.standard_normal((size - sobol_dimensions, points))
    shocks: Floats = _components(steps) @ normals.reshape(steps, factors, -1).swapaxes(0, 1)
    shocks.flags.writeable = False
    return shocks


@lru_cache(maxsize=4)
def _components(steps: int) -> Floats:
    """The increments of a random walk's principal components, a rotation: [step, component]."""
    odd = 2 * np.arange(steps) + 1.0
    waves: Floats = np.cos(np.outer(odd, odd) * (np.pi / (4 * steps + 2)))
    return waves * (2 / math.sqrt(2 * steps + 1))
