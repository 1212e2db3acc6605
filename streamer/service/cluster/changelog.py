"""A shard as records of a compacted topic. No I/O.

The record `head` holds the shard's progress and the number of parts. The records `part-0`, `part-1`, ... hold
vessels, later parts overriding earlier ones. A commit adds parts for the vessels that changed. Once that has
doubled the log, it writes every vessel from `part-0` on, and tombstones for the parts left over.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from streamer.arrays import Ints
from streamer.errors import StreamerError
from streamer.kafka.cluster import RECORD_BYTES
from streamer.packing import pack, unpack
from streamer.service.cluster.shard import Shard

VERSION = 1
HEAD = b"head"
VESSELS_A_PART = 400
SPARE_PARTS = 100

Entry = tuple[bytes, bytes | None]  # a key, and its value or a tombstone


class Changelog:
    def __init__(self, shard: Shard) -> None:
        self._shard = shard
        self._parts = self._rows = 0
        self._logged: object = None  # the engine whose changes the log follows

    def entries(self) -> Iterator[Entry]:
        """What the next commit must write. Feed the shard nothing until the last is taken."""
        engine, stale_parts = self._shard.detector.engine, self._parts
        mmsis, count = engine.take_changed(), self._shard.detector.vessel_count
        doubled = (
            self._rows + len(mmsis) > 2 * count or self._parts > SPARE_PARTS + 4 * count / VESSELS_A_PART
        )
        if doubled or engine is not self._logged:
            mmsis, self._parts, self._rows, self._logged = engine.mmsis(), 0, 0, engine
        self._rows += len(mmsis)
        # Even a part with no vessels carries the engine's time.
        for some in np.array_split(mmsis, 1 + len(mmsis) // VESSELS_A_PART):
            for part in self._packed(some):
                yield _key(self._parts), part
                self._parts += 1
        yield from ((_key(number), None) for number in range(self._parts, stale_parts))
        yield HEAD, pack("shard", VERSION, {**self._shard.progress(), "parts": self._parts})

    def replay(self, latest: dict[bytes, bytes | None]) -> Iterator[None]:
        """Restore the shard from the latest value of each key, pausing after each part."""
        if not any(latest.values()):
            return
        head = _opened(latest, HEAD)
        for number in range(head["parts"]):
            self._shard.detector.engine.restore(_opened(latest, _key(number)))
            yield
        self._shard.resume(head)
        self._parts = head["parts"]

    def _packed(self, mmsis: Ints) -> list[bytes]:
        data = pack("shard", VERSION, self._shard.detector.engine.snapshot(mmsis))
        if len(data) <= RECORD_BYTES or len(mmsis) < 2:
            return [data]
        return [part for half in np.array_split(mmsis, 2) for part in self._packed(half)]


def _key(number: int) -> bytes:
    return b"part-%d" % number


def _opened(latest: dict[bytes, bytes | None], key: bytes) -> Any:
    if not (data := latest.pop(key, None)):
        raise StreamerError(f"its record {key.decode()} is missing (cleanup.policy must be just compact)")
    return unpack("shard", VERSION, data)[1]
