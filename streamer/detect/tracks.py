"""Which position reports continue a vessel's track.

1. Of the reports from one place in one minute, only the first is looked at.
2. A report continues the track if it is later and the vessel could have sailed there.
3. After LOST_AFTER_S of feed time without such a report, the next one starts a new track.
4. Any other report is skipped, unless such reports are all there is for some minutes. Then it was
   the track that was wrong, and a new one starts.
5. An MMSI that keeps turning up in two places is contested.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamer.ais.reports import Reports
from streamer.arrays import Bools, Columns, Floats, Ints
from streamer.detect import thinning
from streamer.detect.clock import LOST_AFTER_S
from streamer.detect.thinning import ECHO_S
from streamer.geo import KNOT_M_S, to_xyz
from streamer.groups import Groups
from streamer.model.points import CADENCE_S, Points

JITTER_M = 1000.0
SPARE_KNOTS = 20.0
KNOTS_IF_UNKNOWN = 25.0
MINUTES_TO_MOVE_TRACK = 3
MINUTES_TO_REWIND_TRACK = 10  # longer, since satellites deliver old reports in bursts
CONTEST_S = 900
POSITION_STEPS_PER_DEGREE = 10**7
MMSI_LIMIT = 1 << 30
TIME_LIMIT = 2**32 - 2 * LOST_AFTER_S  # the year 2106


class Fix(NamedTuple):
    """One report as floats, or many as arrays."""

    heard: Any  # on the feed's stopwatch
    time: Any
    minute: Any
    x: Any
    y: Any
    z: Any
    knots: Any


# The fields of a vessel's record, with their values for a vessel never seen.
STATE = {
    **thinning.STATE,
    **{f"fix_{name}": (np.float64, -np.inf if name == "heard" else 0.0) for name in Fix._fields},
    "doubts": (np.int32, 0),
    "doubted_minute": (np.float64, 0.0),
    "jumped": (np.bool_, False),
    "conflict_heard": (np.float64, -np.inf),
    "contest_heard": (np.float64, -np.inf),
}


@dataclass(frozen=True, eq=False)
class Steps(Columns):
    """How each accepted point relates to its track."""

    row: Ints  # in the reports
    vessel: Ints  # in the state
    heard: Floats
    starts_track: Bools
    minutes_since: Ints  # the previous point of the track; 1 at its start
    contested: Bools


def screen(reports: Reports, skipped: Counter[str]) -> tuple[Bools, Bools]:
    """Which rows belong to a vessel, and which of them are positions with a usable time."""
    usable = (reports.mmsi >= 0) & (reports.mmsi < MMSI_LIMIT)
    placed = usable & reports.has_position
    positions = placed & (reports.time >= 0) & (reports.time < TIME_LIMIT)
    if not positions.all():
        faults = {
            "bad_mmsi": ~usable,
            "no_position": usable & ~placed & ~np.isnan(reports.lat),
            "no_time": placed & np.isnan(reports.time),
            "wild_time": placed & ~positions & ~np.isnan(reports.time),
        }
        skipped.update({cause: int(rows.sum()) for cause, rows in faults.items() if rows.any()})
    return usable, positions


def follow(
    reports: Reports, heard: Floats, rows: Ints, vessel: Ints, state: NDArray[np.void], skipped: Counter[str]
) -> tuple[Points, Steps]:
    """Pick the points among `rows`, which are positions grouped by `vessel`, and update `state`."""
    fresh = thinning.first_in_minute(reports, heard, rows, vessel, state, skipped)
    rows, vessel = rows[fresh], vessel[fresh]
    points = _as_points(reports, rows)
    knots = np.where(np.isnan(points.sog), KNOTS_IF_UNKNOWN, points.sog)
    x, y, z = points.xyz.T
    fixes = Fix(heard[rows], points.time, np.floor(points.time / CADENCE_S), x, y, z, knots)

    sieve = _Sieve(fixes, vessel, state, skipped)
    kept = np.flatnonzero(sieve.accepted)
    if len(kept) < len(rows):
        points, rows, vessel = points[kept], rows[kept], vessel[kept]
        fixes = Fix(*(column[kept] for column in fixes))
    groups = Groups.by(vessel)
    known = vessel[groups.first]
    starts = sieve.starts[kept]
    since = np.where(starts, 1, fixes.minute - groups.previous(fixes.minute, state["fix_minute"][known]))
    for name, column in zip(Fix._fields, fixes, strict=True):
        state[f"fix_{name}"][known] = column[groups.last]
    contested = _contested(sieve.conflicts[kept], fixes.heard, groups, known, state)
    return points, Steps(rows, vessel, fixes.heard, starts, since.astype(np.int64), contested)


def _as_points(reports: Reports, rows: Ints) -> Points:
    """Rounded as a window stores them, so that a point scores the same when read back."""
    lat, lon = (
        np.rint(degrees[rows] * POSITION_STEPS_PER_DEGREE) / POSITION_STEPS_PER_DEGREE
        for degrees in (reports.lat, reports.lon)
    )
    sog, cog = reports.sog[rows], reports.cog[rows]
    return Points(
        mmsi=reports.mmsi[rows],
        time=reports.time[rows],
        lat=lat,
        lon=lon,
        xyz=to_xyz(lat, lon),
        sog=np.where((sog >= 0) & (sog < 102.25), np.rint(sog * 100) / 100, np.nan),
        cog=np.where((cog >= 0) & (cog < 360), np.rint(cog * 10) / 10 % 360, np.nan),
        coarse=reports.coarse[rows],
        ship_type=reports.ship_type[rows],
    )


def _within_reach(last: Fix, new: Fix) -> Any:
    reach = JITTER_M + abs(new.time - last.time) * (last.knots + new.knots + SPARE_KNOTS) * KNOT_M_S
    x, y, z = new.x - last.x, new.y - last.y, new.z - last.z
    return x * x + y * y + z * z <= reach * reach


def _continues(last: Fix, new: Fix) -> Any:
    gap = new.time - last.time
    return (new.minute > last.minute) & (gap >= ECHO_S) & (gap <= LOST_AFTER_S) & _within_reach(last, new)


def _was_lost(last: Fix, new: Fix) -> Any:
    return new.heard - last.heard > LOST_AFTER_S


class _Sieve:
    """Judges every fix against the one before it at once, then walks only the stretches in doubt."""

    def __init__(self, fixes: Fix, vessel: Ints, state: NDArray[np.void], skipped: Counter[str]) -> None:
        self._fixes, self._skipped = fixes, skipped
        groups = Groups.by(vessel)
        known = vessel[groups.first]
        carried = (state[f"fix_{name}"][known] for name in Fix._fields)
        before = Fix(*(groups.previous(column, last) for column, last in zip(fixes, carried, strict=True)))
        self.starts: Bools = _was_lost(before, fixes)
        self.accepted: Bools = self.starts | _continues(before, fixes)
        self.conflicts = np.zeros(len(vessel), np.bool_)

        in_doubt = ~self.accepted
        in_doubt[groups.first] |= (state["doubts"][known] > 0) | state["jumped"][known]
        if in_doubt.any():
            self._table = np.column_stack(fixes)
            rows = np.flatnonzero(in_doubt)
            lasts = np.column_stack([column[rows] for column in before]).tolist()
            ends = (groups.last[groups.of_row[rows]] + 1).tolist()
            doubts = state[["doubts", "doubted_minute", "jumped"]]
            walked = 0
            for row, end, last, owner in zip(rows.tolist(), ends, lasts, vessel[rows].tolist(), strict=True):
                if row >= walked:
                    walked, doubts[owner] = self._walk(row, end, Fix(*last), *doubts[owner].item())

    def _walk(
        self, first: int, end: int, last: Fix, doubts: int, doubted_minute: float, jumped: bool
    ) -> tuple[int, tuple[int, float, bool]]:
        """Go on until a fix is accepted; return the next row and what is left in doubt."""
        for row in range(first, end):
            new = Fix(*self._table[row].tolist())
            lost, continues = _was_lost(last, new), _continues(last, new)
            patience = 1
            if not (lost or continues):
                cause, patience = _fault(last, new)
                if patience:
                    doubts += not doubts or new.minute != doubted_minute
                    doubted_minute, jumped = new.minute, jumped or cause == "wild_position"
                elif not cause:
                    doubts = 0
                if not patience or doubts < patience:
                    self._skipped.update([cause] if cause else [])
                    self.accepted[row] = False
                    continue
            self.accepted[row], self.starts[row] = True, lost or not continues
            self.conflicts[row] = jumped and not lost
            return row + 1, (0, 0.0, False)
        return end, (doubts, doubted_minute, jumped)


def _fault(last: Fix, new: Fix) -> tuple[str, int]:
    """Why a fix does not continue the track, and after how many minutes of the like it starts a new one."""
    gap = new.time - last.time
    if gap > LOST_AFTER_S:
        return "wild_time", MINUTES_TO_MOVE_TRACK
    if gap < -LOST_AFTER_S:
        return "late", MINUTES_TO_REWIND_TRACK
    if not _within_reach(last, new):
        return "wild_position", MINUTES_TO_MOVE_TRACK
    return ("late" if gap <= -ECHO_S else ""), 0


def _contested(
    conflicts: Bools, heard: Floats, groups: Groups, known: Ints, state: NDArray[np.void]
) -> Bools:
    last_conflict = groups.latest(conflicts, heard, state["conflict_heard"][known])
    again = conflicts & (heard - groups.previous(last_conflict, state["conflict_heard"][known]) <= CONTEST_S)
    last_contest = groups.latest(again, heard, state["contest_heard"][known])
    state["conflict_heard"][known] = last_conflict[groups.last]
    state["contest_heard"][known] = last_contest[groups.last]
    return heard - last_contest <= CONTEST_S
