"""A vessel's latest points, kept to show with an alert."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamer.arrays import Floats, Ints
from streamer.detect.alert import iso_time
from streamer.detect.judge import Verdicts
from streamer.detect.methods.paper import RANKS, ranks_and_counts, z_of
from streamer.detect.tracks import POSITION_STEPS_PER_DEGREE, Steps
from streamer.detect.windows import BRIDGED_MINUTES, STANDS_FOR_MINUTES
from streamer.geo import to_xyz
from streamer.groups import Groups
from streamer.model.paper.model import PaperModel
from streamer.model.points import CADENCE_S, Points
from streamer.model.reasons import NO_REASON

LENGTH = 30
# Field: type, and steps to the unit. The type's largest value stands for NaN.
_SCALED = {
    "lat": ("<i4", POSITION_STEPS_PER_DEGREE),
    "lon": ("<i4", POSITION_STEPS_PER_DEGREE),
    "sog": ("<u2", 100),
    "cog": ("<u2", 10),
    "z": ("<i2", 100),
    "score": ("u1", 250),
}
_ABSENT = {name: np.iinfo(kind).max for name, (kind, _) in _SCALED.items()}
MARK = np.dtype(
    [
        ("time", "<u4"),
        *((name, kind) for name, (kind, _) in _SCALED.items()),
        ("reason", "i1"),
        ("coarse", "?"),
    ]
)
_MARK_BYTES = np.dtype((np.void, MARK.itemsize))  # copied whole, not field by field

STATE = {"track_points": (np.int64, 0)}

Marks = NDArray[np.void]


def empty_trails(vessels: int) -> NDArray[np.uint8]:
    return np.zeros((vessels, LENGTH * MARK.itemsize), np.uint8)


def read_field(marks: Marks, name: str) -> Floats:
    return np.where(marks[name] == _ABSENT[name], np.nan, marks[name] / _SCALED[name][1])


def stored_marks(trails: NDArray[np.uint8], slot: int, track_points: int) -> Marks:
    numbers = np.arange(max(track_points - LENGTH, 0), track_points)
    return trails[slot].view(_MARK_BYTES)[numbers % LENGTH].view(MARK)


def latest_marks(trails: NDArray[np.uint8], slots: Ints, track_points: Ints) -> Marks:
    return trails.view(_MARK_BYTES)[slots, (track_points - 1) % LENGTH].view(MARK)


class NewMarks:
    """The points of one batch, readable together with the stored ones until `store` overwrites those."""

    def __init__(self, points: Points, verdicts: Verdicts, steps: Steps, state: NDArray[np.void]) -> None:
        self._marks = marks = np.empty(len(points), MARK)
        marks["time"], marks["reason"], marks["coarse"] = points.time, verdicts.reason, points.coarse
        for name, (_, scale) in _SCALED.items():
            values = getattr(verdicts if name in ("z", "score") else points, name)
            # Rounding z down keeps one that is below the cutoff visibly so.
            marks[name] = np.fmin((np.floor if name == "z" else np.rint)(values * scale), _ABSENT[name])
        self._vessel, self._groups = steps.vessel, Groups.by(steps.vessel)
        known = steps.vessel[self._groups.first]
        self._stored = state["track_points"][known]
        rows = np.arange(len(points))
        start = self._groups.latest(steps.starts_track, rows, self._groups.first - self._stored)
        self._count = rows - start + 1
        state["track_points"][known] = self._count[self._groups.last]

    def up_to(self, row: int, trails: NDArray[np.uint8], slot: int, *, inclusive: bool = True) -> Marks:
        group = self._groups.of_row[row]
        first, end = self._groups.first[group], row + inclusive
        stored = stored_marks(trails, slot, self._stored[group])
        if end == first:
            return stored
        parts = [stored.view(_MARK_BYTES), self._marks[max(first, end - LENGTH) : end].view(_MARK_BYTES)]
        return np.concatenate(parts)[-min(self._count[end - 1], LENGTH) :].view(MARK)

    def store(self, trails: NDArray[np.uint8], slots: Ints) -> None:
        last = self._groups.last[self._groups.of_row]
        rows = np.flatnonzero(last - np.arange(len(last)) < np.minimum(self._count[last], LENGTH))
        cells = slots[self._vessel[rows]] * LENGTH + (self._count[rows] - 1) % LENGTH
        trails.view(_MARK_BYTES).reshape(-1)[cells] = self._marks.view(_MARK_BYTES)[rows]


@dataclass(frozen=True, eq=False)
class Trail:
    """One or more marks of one track, oldest first."""

    marks: Marks

    def points(self, ship_type: int = 0) -> Points:
        marks = self.marks
        lat, lon, sog, cog = (read_field(marks, name) for name in ("lat", "lon", "sog", "cog"))
        mmsi, ship_types = np.zeros(len(marks), np.int64), np.full(len(marks), ship_type, np.uint8)
        time = marks["time"].astype(np.float64)
        return Points(mmsi, time, lat, lon, to_xyz(lat, lon), sog, cog, marks["coarse"], ship_types)

    def odd_stretch(self) -> tuple[int, int]:
        """The first and last mark of the latest run of odd ones, bridging breaks of one mark."""
        odd = np.flatnonzero(self.marks["reason"] != NO_REASON)
        breaks = np.flatnonzero(np.diff(odd) > 2)
        return int(odd[breaks[-1] + 1 if len(breaks) else 0]), int(odd[-1])

    def points_in_window(self) -> int:
        minute = (self.marks["time"] // CADENCE_S).astype(np.int64)
        return int(np.count_nonzero(minute > minute[-1] - RANKS.minutes))

    def z_botts(self, paper: PaperModel) -> float:
        """What the window of the `paper` method holds after these points."""
        found = paper.measure(self.points())
        values = ranks_and_counts(found, found.scored).astype(np.int64)
        minute = (self.marks["time"] // CADENCE_S).astype(np.int64)
        since = np.diff(minute, prepend=minute[0] - 1)
        reach = np.where(np.roll(values, 1, axis=1) > 0, BRIDGED_MINUTES, STANDS_FOR_MINUTES)
        in_window = np.maximum(minute - minute[-1] + RANKS.minutes, 0)
        filled = np.minimum(np.minimum(since, reach), in_window)
        return float(z_of((values * filled).sum(axis=1)))

    def drawing(self) -> dict[str, Any]:
        # GeoJSON wants two positions in a line.
        marks = self.marks if len(self.marks) > 1 else self.marks.repeat(2)
        corners = np.column_stack([read_field(marks, "lon"), read_field(marks, "lat")])
        trace: dict[str, list[Any]] = {"time": [iso_time(time) for time in marks["time"].tolist()]}
        for name in ("score", "z"):
            trace[name] = [None if value != value else value for value in read_field(marks, name).tolist()]
        return {"track": {"type": "LineString", "coordinates": corners.round(6).tolist()}, "trace": trace}
