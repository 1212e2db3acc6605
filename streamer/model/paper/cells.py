"""A grid so fine that the points of one cell are all neighbours of each other.

Points are the columns of a `features` array, whose rows are x, y and z in metres and, for moving points,
speed and course in whole thousandths: in binary fractions 4.1 - 1.6 would be less than 2.5.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from streamer.arrays import Bools, Floats, Ints
from streamer.model.paper.parameters import EPSILON_DEGREES, EPSILON_KNOTS, EPSILON_M
from streamer.model.paper.ragged import run_starts

_THOUSANDTHS = 1000
_CIRCLE = 360 * _THOUSANDTHS
_FASTEST_KNOTS = 100_000  # keeps a cell's number within 64 bits, whatever a file claims
_CELLS_AT_ONCE = 4096
# What neighbours differ by less than, in each feature.
LIMITS = np.array([EPSILON_M] * 3 + [EPSILON_KNOTS * _THOUSANDTHS, EPSILON_DEGREES * _THOUSANDTHS])
_SIDES = LIMITS / [1.7321, 1.7321, 1.7321, 1, 1]  # just over the diagonal of a unit cube

Box = tuple[Floats, Floats]  # lowest and highest features; a point is a box with both the same


def moving_features(xyz: Floats, sog: Floats, cog: Floats) -> Floats:
    speed = np.rint(np.minimum(sog, _FASTEST_KNOTS) * _THOUSANDTHS)
    return np.vstack([xyz.T, speed, np.rint(cog * _THOUSANDTHS) % _CIRCLE])


def within_reach(a: Box, b: Box) -> Bools:
    """Whether two boxes may hold a pair of neighbours; for two points, whether they are neighbours."""
    a_above, b_above = a[0] - b[1], b[0] - a[1]
    gap = np.maximum(np.maximum(a_above, b_above), 0)
    near: Bools = gap[0] ** 2 + gap[1] ** 2 + gap[2] ** 2 < EPSILON_M**2
    if len(gap) > 3:
        gap_through_north = _CIRCLE + np.minimum(a_above[4], b_above[4])
        near &= (gap[3] < LIMITS[3]) & (np.minimum(gap[4], gap_through_north) < LIMITS[4])
    return near


@dataclass(frozen=True, eq=False)
class Cells:
    features: Floats
    members: Ints  # point numbers, cell after cell
    counts: Ints

    @classmethod
    def of(cls, features: Floats) -> Self:
        key = np.zeros(features.shape[1], np.int64)
        for feature, side in zip(features, _SIDES, strict=False):
            step = np.floor(feature / side).astype(np.int64)
            key *= np.ptp(step) + 1
            key += step - step.min()
        members = np.argsort(key, kind="stable")
        starts = np.flatnonzero(np.diff(key[members], prepend=-1))
        return cls(features, members, np.diff(starts, append=len(key)))

    @cached_property
    def starts(self) -> Ints:
        return run_starts(self.counts)

    @cached_property
    def _boxes(self) -> Box:
        lows, highs = np.empty((2, len(self.features), len(self.counts)))
        for low, high, feature in zip(lows, highs, self.features, strict=True):
            values = feature[self.members]
            low[:], high[:] = (extreme.reduceat(values, self.starts) for extreme in (np.minimum, np.maximum))
        return lows, highs

    def box(self, cells: Ints) -> Box:
        return self._boxes[0].take(cells, axis=1), self._boxes[1].take(cells, axis=1)

    def point(self, points: Ints) -> Box:
        features = self.features[:, points]
        return features, features

    def points_in(self, cell: int) -> Ints:
        return self.members[self.starts[cell] :][: self.counts[cell]]

    def adjacent(self) -> tuple[Ints, Ints]:
        """Each pair of different cells that may hold neighbours, once."""
        from scipy.spatial import KDTree

        # Neighbours are at most two cells apart in position and one in speed and course, so double those.
        size = len(self.features)
        steps = np.floor(self._boxes[0].T / _SIDES[:size]) * [1, 1, 1, 2, 2][:size]
        wrap_at = [0, 0, 0, 0, 2 * _CIRCLE / _SIDES[4]][:size]
        everywhere, pairs = KDTree(steps, boxsize=wrap_at), []
        for first in range(0, len(steps), _CELLS_AT_ONCE):
            some = KDTree(steps[first : first + _CELLS_AT_ONCE], boxsize=wrap_at)
            found = some.sparse_distance_matrix(everywhere, 2.5, p=np.inf, output_type="ndarray")
            found = found[found["i"] + first < found["j"]]
            pair = np.array([found["i"] + first, found["j"]], np.int32)
            pairs.append(pair[:, within_reach(self.box(pair[0]), self.box(pair[1]))])
        a, b = np.hstack(pairs)
        return a, b
