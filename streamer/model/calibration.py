"""What a model was trained on, and how often it alerted on vessels it had not seen."""

from dataclasses import dataclass

import numpy as np

from streamer.arrays import Floats
from streamer.errors import StreamerError

# Fewer alerts than this in the whole history pin a rate down to no better than a factor of two.
FEWEST_SUPPORTING_ALERTS = 10


@dataclass(frozen=True)
class History:
    reports: int
    points: int
    vessels: int
    start: float  # seconds since 1970 UTC
    end: float
    days: float  # hours with any traffic, over 24, so gaps between files do not count
    hours_under_way: float


@dataclass(frozen=True, eq=False)
class Calibration:
    cutoff: float  # what `run` uses unless told otherwise
    false_alerts: float | None  # the budget that chose it, per 100 hours under way; None if none did
    hours_under_way: float  # of the replayed traffic
    cutoffs: Floats  # ascending
    rates: Floats  # alerts per 100 hours under way at each of `cutoffs`; never falling
    window_z: Floats  # ascending quantiles of the z of real windows

    def rate_at(self, cutoff: float) -> float:
        return float(np.interp(cutoff, self.cutoffs, self.rates))

    def cutoff_for(self, false_alerts: float) -> float:
        """The most sensitive cutoff that kept within the budget."""
        if not 0 < false_alerts < np.inf:
            raise StreamerError(
                f"a false-alert budget of {false_alerts} cannot be met; give a number above 0"
            )
        within = int(np.searchsorted(self.rates, false_alerts, side="right"))
        return float(self.cutoffs[max(within - 1, 0)])

    def hours_needed_for(self, false_alerts: float) -> float:
        return 100 * FEWEST_SUPPORTING_ALERTS / false_alerts
