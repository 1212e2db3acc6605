"""The time for which a worker owns one partition: restore it, score it, commit it."""

import asyncio
import logging
import math
import time
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from aiokafka import ConsumerRecord

from streamer.detect.alert import Alert
from streamer.errors import StreamerError
from streamer.kafka.parcel import NewerParcel, Parcel
from streamer.kafka.reader import STARTS, Reader, reading
from streamer.kafka.topics import committed_offsets
from streamer.kafka.trouble import Fenced, Patience, Trouble
from streamer.service.cluster.changelog import Changelog
from streamer.service.cluster.ledger import Ledger, take_ledger
from streamer.service.cluster.shard import Shard

if TYPE_CHECKING:
    from streamer.service.cluster.worker import Worker

log = logging.getLogger(__name__)

IDLE_S = 1.0
FETCH_BYTES = 2 << 20
STEP_BYTES = 1 << 20
REST_PER_COMMIT = 4  # times its duration, so that commits leave most of the time to scoring


class Tenure:
    def __init__(self, worker: "Worker", partition: int) -> None:
        self.shard: Shard | None = None  # while it is being scored
        self.lag = 0
        self.patience = Patience(f"partition {partition}")
        self._worker, self._books, self._partition = worker, worker.books, partition
        self._leaving = False
        self.task = asyncio.create_task(self._hold())

    def leave(self) -> None:
        """A last commit only spares the next owner some work."""
        self._leaving = True
        if not self.shard:
            self.task.cancel()

    async def _hold(self) -> None:
        while not self._leaving:
            await self._worker.membership.settled.wait()
            try:
                async with take_ledger(self._books, self._partition) as ledger:
                    await self._own(ledger)
            except Trouble as trouble:
                if self._leaving:
                    return
                self._worker.failures += 1
                await self.patience.endure(trouble)
                if isinstance(trouble, Fenced):
                    # Long enough to hear whether it is still ours, rather than fence its new owner.
                    await asyncio.sleep(2 * self._worker.membership.heartbeat_s)

    async def _own(self, ledger: Ledger) -> None:
        tuning, books = self._worker.tuning, self._books
        shard = Shard(tuning.detector())
        changelog = Changelog(shard)
        await self._restore(changelog, await ledger.read_state())
        offset = shard.offset
        if offset is None:
            known = await committed_offsets(books.cluster, books.reports, books.group)
            offset = known.get(self._partition, STARTS[books.cluster.settings.start])
        offsets = {self._partition: offset}
        async with reading(
            books.cluster, books.reports, offsets, max_partition_fetch_bytes=FETCH_BYTES
        ) as reader:
            log.info("partition %d: taken over with %d vessels", self._partition, shard.detector.vessel_count)
            self.patience.recover()
            self.shard, self._tuning = shard, tuning
            try:
                await self._score(shard, reader, changelog, ledger)
            finally:
                self.shard = None
                self._worker.retire(shard.detector)

    async def _restore(self, changelog: Changelog, latest: dict[bytes, bytes | None]) -> None:
        try:
            for _ in changelog.replay(latest):
                await asyncio.sleep(0)
        except StreamerError as error:
            raise StreamerError(
                f"cannot use the state of partition {self._partition}: {error}; to go on without its windows "
                f"and open alerts, stop the workers and delete topic {self._books.state}"
            ) from None

    async def _score(self, shard: Shard, reader: Reader, changelog: Changelog, ledger: Ledger) -> None:
        """Alerts are committed at once; anything else when the topic is idle or the interval is up."""
        alerts: list[Alert] = []
        interval, most = self._worker.settings.checkpoint_seconds, 1
        rested_at, due_at = -math.inf, time.monotonic() + interval
        while True:
            wait_s = min(IDLE_S, max(0.0, rested_at - time.monotonic())) if alerts else IDLE_S
            records = (await reader.read(wait_s, most)).get(self._partition, [])
            most = _records_in_a_step(records)
            # One partition to a turn of the event loop, so that heartbeats and commits get their turns too.
            async with self._worker.turn:
                retuned = self._follow_tuning(shard)
                alerts += self._detect(shard, records)
                await asyncio.sleep(0)
            offset, self.lag = await reader.position(self._partition), await reader.lag(self._partition)
            now, leaving = time.monotonic(), self._leaving
            wanted = leaving or now >= due_at or (now >= rested_at and (alerts or not records))
            if retuned or (wanted and offset != shard.offset):
                shard.offset = offset
                await ledger.commit(
                    changelog.entries(), alerts, offset, partial(self._worker.hand_over, alerts)
                )
                self._worker.commits += 1
                alerts, done = [], time.monotonic()
                rested_at, due_at = done + min(interval, REST_PER_COMMIT * (done - now)), done + interval
            if leaving:
                return

    def _follow_tuning(self, shard: Shard) -> bool:
        if self._tuning is self._worker.tuning:
            return False
        self._tuning = self._worker.tuning
        self._worker.retire(shard.detector)
        shard.detector = self._tuning.carry_over(shard.detector)
        return True

    def _detect(self, shard: Shard, records: Sequence[ConsumerRecord]) -> list[Alert]:
        if not records:
            return []
        began, feed, parcels = time.monotonic(), self._worker.feeds[0], []
        for record in records:
            try:
                parcel = Parcel.from_bytes(record.value or b"")
            except NewerParcel:
                raise
            except StreamerError:
                feed.source.skipped["foreign_record"] += 1
                continue
            if shard.is_new(parcel):
                parcels.append(parcel)
                feed.note(int(parcel.reports.has_position.sum()))
            else:
                feed.source.skipped["repeated_record"] += 1
        alerts = shard.feed(parcels)
        self._worker.processing.observe(time.monotonic() - began)
        return alerts


def _records_in_a_step(latest: Sequence[ConsumerRecord]) -> int:
    """As many as make STEP_BYTES if they are like the latest, but growing only by degrees."""
    largest = max([1, *(len(record.value or b"") for record in latest)])
    return max(1, min(STEP_BYTES // largest, 4 * len(latest)))
