"""Whole tracks put through the detector's own windows and alert rules."""

from collections.abc import Iterable

import numpy as np

from streamer.arrays import Bools, Floats
from streamer.detect import episodes
from streamer.detect.fleet import blank_records
from streamer.detect.judge import Judge, Verdicts
from streamer.detect.windows import Memory, Windows, empty_rings
from streamer.model.coverage import COVERAGE_KM
from streamer.model.places import Places
from streamer.training.passages import Passages


def empty_windows(passages: Passages, memories: Iterable[Memory]) -> Windows:
    return Windows(empty_rings(memories, passages.vessels), np.arange(passages.vessels), passages.steps)


def judge_passages(judge: Judge, passages: Passages, coverage: Places) -> Verdicts:
    verdicts = []
    for part in passages.parts():
        judged = ~part.steps.contested & coverage.reach(part.points.xyz, COVERAGE_KM * 1000)
        verdicts.append(judge.judge(part.points, judged, empty_windows(part, judge.memories)))
    return Verdicts.concat(verdicts)


def alerts_raised(verdicts: Verdicts, passages: Passages, cutoff: float, hysteresis: float) -> Bools:
    return episodes.follow_episodes(
        verdicts,
        passages.points.time,
        passages.steps,
        blank_records(episodes.STATE, passages.vessels),
        cutoff=cutoff,
        hysteresis=hysteresis,
        watched=~np.isnan(verdicts.z),
    ).raised


def quantiles(values: Floats, count: int = 1000) -> Floats:
    values = values[np.isfinite(values)]
    levels = (np.arange(min(count, len(values))) + 0.5) / min(count, max(len(values), 1))
    return (np.quantile(values, levels) if len(values) else values).astype(np.float32)
