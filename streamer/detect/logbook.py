"""The open episodes, and the events that tell of them."""

import math
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from streamer.detect.alert import Alert, iso_time
from streamer.detect.judge import Judge
from streamer.detect.methods import wording
from streamer.detect.trail import Trail, read_field
from streamer.model.model import Model
from streamer.model.reasons import NO_REASON, Reason

_ENDINGS = {
    "normal": "back to normal",
    "track_lost": "track lost",
    "muted": "muted",
    "not_covered": "left the waters that the model covers",
}


@dataclass(frozen=True)
class Sighting:
    mmsi: int
    name: str | None
    ship_type: int
    trail: Trail


@dataclass
class _Episode:
    latest: Alert
    finding: str
    reasons_told: list[str]


class Logbook:
    def __init__(self, model: Model, judge: Judge, cutoff: float) -> None:
        self._model, self._judge, self._cutoff = model, judge, cutoff
        self._open: dict[int, _Episode] = {}

    def open_alerts(self) -> list[Alert]:
        return [self._open[mmsi].latest for mmsi in sorted(self._open)]

    def raise_alert(self, seen: Sighting) -> Alert:
        times = seen.trail.marks["time"]
        raised = iso_time(times[-1])
        blank = Alert(
            id=f"{seen.mmsi:09}-{raised.replace('-', '').replace(':', '')}",
            seq=-1,
            state="raised",
            kind="pattern",
            reason="",
            mmsi=seen.mmsi,
            time=raised,
            started=iso_time(times[seen.trail.odd_stretch()[0]]),
            summary="",
        )
        self._open[seen.mmsi] = _Episode(blank, "", [])
        return self._report(seen, state="raised")

    def is_news(self, mmsi: int, reason: int) -> bool:
        return Reason(reason).label not in self._open[mmsi].reasons_told

    def update(self, seen: Sighting) -> Alert:
        return self._report(seen, state="updated")

    def clear(self, mmsi: int, trail: Trail, because: str, delay_s: float = 0) -> Alert:
        episode = self._open.pop(mmsi)
        return self._next_event(
            episode.latest,
            trail,
            state="cleared",
            time=iso_time(int(trail.marks["time"][-1]) + delay_s),
            summary=f"{_ENDINGS[because]}; earlier: {episode.finding}",
            cleared_because=because,
        )

    def snapshot(self, mmsis: list[int]) -> list[dict[str, Any]]:
        episodes = (self._open[mmsi] for mmsi in mmsis)
        return [
            {"latest": e.latest.to_dict(), "finding": e.finding, "reasons_told": [*e.reasons_told]}
            for e in episodes
        ]

    def restore(self, replaced: list[int], episodes: list[dict[str, Any]]) -> None:
        for mmsi in replaced:
            self._open.pop(mmsi, None)
        for stored in episodes:
            episode = _Episode(
                Alert.from_dict(stored["latest"]), stored["finding"], [*stored["reasons_told"]]
            )
            self._open[stored["latest"]["mmsi"]] = episode

    def _report(self, seen: Sighting, state: str) -> Alert:
        episode, trail = self._open[seen.mmsi], seen.trail
        label = episode.latest.reason
        if (trail.marks["reason"] != NO_REASON).any():
            last = trail.odd_stretch()[1]
            reason = Reason(trail.marks["reason"][last])
            episode.finding = self._judge.explain(reason, trail.points(seen.ship_type)[last : last + 1])
            label = reason.label
        if label not in episode.reasons_told:
            episode.reasons_told.append(label)
        now = int(trail.marks["time"][-1])
        lasted = wording.duration(now - datetime.fromisoformat(episode.latest.started).timestamp())
        # `started` is when the first reason began, so only of that one is the duration true.
        tail = f"for {lasted}" if len(episode.reasons_told) == 1 else f"behaving oddly for {lasted}"
        episode.latest = self._next_event(
            episode.latest,
            trail,
            state=state,
            reason=label,
            name=seen.name or None,
            ship_type=seen.ship_type or None,
            time=iso_time(now),
            summary=f"{episode.finding}, {tail}",
        )
        return episode.latest

    def _next_event(self, latest: Alert, trail: Trail, **fields: Any) -> Alert:
        last = trail.marks[-1:]
        for name, digits in (("lat", 6), ("lon", 6), ("sog", 1), ("cog", 1), ("z", 2)):
            fields[name] = _number(read_field(last, name)[0], digits)
        z_botts = _number(trail.z_botts(self._model.paper), 2) if self._model.lanes else fields["z"]
        return replace(
            latest,
            seq=latest.seq + 1,
            cutoff=self._cutoff,
            z_botts=z_botts,
            points=trail.points_in_window(),
            model=self._model.id,
            **trail.drawing(),
            **fields,
        )


def _number(value: float, digits: int) -> float | None:
    return round(float(value), digits) if math.isfinite(value) else None
