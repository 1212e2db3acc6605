"""`streamer run` on an ingest topic: one of the workers that share its partitions."""

import asyncio
import logging
import time
from collections.abc import AsyncGenerator
from dataclasses import replace
from typing import Any

from streamer.detect.alert import Alert
from streamer.detect.detector import Detector
from streamer.kafka.address import Topic
from streamer.kafka.cluster import Cluster
from streamer.kafka.membership import Membership
from streamer.kafka.settings import KafkaSettings
from streamer.kafka.trouble import Patience, Refused, Trouble
from streamer.service.cluster.ledger import Books
from streamer.service.cluster.shard import Shard
from streamer.service.cluster.tenure import Tenure
from streamer.service.endpoints import open_sinks
from streamer.service.settings import Settings
from streamer.service.tuning import Tuning
from streamer.service.watch import Watch
from streamer.sources.base import Batch, Source
from streamer.urls import describe_failure, scheme_of
from streamer.waiting import alongside, cancel, happens

log = logging.getLogger(__name__)

TICK_S = 1.0
DELIVERY_S = 1.0


class _IngestTopic(Source):
    """Stands for the topic in health and metrics. Each partition has a reader of its own."""

    def batches(self, resume: Any) -> AsyncGenerator[Batch, None]:
        raise TypeError("an ingest topic is read partition by partition")


class Worker(Watch):
    def __init__(self, settings: Settings, tuning: Tuning, topic: Topic) -> None:
        topics = {url: Topic.parse(url) for url in settings.sink if scheme_of(url) == "kafka"}
        inside = {url: sink.name for url, sink in topics.items() if sink.shares_cluster_with(topic)}
        outside = tuple(url for url in settings.sink if url not in inside)
        super().__init__(
            settings, [_IngestTopic(str(topic))], open_sinks(replace(settings, sink=outside)), tuning
        )
        cluster = Cluster(topic.servers, settings.kafka or KafkaSettings())
        self.books = Books(cluster, topic.name, sorted(set(inside.values())))
        self.membership = Membership(cluster, topic.name, self.books.group, self._on_assigned)
        self.commits = self.failures = 0
        self.turn = asyncio.Lock()  # held while a partition is scored
        self.restoring = asyncio.Lock()  # one stored state in memory at a time
        self._assigned: set[int] = set()
        self._reassigned = asyncio.Event()
        self._tenures: dict[int, Tenure] = {}
        self._departing: list[asyncio.Task[None]] = []
        self._patience = Patience(str(topic))
        log.info("%s is an ingest topic: working in group %s", topic, self.books.group)
        for url in topics.keys() - inside.keys():
            log.warning("%s names other brokers than the source, so it may get an alert twice", topics[url])

    def detectors(self) -> list[Detector]:
        return [shard.detector for shard in self._shards()]

    def retune(self) -> None:
        """Each partition changes over by itself, before it scores its next records."""

    def open_feed_alerts(self) -> list[Alert]:
        return [
            alert for shard in self._shards() for alert in shard.silences.values()
        ] + super().open_feed_alerts()

    def problems(self) -> list[str]:
        if self.stopping.is_set():
            return super().problems()
        if not self.membership.settled.is_set():
            return [
                self._patience.problem or self.membership.patience.problem or "joining the consumer group"
            ]
        return [
            f"partition {partition}: {self._why_not_scoring(partition)}"
            for partition in sorted(self._assigned)
            if partition not in self._tenures or not self._tenures[partition].shard
        ]

    async def work(self) -> None:
        await alongside(self._until_stopped(), self._take_part(), self._tick())
        self.check_coverage(last_chance=True)

    async def hand_over(self, alerts: list[Alert]) -> None:
        """Before the commit, so that a crash repeats an alert to the other sinks rather than lose it."""
        if not alerts:
            return
        self.publish(alerts)
        until = time.monotonic() + DELIVERY_S
        for outbox in self.outboxes:
            while outbox.spool.count and not outbox.problem and time.monotonic() < until:  # noqa: ASYNC110
                await asyncio.sleep(0.005)
            try:
                await outbox.settle()
            except OSError as error:
                log.error("alerts for %s wait in memory only: %s", outbox.sink.name, describe_failure(error))

    async def _until_stopped(self) -> None:
        await self.stopping.wait()
        self._depart(set(self._tenures))
        if self._departing:
            await asyncio.wait(self._departing, timeout=self.settings.drain_seconds / 2)

    async def _take_part(self) -> None:
        await self._create_topics(give_up_if_refused=True)
        try:
            await alongside(self.membership.hold(), self._follow_assignments())
        finally:
            await cancel(*self._departing, *(tenure.task for tenure in self._tenures.values()))

    async def _create_topics(self, *, give_up_if_refused: bool = False) -> None:
        while True:
            try:
                await self.books.create()
                return self._patience.recover()
            except Trouble as trouble:
                if give_up_if_refused and isinstance(trouble, Refused):
                    raise
                await self._patience.endure(trouble)

    def _on_assigned(self, partitions: set[int]) -> None:
        log.info("assigned partitions: %s", ", ".join(map(str, sorted(partitions))) or "none, standing by")
        self._assigned = partitions
        self._depart(self._tenures.keys() - partitions)
        self._reassigned.set()

    async def _follow_assignments(self) -> None:
        while True:
            if await happens(self._reassigned, TICK_S):
                self._reassigned.clear()
                await self._create_topics()  # the ingest topic may have grown
                for partition in self._assigned - self._tenures.keys():
                    if not self.stopping.is_set():
                        self._tenures[partition] = Tenure(self, partition)
            for tenure in self._tenures.values():
                if tenure.task.done():
                    tenure.task.result()

    def _depart(self, partitions: set[int]) -> None:
        self._departing = [task for task in self._departing if not task.done()]
        for partition in partitions:
            tenure = self._tenures.pop(partition)
            tenure.leave()
            self._departing.append(tenure.task)

    async def _tick(self) -> None:
        source = self.feeds[0].source
        while True:
            source.connected = not self.problems()
            source.lag = sum(tenure.lag for tenure in self._tenures.values())
            self.extra_metrics |= {
                "partitions": ("Partitions that this worker is scoring.", len(self._shards())),
                "transactions_total": ("Kafka transactions committed.", self.commits),
                "partition_failures_total": (
                    "Times a partition went back to its last commit.",
                    self.failures,
                ),
            }
            self.check_coverage()
            if self.outboxes and not self.books.alerts and all(box.reader_left for box in self.outboxes):
                self.stop()
            await asyncio.sleep(TICK_S)

    def _shards(self) -> list[Shard]:
        return [tenure.shard for tenure in self._tenures.values() if tenure.shard]

    def _why_not_scoring(self, partition: int) -> str:
        tenure = self._tenures.get(partition)
        return (tenure.patience if tenure else self._patience).problem or "restoring its state"
