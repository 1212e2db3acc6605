"""The waters in which a model saw any traffic at all."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from streamer.arrays import Bools
from streamer.model.grid import assign_cells
from streamer.model.places import Places, mean_positions, slack_of
from streamer.model.points import Points

CELL_M = 1200.0
MOST_CELLS = 100_000
_CUBE_M = 1000.0
_AXIS_WEIGHTS = np.array([2.0**32, 2.0**16, 1.0])


@dataclass(frozen=True, eq=False)
class Coverage(Places):
    @classmethod
    def of(cls, points: Points) -> Self:
        cell, side_m = assign_cells(points.lat, points.lon, CELL_M, MOST_CELLS)
        return cls(mean_positions(points.xyz, cell, len(side_m)), slack_of(side_m, CELL_M))

    def reaches(self, points: Points, metres: float) -> Bools:
        """Good to about 2 km, as all points in one kilometre cube share one search."""
        cubes = np.rint(points.xyz / _CUBE_M)
        keys, cube = np.unique(cubes @ _AXIS_WEIGHTS, return_inverse=True)
        example = np.empty(len(keys), np.int64)
        example[cube] = np.arange(len(cube))
        return np.asarray(self.nearest(cubes[example] * _CUBE_M, metres)[0] <= metres)[cube]
