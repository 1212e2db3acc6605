"""How often each cutoff would have alerted on ordinary traffic."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from streamer.arrays import Floats
from streamer.detect.judge import Verdicts
from streamer.detect.methods.lanes import LanesJudge
from streamer.detect.methods.paper import PaperJudge
from streamer.model.calibration import DEFAULT_FALSE_ALERTS, Calibration
from streamer.training.replay import alerts_raised, quantiles
from streamer.training.thinning import Passages

PAPER_CUTOFF = -3.0
# A short history can show no alert at all by luck, so no rate is put below this share of the nominal one.
LEAST_OF_NOMINAL = 0.8


def calibrate_lanes(verdicts: Verdicts, passages: Passages, false_alerts: float | None) -> Calibration:
    cutoffs = (
        np.concatenate([np.arange(-500, -260, 10), np.arange(-260, -180, 2), np.arange(-180, -40, 10)]) / 100
    )
    rates = _replayed_rates(verdicts, passages, cutoffs, LanesJudge.hysteresis)
    rates = np.maximum(rates, LEAST_OF_NOMINAL * 100 * ndtr(cutoffs))
    return _calibration(verdicts, passages, cutoffs, rates, false_alerts or DEFAULT_FALSE_ALERTS)


def calibrate_paper(verdicts: Verdicts, passages: Passages, false_alerts: float | None) -> Calibration:
    cutoffs = np.arange(-42, -3) / 4
    rates = _replayed_rates(verdicts, passages, cutoffs, PaperJudge.hysteresis)
    return _calibration(verdicts, passages, cutoffs, rates, false_alerts)


def _replayed_rates(verdicts: Verdicts, passages: Passages, cutoffs: Floats, hysteresis: float) -> Floats:
    hours, counts = passages.hours_under_way, np.zeros(len(cutoffs))
    for at in reversed(range(len(cutoffs))):
        # Only the vessels that alert at one cutoff can at the next lower.
        alerting = np.zeros(passages.vessels, np.bool_)
        alerting[passages.steps.vessel[verdicts.raising_z < cutoffs[at]]] = True
        if alerting.mean() < 0.7 if len(alerting) else False:
            rows = alerting[passages.steps.vessel]
            verdicts, passages = verdicts[rows], passages.of_vessels(rows)
        counts[at] = alerts_raised(verdicts, passages, cutoffs[at], hysteresis).sum()
    return np.maximum.accumulate(100 * counts / hours) if hours else np.zeros(len(cutoffs))


def _calibration(
    verdicts: Verdicts, passages: Passages, cutoffs: Floats, rates: Floats, false_alerts: float | None
) -> Calibration:
    found = Calibration(
        PAPER_CUTOFF, false_alerts, passages.hours_under_way, cutoffs, rates, quantiles(verdicts.z)
    )
    return replace(found, cutoff=found.cutoff_for(false_alerts)) if false_alerts else found
