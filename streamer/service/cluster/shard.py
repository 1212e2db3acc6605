"""All that is known of one partition: its vessels, the parcels it has had, its alerts about feeds. No I/O."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from streamer.ais.reports import Reports
from streamer.detect.alert import Alert
from streamer.detect.detector import Detector
from streamer.kafka.parcel import Parcel
from streamer.service.cluster.dispatch import day_of
from streamer.service.feeds import cleared

MOST_STREAMS = 256
_NEWS = {"normal": "is delivering reports again", "source_removed": "is no longer being read"}


class Shard:
    def __init__(self, detector: Detector) -> None:
        self.detector = detector
        self.silences: dict[str, Alert] = {}  # open alerts, by feed
        self._latest: dict[str, int] = {}  # parcel number by stream, the stream heard last at the end

    def is_new(self, parcel: Parcel) -> bool:
        """False for one that `ingest` sent again after a failure."""
        latest = self._latest.pop(parcel.stream, 0)
        self._latest[parcel.stream] = max(latest, parcel.number)
        if len(self._latest) > MOST_STREAMS:
            del self._latest[next(iter(self._latest))]
        return parcel.number > latest

    def feed(self, parcels: list[Parcel]) -> list[Alert]:
        alerts = [alert for parcel in parcels for alert in self._feed_events(parcel)]
        engine, clock = self.detector.engine, self.detector.clock
        for run in _unbroken([parcel for parcel in parcels if parcel.closes or len(parcel.reports)]):
            if day_of(run[0].opens) != day_of(clock.now):
                alerts += engine.advance(run[0].opens)
            reports = Reports.concat([parcel.reports for parcel in run])
            alerts += engine.feed(reports, np.concatenate([parcel.feed_time for parcel in run]))
            clock.now = run[-1].closes
            alerts += engine.advance(clock.now)
        return alerts

    def progress(self) -> dict[str, Any]:
        """All but the vessels, as plain values."""
        return {
            "feed_time": self.detector.clock.now,
            "streams": dict(self._latest),
            "silences": [alert.to_dict() for alert in self.silences.values()],
        }

    def resume(self, progress: dict[str, Any]) -> None:
        self._latest = dict(progress["streams"])
        self.detector.clock.now = progress["feed_time"]
        self.silences = {event["source"]: Alert.from_dict(event) for event in progress["silences"]}

    def _feed_events(self, parcel: Parcel) -> Iterator[Alert]:
        """The episode lives here, so that it outlasts a restart of `ingest`."""
        for alert in parcel.silent:
            if self.silences.setdefault(alert.source or "", alert) is alert:
                yield alert
        for source, because in parcel.cleared.items():
            if source in self.silences:
                yield cleared(self.silences.pop(source), because, _NEWS.get(because, because))


def _unbroken(parcels: Iterable[Parcel]) -> list[list[Parcel]]:
    """Parcels can be fed as one while the clock runs forward within a day."""
    runs: list[list[Parcel]] = []
    for parcel in parcels:
        if (
            runs
            and runs[-1][-1].closes <= parcel.opens
            and day_of(runs[-1][-1].closes) == day_of(parcel.opens)
        ):
            runs[-1].append(parcel)
        else:
            runs.append([parcel])
    return runs
