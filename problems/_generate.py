"""Recipes for the data sets that are computed, the same to the last bit on every machine.

`RandomState` is the stream that NumPy keeps across versions. Logarithms, sines and cosines may
differ in the last bit between maths libraries, so whatever passed through one is rounded; all
other steps are exact or correctly rounded. docs/problems.md says which constants were fitted,
and `python -m experiments.reconstructions` tries others in their place.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import RandomState
from numpy.typing import NDArray

Points = NDArray[np.float64]

_DECIMALS = 6


@dataclass(frozen=True)
class BlockGrid:
    """A square array of macro-blocks, each made of square base blocks of grid points."""

    #: Macro-blocks along one side.
    side: int
    #: The positions of the base blocks in a macro-block, in base-block widths.
    blocks: tuple[tuple[int, int], ...]
    #: Grid points along one side of a base block.
    width: int
    #: From one macro-block to the next, in grid steps.
    pitch: float
    steps_per_unit: float

    @property
    def k(self) -> int:
        return self.side**2 * len(self.blocks)

    @property
    def optimum(self) -> float:
        """The SSE with one centre in the middle of each base block."""
        per_block = self.width**2 * (self.width**2 - 1) / 6
        return self.k * per_block / (self.steps_per_unit * self.steps_per_unit)

    def points(self) -> Points:
        base_block = _lattice(self.width)
        macro_block = _copies(base_block, np.array(self.blocks, dtype=np.float64) * self.width)
        return _copies(macro_block, _lattice(self.side) * self.pitch) / self.steps_per_unit

    def optimal_centers(self) -> Points:
        return self.points().reshape(self.k, -1, 2).mean(axis=1)


def with_dense_cluster(original: Points, seed: int, sigma: float = 0.0008) -> Points:
    """200 random points of `original`, and below them 4,000 in one very dense cluster."""
    random = RandomState(seed)
    subset = original[random.permutation(len(original))[:200]]
    extent = np.ptp(subset, axis=0).max()
    center = [math.fsum(subset[:, 0]) / len(subset), subset[:, 1].min() - extent / 10]
    return np.vstack([subset, _clusters(np.array([center]), 4000, sigma * extent, random)])


def evil_spiral(
    dense_clusters: int, radius: float = 1.1, wide_sigma: float = 0.03, dense_sigma: float = 0.0006
) -> Points:
    """25 wide clusters on a spiral, and dense ones from the inside out on the opposite spiral."""
    t = np.sqrt(np.arange(1, 26) / 25)
    angle = 4 * np.pi * t
    directions = np.column_stack([np.cos(angle), np.sin(angle)]).round(_DECIMALS)
    centers = radius * t[:, None] * directions
    random = RandomState(1)
    wide = _clusters(centers, 20, wide_sigma, random)
    return np.vstack([wide, _clusters(-centers[:dense_clusters], 500, dense_sigma, random)])


def norm25(seed: int = 10) -> Points:
    """25 clusters of unit variance, with centres uniform in a 15-dimensional cube of side 500."""
    random = RandomState(seed)
    return _clusters(500 * random.random_sample((25, 15)), 400, 1.0, random)


def _clusters(centers: Points, size: int, sigma: float, random: RandomState) -> Points:
    means = np.repeat(centers, size, axis=0)
    return means + sigma * random.standard_normal(means.shape).round(_DECIMALS)


def _lattice(side: int) -> Points:
    return np.array(list(np.ndindex(side, side)), dtype=np.float64)


def _copies(shape: Points, offsets: Points) -> Points:
    return (offsets[:, None] + shape).reshape(-1, 2)
