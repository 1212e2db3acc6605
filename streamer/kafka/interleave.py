"""Put the partitions of a raw topic back into one order, the same on every reading.

Records go by their Kafka timestamp. Within a millisecond they go by the time written on the line, then by
fragment number, so that neither a fast replay nor a two-part message is shuffled by having been spread.
"""

import heapq
import math
import re
import time
from collections import deque
from collections.abc import Iterable

from aiokafka import ConsumerRecord

from streamer.kafka.reader import Reader

GRACE_S = 0.25  # for a record on its way to a partition that looks empty
MOST_RECORDS = 20_000
_OWN_TIME = re.compile(rb"(?:^|c:|,)(\d{10}|\d{4}-\d\d-\d\d.\d\d:\d\d:\d\d)")


class Interleaver:
    def __init__(self, reader: Reader, partitions: Iterable[int]) -> None:
        self._reader = reader
        self._queues: dict[int, deque[ConsumerRecord]] = {partition: deque() for partition in partitions}
        self._fetched: dict[int, float] = {}
        self._stuck = True

    async def next(self) -> list[ConsumerRecord]:
        """The records whose turn has come; often none."""
        empty = [partition for partition, queue in self._queues.items() if not queue]
        wait_s = 1.0 if len(empty) == len(self._queues) else GRACE_S / 5 * self._stuck
        for partition, records in (await self._reader.read(wait_s, MOST_RECORDS, empty)).items():
            self._queues[partition].extend(records)
            self._fetched[partition] = time.time()
        complete_until = math.inf
        for partition in empty:
            if not self._queues[partition]:
                known = -math.inf if await self._reader.lag(partition) else self._reader.answered(partition)
                complete_until = min(complete_until, known - GRACE_S)
        records = self._merge(complete_until)
        self._stuck = not records
        return records

    async def lag(self) -> int:
        return sum([len(queue) + await self._reader.lag(p) for p, queue in self._queues.items()])

    def _merge(self, complete_until: float) -> list[ConsumerRecord]:
        """Stops when a queue runs out, since what follows in that partition could be next."""
        if len(self._queues) == 1:
            (queue,) = self._queues.values()
            records = list(queue)
            queue.clear()
            return records
        heads = [_rank(queue[0]) for queue in self._queues.values() if queue]
        heapq.heapify(heads)
        records = []
        while heads:
            milliseconds, _, _, partition = heads[0]
            # The time of fetching stands in for a producer's clock that runs ahead.
            if milliseconds > 1000 * complete_until and self._fetched[partition] > complete_until:
                break
            queue = self._queues[partition]
            records.append(queue.popleft())
            if not queue:
                break
            heapq.heapreplace(heads, _rank(queue[0]))
        return records


def _rank(record: ConsumerRecord) -> tuple[int, bytes, bytes, int]:
    value = record.value or b""
    own_time, fragment = _OWN_TIME.search(value), value.find(b"VDM,") + len("VDM,2,")
    return (
        record.timestamp,
        own_time[1] if own_time else b"~",
        value[fragment : fragment + 1],
        record.partition,
    )
