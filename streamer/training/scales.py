"""From evidence to z: how rarely ordinary traffic gathered as much.

The chance of a reason's evidence is its episodes per hour under way, over the reason's share of the
budget, and z is that chance's normal quantile. So one cutoff serves all reasons, and about Φ(cutoff)
false alerts an hour pass it.
"""

import numpy as np
from scipy.special import ndtri

from streamer.arrays import Floats, Ints
from streamer.detect.episodes import CALM_S
from streamer.detect.methods.lanes import EVIDENCE_STEPS
from streamer.groups import Groups
from streamer.model.lanes.model import Scale
from streamer.model.reasons import Reason

# Leaving a lane is the commonest thing for ordinary vessels to do, so it needs the most room.
SHARES = {
    Reason.OFF_LANE: 0.34,
    Reason.UNUSUAL_STOP: 0.12,
    Reason.SPEED: 0.12,
    Reason.WRONG_WAY: 0.18,
    Reason.UNKNOWN_WATERS: 0.24,
}
# However spotless the history, this much evidence is taken to turn up once in 100 hours.
LEAST_EVIDENCE = {
    Reason.OFF_LANE: 2.5,
    Reason.UNUSUAL_STOP: 3.0,
    Reason.SPEED: 2.0,
    Reason.WRONG_WAY: 3.0,
    Reason.UNKNOWN_WATERS: 4.0,
}
_TAIL_POWER = 6
_EVIDENCE = np.geomspace(0.05, 100, 400)


def episode_peaks(evidence: Ints, vessel: Ints, time: Floats) -> Ints:
    """The row of the highest evidence in each stretch that would be one alert."""
    rows = np.flatnonzero(evidence)
    begins = (np.diff(vessel[rows], prepend=-1) > 0) | (np.diff(time[rows], prepend=0) > CALM_S)
    groups = Groups(begins)
    return rows[np.lexsort((evidence[rows], groups.of_row))[groups.last]]


def fit_scale(reason: Reason, peaks: Floats, weights: Floats, hours: float) -> Scale:
    # Each peak counts fully up to its own height, and fades beyond it instead of ending at a cliff.
    above = np.maximum(_EVIDENCE * EVIDENCE_STEPS, 1)
    episodes = np.array([weights @ (1 / (1 + (level / peaks) ** 24)) for level in above])
    chance = episodes / (hours * SHARES[reason]) + 0.01 * (LEAST_EVIDENCE[reason] / _EVIDENCE) ** _TAIL_POWER
    z = ndtri(0.5 * -np.expm1(-2 * chance))
    return Scale(np.append(0, above), np.append(0, z))
