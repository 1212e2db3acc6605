"""The evidence for each reason at each point, and its running sums."""

from dataclasses import dataclass

import numpy as np

from streamer.arrays import Bools, Floats, Ints
from streamer.detect.methods import evidence
from streamer.detect.methods.habits import HALF_HOUR, JUST_NOW, PASSAGE_KNOTS, recall_habits
from streamer.detect.methods.readings import ON_LANE_M, take_readings
from streamer.detect.windows import STANDS_FOR_MINUTES, Register, Window, Windows
from streamer.model.lanes.chart import Chart
from streamer.model.points import COARSE_SLACK_M, Points
from streamer.model.reasons import NO_REASON, Reason

EVIDENCE_STEPS = 1000
NEAR_TRAFFIC_M = 10_000.0

# Each holds the evidence of its reasons, then whether there was any.
SUDDEN = Window("sudden", minutes=6, channels=6, dtype=np.uint16)
LASTING = Window("lasting", minutes=20, channels=4, dtype=np.uint16)
_REASONS_IN = {SUDDEN: slice(0, Reason.WRONG_WAY), LASTING: slice(Reason.WRONG_WAY, len(Reason))}
WAS_NEAR_TRAFFIC = Register("was_near_traffic")
LANE_MINUTES_BEFORE_STOP = Register("lane_minutes_before_stop")
MEMORIES = (HALF_HOUR, JUST_NOW, SUDDEN, LASTING, WAS_NEAR_TRAFFIC, LANE_MINUTES_BEFORE_STOP)


@dataclass(frozen=True, eq=False)
class Weighed:
    """Arrays of shape (reasons, points), in EVIDENCE_STEPS, and one that says why a point is astray."""

    minute: Ints
    window: Ints
    confirmed: Bools  # odd now, and for longer than one report can stand for
    astray_for: Ints

    @classmethod
    def blank(cls, points: int) -> "Weighed":
        shape = len(Reason), points
        nothing = np.full(points, NO_REASON, np.int8)
        return cls(np.zeros(shape, np.uint16), np.zeros(shape, np.int32), np.zeros(shape, np.bool_), nothing)

    def note(self, reason: Reason, rows: Ints, amount: Floats) -> None:
        self.minute[reason, rows] = np.rint(amount * EVIDENCE_STEPS)


def ceiling_of(reason: Reason) -> float:
    """The highest that the reason's running sum can be, in EVIDENCE_STEPS."""
    window = SUDDEN if reason < _REASONS_IN[SUDDEN].stop else LASTING
    return window.minutes * float(np.rint(evidence.strongest(reason) * EVIDENCE_STEPS))


def weigh(chart: Chart, points: Points, judged: Bools, windows: Windows) -> Weighed:
    weighed = Weighed.blank(len(points))
    lane_minutes = _weigh_moving(weighed, chart, points, np.flatnonzero(judged & points.moving), windows)
    # A ship that loses power may coast along its lane for longer than its habits are remembered.
    not_coasting = points.sog >= np.where(
        weighed.astray_for == NO_REASON, PASSAGE_KNOTS, evidence.DRIFT_KNOTS
    )
    lane_minutes = windows.hold(LANE_MINUTES_BEFORE_STOP, not_coasting, lane_minutes)
    _weigh_stopped(
        weighed, chart, points, np.flatnonzero(judged & (points.sog < evidence.DRIFT_KNOTS)), lane_minutes
    )
    for window, reasons in _REASONS_IN.items():
        odd = weighed.minute[reasons] > 0
        sums = windows.add(window, np.concatenate([weighed.minute[reasons], odd]))
        weighed.window[reasons] = sums[: len(odd)]
        weighed.confirmed[reasons] = odd & (sums[len(odd) :] > STANDS_FOR_MINUTES)
    return weighed


def _weigh_moving(weighed: Weighed, chart: Chart, points: Points, rows: Ints, windows: Windows) -> Ints:
    """Returns the minutes on a lane in the half hour up to each of all points."""
    moving = points[rows]
    readings = take_readings(chart, moving)
    habits = recall_habits(windows, len(points), rows, moving, readings)
    near_traffic = np.zeros(len(points), np.bool_)
    near_traffic[rows] = readings.distance_m < NEAR_TRAFFIC_M
    was_near_traffic = windows.hold(WAS_NEAR_TRAFFIC, near_traffic, near_traffic.view(np.uint8)) > 0

    if len(off := np.flatnonzero(readings.distance_m > evidence.NEAR_M)):
        at, sailing, water = rows[off], moving[off], readings[off]
        weighed.note(Reason.OFF_LANE, at, evidence.off_lane(sailing, water, habits[at]))
        weighed.note(Reason.UNKNOWN_WATERS, at, evidence.unknown_waters(sailing, water, was_near_traffic[at]))
        weighed.astray_for[at[water.distance_m > ON_LANE_M]] = Reason.OFF_LANE
        weighed.astray_for[at[water.distance_m > evidence.UNKNOWN_M]] = Reason.UNKNOWN_WATERS
    if len(fast := np.flatnonzero(moving.sog > readings.class_top_knots)):
        weighed.note(
            Reason.SPEED, rows[fast], evidence.speed(moving[fast], readings[fast], habits[rows[fast]])
        )
    if len(against := np.flatnonzero(readings.detour_m > 0)):
        weighed.note(Reason.WRONG_WAY, rows[against], evidence.wrong_way(moving[against], readings[against]))
    return habits.lane_minutes


def _weigh_stopped(weighed: Weighed, chart: Chart, points: Points, rows: Ints, lane_minutes: Ints) -> None:
    rows = rows[~chart.rests.reach(points.xyz.take(rows, axis=0), evidence.NEAR_M)]
    xyz = points.xyz.take(rows, axis=0)
    rest_m = chart.rests.nearest(xyz, evidence.FARTHEST_REST_M + COARSE_SLACK_M)[0] - points.slack_m[rows]
    if len(lone := np.flatnonzero(rest_m > evidence.NEAR_M)):
        at, lane_m = rows[lone], chart.sites.nearest(xyz[lone], 2 * ON_LANE_M)[0]
        amount = evidence.unusual_stop(points[at], rest_m[lone], lane_m, lane_minutes[at])
        weighed.note(Reason.UNUSUAL_STOP, at, amount)
        weighed.astray_for[at] = Reason.UNUSUAL_STOP
