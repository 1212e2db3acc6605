"""Learn the chart, and calibrate it on vessels that it has not seen."""

from collections.abc import Callable
from dataclasses import fields

import numpy as np

from streamer.arrays import Bools, Floats
from streamer.detect.judge import Verdicts
from streamer.detect.methods.lanes import verdicts_of
from streamer.detect.methods.readings import take_readings
from streamer.detect.methods.weighing import MEMORIES, Weighed, weigh
from streamer.errors import StreamerError
from streamer.model.coverage import COVERAGE_KM
from streamer.model.lanes.chart import Chart
from streamer.model.lanes.model import LanesModel
from streamer.model.lanes.survey import FOLDS, Survey, fold_of
from streamer.model.overview import Distribution
from streamer.model.points import Points
from streamer.model.reasons import Reason
from streamer.training.passages import UNDER_WAY_GAP_S, Passages
from streamer.training.replay import empty_windows, quantiles
from streamer.training.scales import fit_scale

FEWEST_VESSELS = 5
FEWEST_HOURS = 5
_SAMPLE_A_FOLD = 20_000
_REFERENCES = {
    "off_lane": ("Under way: distance to the nearest known route", "m"),
    "unusual_stop": ("At rest: distance to the nearest known berth or anchorage", "m"),
    "speed": ("Under way: speed as a share of the highest seen there", ""),
}


def fit_lanes(passages: Passages, progress: Callable[[str], None]) -> tuple[LanesModel, Verdicts]:
    """Also returns the verdicts on every point by a chart that never saw its vessel."""
    points, steps = passages.points, passages.steps
    _check_enough(passages)
    progress("charting lanes and anchorages")
    survey = Survey(points, steps.vessel, ~steps.starts_track)
    unseen, judged = Weighed.blank(len(points)), ~steps.contested & ~np.isnan(points.sog)
    samples = []
    progress("scoring each vessel against a chart made without it")
    fold = fold_of(steps.vessel)
    for number in range(min(FOLDS, passages.vessels)):
        chart, rows = survey.chart(without_fold=number), np.flatnonzero(fold == number)
        samples.append(_measure(chart, points[rows[:: 1 + len(rows) // _SAMPLE_A_FOLD]]))
        for part in passages.of_vessels(fold == number).parts():
            here, rows = rows[: len(part)], rows[len(part) :]
            judged[here] &= _covered(chart, part.points)
            weighed = weigh(chart, part.points, judged[here], empty_windows(part, MEMORIES))
            for field in fields(Weighed):
                getattr(unseen, field.name)[..., here] = getattr(weighed, field.name)

    scales = [
        fit_scale(reason, unseen.window[reason] * unseen.confirmed[reason], passages) for reason in Reason
    ]
    references = {
        name: Distribution(*labels, quantiles(np.concatenate([sample[name] for sample in samples])))
        for name, labels in _REFERENCES.items()
    }
    return LanesModel(survey.chart(), scales, references), verdicts_of(unseen, judged, scales)


def _covered(chart: Chart, points: Points) -> Bools:
    """As the model's coverage would be without the fold."""
    return chart.sites.reach(points.xyz, COVERAGE_KM * 1000) | chart.rests.reach(
        points.xyz, COVERAGE_KM * 1000
    )


def _check_enough(passages: Passages) -> None:
    points = passages.points
    sailing = np.unique(passages.steps.vessel[points.moving & ~np.isnan(points.cog)])
    hours = passages.hours_under_way
    if len(sailing) < FEWEST_VESSELS or hours < FEWEST_HOURS or len(np.unique(fold_of(sailing))) < 2:
        raise StreamerError(
            f"the history is too thin to calibrate (vessels under way with a course: {len(sailing)} of the "
            f"{FEWEST_VESSELS} needed; hours under way between reports at most {UNDER_WAY_GAP_S // 60} "
            f"minutes apart: {hours:.1f} of {FEWEST_HOURS}); train on a day or more with speed and course"
        )


def _measure(chart: Chart, points: Points) -> dict[str, Floats]:
    moving = points[points.moving]
    readings = take_readings(chart, moving)
    return {
        "off_lane": readings.distance_m,
        "unusual_stop": chart.rests.nearest(points.xyz[points.stationary])[0],
        "speed": moving.sog / readings.class_top_knots,
    }
