"""Positions to measure a distance to."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from streamer.arrays import Bools, Columns, Floats, Ints

_CUBE_M = 1000.0
_AXIS_WEIGHTS = np.array([2.0**32, 2.0**16, 1.0])


def kd_tree(xyz: Floats) -> Any:
    from scipy.spatial import cKDTree

    return cKDTree(xyz, balanced_tree=False)


@dataclass(frozen=True, eq=False)
class Places(Columns):
    xyz: Floats
    slack_m: Floats  # how far around its position a place reaches; 0 unless cells were merged

    @cached_property
    def _tree(self) -> Any:
        return kd_tree(self.xyz)

    def nearest(self, xyz: Floats, within_m: float = np.inf) -> tuple[Floats, Ints]:
        """Metres to the nearest place, and its row. Where none is within reach: infinity, and any row."""
        if not len(self):
            return np.full(len(xyz), np.inf), np.zeros(len(xyz), np.int64)
        metres, row = self._tree.query(xyz, distance_upper_bound=within_m + self._widest_slack_m)
        row = np.minimum(row, len(self) - 1)
        return (np.maximum(metres - self.slack_m[row], 0) if self._widest_slack_m else metres), row

    def reach(self, xyz: Floats, metres: float) -> Bools:
        """Whether a place is that near. Good to a kilometre, as all points in one cube share a search."""
        cubes = np.rint(xyz / _CUBE_M)
        keys, cube = np.unique(cubes @ _AXIS_WEIGHTS, return_inverse=True)
        example = np.empty(len(keys), np.int64)
        example[cube] = np.arange(len(cube))
        return np.asarray(self.nearest(cubes[example] * _CUBE_M, metres)[0] <= metres)[cube]

    @cached_property
    def _widest_slack_m(self) -> float:
        return float(self.slack_m.max())


def slack_of(side_m: Floats, finest_m: float) -> Floats:
    return np.asarray((side_m - finest_m) * np.sqrt(0.5), np.float32)


def mean_positions(xyz: Floats, cell: Ints, cells: int) -> Floats:
    totals = np.stack([np.bincount(cell, axis, cells) for axis in xyz.T], axis=-1)
    return np.asarray(totals / np.bincount(cell, minlength=cells)[:, None], np.float32)
