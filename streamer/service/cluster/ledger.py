"""One partition's transactions. docs/delivery.md says what a failure at each step does.

1. Take the partition's transactional id. That fences its former owner and settles whatever that left open.
2. Read its state, and score again the reports since it was last saved whole.
Then, for each commit:
3. Write the changed state, the alerts and the offset, and wait for the broker to accept them.
4. Hand the alerts to the sinks outside the transaction.
5. Commit.
"""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass

from aiokafka import AIOKafkaProducer, TopicPartition

from streamer.detect.alert import Alert
from streamer.kafka.alerts import send_alerts
from streamer.kafka.cluster import Cluster
from streamer.kafka.reader import EARLIEST, reading
from streamer.kafka.topics import ensure_topic
from streamer.service.cluster.changelog import Entry

# Small segments, since the newest is never compacted and a new owner must read through it.
STATE_CONFIG = {"cleanup.policy": "compact", "segment.bytes": str(32 << 20), "segment.ms": str(3_600_000)}
ALERTS_AT_ONCE = 1000


@dataclass(frozen=True)
class Books:
    """The topics that a group's transactions touch."""

    cluster: Cluster
    reports: str
    alerts: Sequence[str]

    @property
    def group(self) -> str:
        return self.cluster.settings.group

    @property
    def state(self) -> str:
        return f"{self.reports}.{self.group}.state"

    async def create(self) -> None:
        partitions = await ensure_topic(self.cluster, self.reports)
        await ensure_topic(self.cluster, self.state, at_least=partitions, config=STATE_CONFIG)
        for topic in self.alerts:
            await ensure_topic(self.cluster, topic)


class Ledger:
    def __init__(self, books: Books, partition: int, producer: AIOKafkaProducer) -> None:
        self._books, self._partition, self._producer = books, partition, producer
        self._deadline = books.cluster.deadline

    async def read_state(self) -> dict[bytes, bytes | None]:
        latest: dict[bytes, bytes | None] = {}
        async with reading(self._books.cluster, self._books.state, {self._partition: EARLIEST}) as reader:
            while await reader.lag(self._partition):
                for records in (await reader.read(0.05)).values():
                    latest.update((record.key, record.value) for record in records)
        return latest

    async def commit(
        self,
        state: Iterable[Entry],
        alerts: list[Alert],
        offset: int,
        hand_over: Callable[[], Awaitable[None]],
    ) -> int:
        """Return the size of the state. After `Trouble` it may or may not have gone through: go to step 1."""
        books, producer = self._books, self._producer
        async with self._deadline():
            await producer.begin_transaction()
        receipts, size = [], 0
        for key, value in state:
            size += len(value or b"")
            async with self._deadline():
                receipts.append(await producer.send(books.state, value, key, self._partition))
        for topic in books.alerts:
            for first in range(0, len(alerts), ALERTS_AT_ONCE):
                async with self._deadline():
                    await send_alerts(producer, topic, alerts[first : first + ALERTS_AT_ONCE])
        async with self._deadline():
            # aiokafka would commit a transaction even though one of its records had failed.
            await asyncio.gather(*receipts)
            await producer.send_offsets_to_transaction(
                {TopicPartition(books.reports, self._partition): offset}, books.group
            )
        await hand_over()
        async with self._deadline():
            await producer.commit_transaction()
        return size


@asynccontextmanager
async def take_ledger(books: Books, partition: int) -> AsyncIterator[Ledger]:
    async with books.cluster.producer(
        transactional_id=f"{books.group}.{books.reports}.{partition}",
        transaction_timeout_ms=int(1000 * max(60, 3 * books.cluster.settings.timeout)),
    ) as producer:
        yield Ledger(books, partition, producer)
