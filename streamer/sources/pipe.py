"""Standard input, a named pipe or a serial port: a live feed, or a file that someone pipes in.

A file ends, or arrives faster than any feed, within the first second. Its lines must carry their times,
because stamping them on arrival would squeeze days of traffic into a moment.
"""

import os
import select
import tempfile
import time
from collections.abc import AsyncGenerator
from contextlib import aclosing
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from streamer.ais.decoder import NmeaDecoder
from streamer.ais.reports import Reports
from streamer.errors import StreamerError
from streamer.inputs.options import ReadOptions
from streamer.sources.base import READ_BYTES, Batch, Source, let_gather
from streamer.sources.files import FileSource
from streamer.urls import describe_failure
from streamer.waiting import in_thread

PROBE_S = 1.0
PROBE_BYTES = 8 << 20
UNTIMED_REPORTS_TO_REFUSE = 10_000


class PipeSource(Source):
    def __init__(self, path: Path | None, options: ReadOptions) -> None:
        super().__init__(str(path or "stdin"))
        self._path, self._options = path, options
        self._descriptor = 0
        self._ended = False

    async def batches(self, resume: Any) -> AsyncGenerator[Batch, None]:
        try:
            head = await in_thread(self._probe)
            self.connected, self.live = True, not self._ended and len(head) < PROBE_BYTES
            is_nmea = b"VDM," in head or b"VDO," in head
            is_text_feed = self.live and head.isascii() and not self._is_table(head)
            async with aclosing(
                self._nmea(head) if is_nmea or is_text_feed or not head else self._copy(head)
            ) as read:
                async for batch in read:
                    yield batch
        except OSError as error:
            raise StreamerError(f"cannot read {self.name}: {describe_failure(error)}") from None

    @staticmethod
    def _is_table(head: bytes) -> bool:
        return b"mmsi" in head[:4096].lower()

    def _probe(self) -> bytes:
        if self._path:
            self._descriptor = os.open(self._path, os.O_RDONLY | os.O_NOCTTY)
        return self._read(PROBE_BYTES, PROBE_S)

    def _read(self, enough: int = READ_BYTES, linger_s: float = 0.0) -> bytes:
        """Wait for something, then take what else comes within `linger_s`."""
        data, until = bytearray(), None
        while len(data) < enough and not self._ended:
            wait = None if until is None else max(until - time.monotonic(), 0)
            if not select.select([self._descriptor], [], [], wait)[0]:
                break
            piece = os.read(self._descriptor, READ_BYTES)
            data += piece
            self._ended, until = not piece, until or time.monotonic() + linger_s
        return bytes(data)

    async def _nmea(self, data: bytes) -> AsyncGenerator[Batch, None]:
        decoder, timed, untimed = NmeaDecoder(day_first=self._options.day_first), 0, 0
        while True:
            received = time.time() if self.live else None
            reports = self.decode(decoder, data, received)
            if ended := self._ended:
                reports = Reports.concat([reports, self.decode(decoder, b"", received)])
            times = reports.time[reports.has_position]
            timed, untimed = timed + np.isfinite(times).sum(), untimed + np.isnan(times).sum()
            if untimed and not timed and (ended or untimed >= UNTIMED_REPORTS_TO_REFUSE):
                raise StreamerError(
                    f"{self.name} holds a log without times, so its tracks cannot be rebuilt; "
                    "record it with a time on each line, or connect to the feed itself with tcp:// or udp://"
                )
            yield Batch(reports)
            if ended:
                return
            await let_gather(len(data))
            data = await (in_thread(self._read) if self.live else in_thread(self._read, PROBE_BYTES, 0.05))

    async def _copy(self, head: bytes) -> AsyncGenerator[Batch, None]:
        """Tables and archives are read from a file, since they may need sorting or seeking."""
        self.live = False
        with tempfile.TemporaryDirectory(prefix="streamer-") as folder:
            copy = FileSource([path := Path(folder, "stdin")], self._options)
            await in_thread(self._save, head, path)
            async with aclosing(copy.batches(None)) as batches:
                async for batch in batches:
                    self.skipped = copy.skipped
                    yield Batch(batch.reports)
            self.skipped = copy.skipped

    def _save(self, head: bytes, path: Path) -> None:
        with path.open("wb") as out:
            out.writelines(chain([head], iter(self._read, b"")))
