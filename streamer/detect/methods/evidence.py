"""How much one minute speaks for each reason: 0 for nothing, about 1 for a clear case.

Each is the size of a deviation, times how surely the chart and the vessel's habits make it one.
"""

import numpy as np

from streamer.arrays import Floats, Ints
from streamer.detect.methods.habits import Habits
from streamer.detect.methods.readings import Readings
from streamer.geo import turn
from streamer.model.lanes.kinds import class_of
from streamer.model.points import Points

NEAR_M = 300.0
UNKNOWN_M = 3000.0
FARTHEST_REST_M = 2500.0
SLOWEST_LIMIT_KNOTS = 6.0


def off_lane(points: Points, readings: Readings, habits: Habits) -> Floats:
    followed_a_lane = _ramp(habits.lane_minutes, 5, 12)
    turned = _ramp(turn(np.nan_to_num(points.cog), habits.lane_course), 10, 35) * ~np.isnan(points.cog)
    steady, busy = _ramp(habits.steadiness, 0.85, 0.97), _ramp(np.log(habits.lane_vessels), 0.7, 2)
    sureness = followed_a_lane * (0.4 + 0.6 * turned) * (0.6 + 0.4 * steady) * (0.7 + 0.3 * busy)
    return _excess(readings.distance_m, NEAR_M, 8000) * sureness * (points.sog > 3)


def unusual_stop(rest_m: Floats, lane_m: Floats, habits: Habits) -> Floats:
    in_lane = np.where(lane_m < 500, 1, 0.5)
    return _excess(rest_m, NEAR_M, FARTHEST_REST_M) * _ramp(habits.lane_minutes, 3, 10) * in_lane


def speed(points: Points, readings: Readings, habits: Habits) -> Floats:
    over = _excess(points.sog, np.maximum(readings.class_top_knots, SLOWEST_LIMIT_KNOTS), np.inf)
    size = (np.minimum(over, 0.3) + 0.3 * np.maximum(over - 0.3, 0)) / 0.3
    # Small craft are often the fastest ever seen somewhere; a ship, or a sudden change, is news.
    by_class = np.where(class_of(points.ship_type) > 0, 1, 0.3)
    well_known = _ramp(np.log(readings.vessels, dtype=np.float64), 0.5, 2.5)
    sped_up = np.minimum(_excess(points.sog, habits.earlier_knots, np.inf) / 0.7, 1)
    return np.asarray(
        size * (by_class * well_known + sped_up) * (readings.distance_m < 800) * (readings.vessels >= 2)
    )


def wrong_way(points: Points, readings: Readings) -> Floats:
    one_way = _excess(readings.against_course.astype(np.float64), 1, 8)
    return one_way * _ramp(readings.detour_m, NEAR_M, 1000) * (points.sog > 4)


def unknown_waters(readings: Readings) -> Floats:
    metres = readings.distance_m
    return _excess(metres, UNKNOWN_M, 15_000) + 0.2 * _excess(metres, 15_000, np.inf)


def _excess(value: Floats, usual: Floats | float, most: float) -> Floats:
    """The logarithm of how many times the usual, so that a score keeps growing but no minute rules."""
    return np.log(np.maximum(np.minimum(value, most) / usual, 1))


def _ramp(value: Floats | Ints, low: float, high: float) -> Floats:
    return np.clip((value - low) / (high - low), 0, 1)
