"""A service that detects: the daemon on one machine, or a worker among several."""

import asyncio
import logging
from abc import abstractmethod
from collections import Counter
from collections.abc import Sequence
from typing import Any

from streamer.detect.alert import Alert
from streamer.detect.detector import Detector
from streamer.errors import StreamerError
from streamer.service.base import Service
from streamer.service.coverage import Coverage
from streamer.service.settings import Settings
from streamer.service.tuning import Tuning
from streamer.sinks.base import Sink
from streamer.sources.base import Source
from streamer.urls import describe_failure
from streamer.waiting import in_thread

log = logging.getLogger(__name__)


class Watch(Service):
    def __init__(
        self, settings: Settings, sources: Sequence[Source], sinks: Sequence[Sink], tuning: Tuning
    ) -> None:
        super().__init__(settings, sources, sinks)
        self.tuning = tuning
        self.coverage = Coverage()
        self.reload_failed = False
        self.keep_tuning = asyncio.Lock()  # held by work that a reload must not interrupt
        self._retired_counts: Counter[str] = Counter()
        self._retired_skips: Counter[str] = Counter()
        tuning.announce()

    @abstractmethod
    def detectors(self) -> list[Detector]: ...

    @abstractmethod
    def retune(self) -> None:
        """`tuning` has changed: replace the detectors."""

    async def reload(self) -> None:
        try:
            tuning = await in_thread(self.tuning.reloaded)
        except Exception as error:  # even a lack of memory for two models must not end the watch
            self.reload_failed = True
            cause = error if isinstance(error, StreamerError) else describe_failure(error)
            log.error("reload refused, keeping model %s and its mutes: %s", self.tuning.model.id, cause)
            return
        async with self.keep_tuning:
            self.tuning, self.reload_failed = tuning, False
            self.retune()
        log.info("reloaded")
        tuning.announce()

    def retire(self, detector: Detector) -> None:
        """Keep the counts of a detector that is being dropped."""
        self._retired_counts += detector.counts
        self._retired_skips += detector.skipped

    def counts(self) -> Counter[str]:
        return sum((detector.counts for detector in self.detectors()), self._retired_counts)

    def skipped(self) -> Counter[str]:
        return sum(
            (detector.skipped for detector in self.detectors()), self._retired_skips + super().skipped()
        )

    def vessel_count(self) -> int:
        return sum(detector.vessel_count for detector in self.detectors())

    def open_alerts(self) -> list[Alert]:
        return super().open_alerts() + [
            alert for detector in self.detectors() for alert in detector.open_alerts()
        ]

    def open_alert_count(self) -> int:
        on_vessels = sum(len(detector.engine.logbook.mmsis()) for detector in self.detectors())
        return super().open_alert_count() + on_vessels

    def check_coverage(self, *, last_chance: bool = False) -> None:
        self.coverage.check(self.counts(), self.tuning.settings.coverage_km, last_chance=last_chance)

    def health(self) -> dict[str, Any]:
        return {**super().health(), "vessels": self.vessel_count(), "not_covered_share": self.coverage.share}
