"""The default method: a running sum of evidence for each reason, read off its calibrated scale."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from streamer.arrays import Bools, Floats, Ints
from streamer.detect.judge import Verdicts
from streamer.detect.methods import evidence, wording
from streamer.detect.methods.habits import HALF_HOUR, JUST_NOW, ON_LANE_M, recall_habits
from streamer.detect.methods.readings import take_readings
from streamer.detect.windows import STANDS_FOR_MINUTES, Latch, Window, Windows
from streamer.model.lanes.chart import Chart
from streamer.model.lanes.kinds import CLASS_NAMES, class_of
from streamer.model.lanes.model import Scale
from streamer.model.points import COARSE_SLACK_M, Points
from streamer.model.reasons import NO_REASON, Reason

# Each holds the evidence of its reasons, then whether there was any.
SUDDEN = Window("sudden", minutes=6, channels=6, dtype=np.uint16)
LASTING = Window("lasting", minutes=20, channels=4, dtype=np.uint16)
_REASONS_IN = {SUDDEN: slice(0, Reason.WRONG_WAY), LASTING: slice(Reason.WRONG_WAY, len(Reason))}
NEAR_TRAFFIC = Latch("near_traffic")
NEAR_TRAFFIC_M = 10_000.0
WINDOWS = (HALF_HOUR, JUST_NOW, SUDDEN, LASTING, NEAR_TRAFFIC)
EVIDENCE_STEPS = 1000


@dataclass(frozen=True, eq=False)
class Weighed:
    """Arrays of shape (reasons, points), in EVIDENCE_STEPS, and one that says why a point is astray."""

    minute: Ints
    window: Ints
    confirmed: Bools  # odd now, and for longer than one report can stand for
    astray_for: Ints


def weigh(chart: Chart, points: Points, judged: Bools, windows: Windows) -> Weighed:
    minute, astray_for = _evidence(chart, points, judged, windows)
    window, confirmed = np.empty(minute.shape, np.int32), minute > 0
    for ring, reasons in _REASONS_IN.items():
        sums = windows.add(ring, np.concatenate([minute[reasons], confirmed[reasons]]))
        window[reasons], odd_minutes = np.split(sums, 2)
        confirmed[reasons] &= odd_minutes > STANDS_FOR_MINUTES
    return Weighed(minute, window, confirmed, astray_for)


def _evidence(chart: Chart, points: Points, judged: Bools, windows: Windows) -> tuple[Ints, Ints]:
    minute = np.zeros((len(Reason), len(points)), np.uint16)
    astray_for = np.full(len(points), NO_REASON, np.int8)

    def note(reason: Reason, rows: Ints, amount: Floats) -> None:
        minute[reason, rows] = np.rint(amount * EVIDENCE_STEPS)

    rows = np.flatnonzero(judged & points.moving)
    moving = points[rows]
    readings = take_readings(chart, moving)
    habits = recall_habits(windows, len(points), rows, moving, readings)
    near_traffic = np.zeros(len(points), np.bool_)
    near_traffic[rows] = readings.distance_m < NEAR_TRAFFIC_M
    came_from_known = windows.ever(NEAR_TRAFFIC, near_traffic)
    if len(off := np.flatnonzero(readings.distance_m > evidence.NEAR_M)):
        outside = readings[off]
        note(Reason.OFF_LANE, rows[off], evidence.off_lane(moving[off], outside, habits[rows[off]]))
        note(
            Reason.UNKNOWN_WATERS,
            rows[off],
            evidence.unknown_waters(moving[off], outside, came_from_known[rows[off]]),
        )
        astray_for[rows[readings.distance_m > ON_LANE_M]] = Reason.OFF_LANE
        astray_for[rows[readings.distance_m > evidence.UNKNOWN_M]] = Reason.UNKNOWN_WATERS
    if len(fast := np.flatnonzero(moving.sog > readings.class_top_knots)):
        note(Reason.SPEED, rows[fast], evidence.speed(moving[fast], readings[fast], habits[rows[fast]]))
    if len(against := np.flatnonzero(readings.detour_m > 0)):
        note(Reason.WRONG_WAY, rows[against], evidence.wrong_way(moving[against], readings[against]))

    rows = np.flatnonzero(judged & points.stationary)
    rest_m = (
        chart.rests.nearest(points.xyz[rows], evidence.FARTHEST_REST_M + COARSE_SLACK_M)[0]
        - points.slack_m[rows]
    )
    if len(lone := np.flatnonzero(rest_m > evidence.NEAR_M)):
        rows, rest_m = rows[lone], rest_m[lone]
        lane_m = chart.sites.nearest(points.xyz[rows], ON_LANE_M)[0]
        note(Reason.UNUSUAL_STOP, rows, evidence.unusual_stop(rest_m, lane_m, habits[rows]))
        astray_for[rows] = Reason.UNUSUAL_STOP
    return minute, astray_for


def verdicts_of(weighed: Weighed, judged: Bools, scales: Sequence[Scale]) -> Verdicts:
    z, raising_z = np.where(judged, 0.0, np.nan), np.full(len(judged), np.nan)
    score, reason = z + 1, weighed.astray_for.copy()
    rows = np.flatnonzero(judged & weighed.window.any(axis=0))
    if len(rows):
        minute, confirmed = weighed.minute[:, rows], weighed.confirmed[:, rows]
        each_z = np.stack(
            [scale.z_of(sums[rows]) for scale, sums in zip(scales, weighed.window, strict=True)]
        )
        z[rows] = each_z.min(axis=0)
        # A confirmed reason leads, then one that is odd now.
        leading = (
            np.argmin(np.where(minute > 0, each_z - 100 * confirmed, np.inf), axis=0),
            np.arange(len(rows)),
        )
        raising_z[rows] = np.where(confirmed[leading], each_z[leading], np.nan)
        reason[rows] = np.where(minute[leading] > 0, leading[0], reason[rows])
        score[rows] = np.exp(-2.0 * minute.max(axis=0) / EVIDENCE_STEPS)
    return Verdicts(z, raising_z, reason, weighed.astray_for != NO_REASON, score)


@dataclass(frozen=True)
class LanesJudge:
    chart: Chart
    scales: Sequence[Scale]
    windows = WINDOWS
    hysteresis = 0.3

    def judge(self, points: Points, judged: Bools, windows: Windows) -> Verdicts:
        return verdicts_of(weigh(self.chart, points, judged, windows), judged, self.scales)

    def explain(self, reason: Reason, point: Points) -> str:
        if reason == Reason.UNUSUAL_STOP:
            return wording.stopped(self.chart.rests.nearest(point.xyz)[0][0])
        if reason == Reason.SPEED:
            readings = take_readings(self.chart, point)
            peers = CLASS_NAMES[class_of(point.ship_type)[0] * readings.class_known[0]]
            limit = readings.class_top_knots[0]
            return f"making {point.sog[0]:.1f} kn where {peers} made at most {limit:.1f} kn"
        (metres,), (site,) = self.chart.sites.nearest(point.xyz)
        if reason == Reason.WRONG_WAY:
            return wording.against_lane(point.cog[0], self.chart.lane_course(site, point.cog[0] + 180))
        if reason == Reason.OFF_LANE:
            return f"left its lane, now {wording.distance(metres)} from any known route"
        return f"under way {wording.distance(metres)} from any known route"
