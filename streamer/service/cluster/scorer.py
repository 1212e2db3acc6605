"""One partition's records through its shard, in steps short enough to leave the event loop responsive."""

import asyncio
import time
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from aiokafka import ConsumerRecord

from streamer.detect.alert import Alert
from streamer.errors import StreamerError
from streamer.kafka.parcel import NewerParcel, Parcel
from streamer.kafka.reader import Reader
from streamer.service.cluster.shard import Shard

if TYPE_CHECKING:
    from streamer.service.cluster.worker import Worker

STEP_BYTES = 1 << 20


class Scorer:
    def __init__(self, worker: "Worker", partition: int) -> None:
        self._worker, self._partition, self._tuning = worker, partition, worker.tuning
        self.shard = Shard(self._tuning.detector())
        self._most = 1

    async def read(self, reader: Reader, wait_s: float) -> list[ConsumerRecord]:
        """About STEP_BYTES, if the records are like the last ones."""
        records = (await reader.read(wait_s, self._most)).get(self._partition, [])
        largest = max([1, *(len(record.value or b"") for record in records)])
        self._most = max(1, min(STEP_BYTES // largest, 4 * len(records)))
        return records

    async def score(self, records: Sequence[ConsumerRecord]) -> list[Alert]:
        # One partition to a turn of the event loop, so that heartbeats and commits get their turns too.
        async with self._worker.turn:
            self._follow_tuning()
            if not records:
                return []
            began = time.monotonic()
            alerts = self.shard.feed(list(self._new_parcels(records)))
            self._worker.processing.observe(time.monotonic() - began)
            await asyncio.sleep(0)
        return alerts

    async def rescore(self, reader: Reader, until: int | None) -> list[Alert]:
        """Score the records before an offset, and leave the reader there."""
        alerts = []
        if until is not None:
            while await reader.position(self._partition) < until and await reader.lag(self._partition):
                alerts += await self.score([r for r in await self.read(reader, 0.1) if r.offset < until])
            if await reader.position(self._partition) > until:
                await reader.seek({self._partition: until})
        return alerts

    def _follow_tuning(self) -> None:
        if self._tuning is not self._worker.tuning:
            self._tuning = self._worker.tuning
            self._worker.retire(self.shard.detector)
            self.shard.detector = self._tuning.carry_over(self.shard.detector)

    def _new_parcels(self, records: Sequence[ConsumerRecord]) -> Iterator[Parcel]:
        feed = self._worker.feeds[0]
        for record in records:
            try:
                parcel = Parcel.from_bytes(record.value or b"")
            except NewerParcel:
                raise
            except StreamerError:
                feed.source.skipped["foreign_record"] += 1
                continue
            if self.shard.is_new(parcel):
                feed.note(int(parcel.reports.has_position.sum()))
                yield parcel
            else:
                feed.source.skipped["repeated_record"] += 1
