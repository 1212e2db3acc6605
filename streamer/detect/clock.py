"""The feed's own idea of now, which decides when a silent vessel is lost.

1. Time moves only as far as three reports in a row agree, so one wrong stamp moves nothing.
2. It never runs backwards.
3. Stamps more than a day off are ignored unless they persist. Then the feed's clock was set, or a
   replay moved on to another period, and the jump counts as no time at all.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from streamer.arrays import Floats

LOST_AFTER_S = 1800
AGREEING_REPORTS = 3
JUMP_S = 86_400.0
REPORTS_TO_BELIEVE_A_JUMP = 50


@dataclass
class FeedClock:
    """Turns report times into feed time, row by row. `dataclasses.asdict` gives its whole state."""

    now: float = 0.0  # 0 until the first reports agree
    recent: list[float] = field(default_factory=list)
    doubted: int = 0

    def read(self, times: Floats) -> Floats:
        if not len(times):
            return times
        stamps = np.nan_to_num(times, nan=0.0, posinf=0.0, neginf=0.0)
        before = self.recent or [float(stamps[0])] * (AGREEING_REPORTS - 1)
        stamps = np.concatenate([before, stamps])
        self.recent = stamps[1 - AGREEING_REPORTS :].tolist()
        agreed = np.minimum.reduce(list(sliding_window_view(stamps, len(times))))
        self.now = self.now or float(agreed[0])
        levels = np.maximum.accumulate(np.concatenate([[self.now], agreed]))
        if np.abs(agreed - levels[:-1]).max() > JUMP_S:
            return np.array([self._weigh(stamp) for stamp in agreed.tolist()])
        self.now, self.doubted = float(levels[-1]), 0
        return levels[1:]

    def _weigh(self, stamp: float) -> float:
        if not self.now or abs(stamp - self.now) <= JUMP_S:
            self.now, self.doubted = max(self.now, stamp), 0
        elif self.doubted < REPORTS_TO_BELIEVE_A_JUMP:
            self.doubted += 1
        else:
            self.now, self.doubted = stamp, 0
        return self.now


@dataclass
class Stopwatch:
    """Turns feed time into seconds elapsed, leaving out the jumps."""

    feed_time: float = 0.0
    skipped: float = 0.0
    elapsed: float = 0.0

    def read(self, feed_times: Floats) -> Floats:
        # Whole seconds keep the sums exact, however the rows are batched.
        feed_times = np.floor(feed_times)
        steps = np.diff(feed_times, prepend=self.feed_time)
        skipped = self.skipped + np.cumsum(np.where(np.abs(steps) > JUMP_S, steps, 0.0))
        elapsed = np.maximum(np.maximum.accumulate(feed_times - skipped), self.elapsed)
        self.feed_time, self.skipped, self.elapsed = (float(x[-1]) for x in (feed_times, skipped, elapsed))
        return elapsed
