"""The default method: each reason's running sum of evidence, read off its calibrated scale."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from streamer.arrays import Bools
from streamer.detect.judge import Verdicts
from streamer.detect.methods import wording
from streamer.detect.methods.readings import take_readings
from streamer.detect.methods.weighing import EVIDENCE_STEPS, MEMORIES, Weighed, weigh
from streamer.detect.windows import Windows
from streamer.model.lanes.chart import Chart
from streamer.model.lanes.kinds import CLASS_NAMES, class_of
from streamer.model.lanes.model import Scale
from streamer.model.points import Points
from streamer.model.reasons import NO_REASON, Reason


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
    memories = MEMORIES
    hysteresis = 0.3

    def judge(self, points: Points, judged: Bools, windows: Windows) -> Verdicts:
        judged = judged & ~np.isnan(points.sog)
        return verdicts_of(weigh(self.chart, points, judged, windows), judged, self.scales)

    def explain(self, reason: Reason, point: Points) -> str:
        if reason == Reason.UNUSUAL_STOP:
            return wording.stopped(self.chart.rests.nearest(point.xyz)[0][0], point.sog[0])
        if reason == Reason.SPEED:
            readings = take_readings(self.chart, point)
            peers = CLASS_NAMES[class_of(point.ship_type)[0] * readings.class_known[0]]
            limit = readings.class_top_knots[0]
            return f"making {point.sog[0]:.1f} kn where {peers} made at most {limit:.1f} kn"
        (metres,), (site,) = self.chart.sites.nearest(point.xyz)
        if reason == Reason.WRONG_WAY:
            return wording.against_lane(point.cog[0], self.chart.lane_course(site, point.cog[0] + 180))
        if reason == Reason.OFF_LANE:
            return f"{wording.distance(metres)} outside the nearest lane"
        return f"under way {wording.distance(metres)} from any known route"
