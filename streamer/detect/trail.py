"""What a vessel's latest marks tell."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from streamer.arrays import Ints
from streamer.detect.alert import iso_times
from streamer.detect.marks import Marks, read_field
from streamer.detect.methods.paper import RANKS, ranks_and_counts, z_of
from streamer.detect.windows import BRIDGED_MINUTES, STANDS_FOR_MINUTES
from streamer.geo import to_xyz
from streamer.model.paper.model import PaperModel
from streamer.model.points import CADENCE_S, Points
from streamer.model.reasons import NO_REASON

_LONGEST_BREAK_S = 400


@dataclass(frozen=True, eq=False)
class Trail:
    """One or more marks of one track, oldest first."""

    marks: Marks

    @property
    def time(self) -> int:
        return int(self.marks["time"][-1])

    def points(self, ship_type: int = 0) -> Points:
        marks = self.marks
        lat, lon, sog, cog = (read_field(marks, name) for name in ("lat", "lon", "sog", "cog"))
        mmsi, ship_types = np.zeros(len(marks), np.int64), np.full(len(marks), ship_type, np.uint8)
        time = marks["time"].astype(np.float64)
        return Points(mmsi, time, lat, lon, to_xyz(lat, lon), sog, cog, marks["coarse"], ship_types)

    def up_to_last_odd(self) -> "Trail | None":
        odd = np.flatnonzero(self.marks["reason"] != NO_REASON)
        return Trail(self.marks[: odd[-1] + 1]) if len(odd) else None

    def odd_since(self) -> int:
        """When the last mark's reason first showed, short breaks aside."""
        times = self.marks["time"][self.marks["reason"] == self.marks["reason"][-1]]
        breaks = np.flatnonzero(np.diff(times) > _LONGEST_BREAK_S)
        return int(times[breaks[-1] + 1 if len(breaks) else 0])

    def points_in_window(self) -> int:
        return int(np.count_nonzero(self._minutes_into_window()))

    def z_botts(self, paper: PaperModel) -> float:
        """What the window of the `paper` method holds after these points."""
        found = paper.measure(self.points())
        values = ranks_and_counts(found, found.scored).astype(np.int64)
        minute = self._minutes_into_window()
        since = np.diff(minute, prepend=max(minute[0] - 1, 0))
        reach = np.where(np.roll(values, 1, axis=1) > 0, BRIDGED_MINUTES, STANDS_FOR_MINUTES)
        return float(z_of((values * np.minimum(since, reach)).sum(axis=1)))

    def drawing(self) -> dict[str, Any]:
        # GeoJSON wants two positions in a line.
        marks = self.marks if len(self.marks) > 1 else self.marks.repeat(2)
        corners = np.column_stack([read_field(marks, "lon"), read_field(marks, "lat")])
        trace = {"time": iso_times(marks["time"]).tolist()}
        for name in ("score", "z"):
            trace[name] = [None if value != value else value for value in read_field(marks, name).tolist()]
        return {"track": {"type": "LineString", "coordinates": corners.round(6).tolist()}, "trace": trace}

    def _minutes_into_window(self) -> Ints:
        minute = (self.marks["time"] // CADENCE_S).astype(np.int64)
        return np.asarray(np.maximum(minute - minute[-1] + RANKS.minutes, 0))
