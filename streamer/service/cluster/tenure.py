"""The time for which a worker owns one partition: restore it, score it, commit it."""

import asyncio
import logging
import time
from functools import partial
from typing import TYPE_CHECKING

from streamer.detect.alert import Alert
from streamer.errors import StreamerError
from streamer.kafka.reader import STARTS, Reader, reading
from streamer.kafka.topics import committed_offsets
from streamer.kafka.trouble import Fenced, Patience, Trouble
from streamer.service.cluster.changelog import Changelog
from streamer.service.cluster.ledger import Ledger, take_ledger
from streamer.service.cluster.pace import Pace
from streamer.service.cluster.scorer import Scorer
from streamer.service.cluster.shard import Shard

if TYPE_CHECKING:
    from streamer.service.cluster.worker import Worker

log = logging.getLogger(__name__)

IDLE_S = 1.0
MOST_VESSELS_AT_PARTING = 10_000  # for a full commit; more could outlast the time to stop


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
        scorer, books = Scorer(self._worker, self._partition), self._books
        changelog = Changelog(scorer.shard)
        async with self._worker.restoring:
            await self._restore(changelog, await ledger.read_state())
        if (offset := changelog.full_offset) is None:
            known = await committed_offsets(books.cluster, books.reports, books.group)
            offset = known.get(self._partition, STARTS[books.cluster.settings.start])
        async with reading(books.cluster, books.reports, {self._partition: offset}) as reader:
            alerts = changelog.catch_up(await scorer.rescore(reader, changelog.offset))
            vessels = scorer.shard.detector.vessel_count
            log.info("partition %d: taken over with %d vessels", self._partition, vessels)
            self.patience.recover()
            self.shard = scorer.shard
            try:
                await self._score(scorer, reader, changelog, ledger, alerts)
            finally:
                self.shard = None
                self._worker.retire(scorer.shard.detector)

    async def _restore(self, changelog: Changelog, latest: dict[bytes, bytes | None]) -> None:
        try:
            for _ in changelog.restore(latest):
                await asyncio.sleep(0)
        except StreamerError as error:
            raise StreamerError(
                f"cannot use the state of partition {self._partition}: {error}; to go on without its windows "
                f"and open alerts, stop the workers and delete topic {self._books.state}"
            ) from None

    async def _score(
        self, scorer: Scorer, reader: Reader, changelog: Changelog, ledger: Ledger, alerts: list[Alert]
    ) -> None:
        pace, idle = Pace(self._worker.settings.checkpoint_seconds, time.monotonic()), False
        while True:
            offset, self.lag = await reader.position(self._partition), await reader.lag(self._partition)
            kind, leaving = pace.kind(time.monotonic(), has_alerts=bool(alerts), idle=idle), self._leaving
            if changelog.full_offset is None:
                kind = "full"
            elif leaving:
                kind = "full" if scorer.shard.detector.vessel_count <= MOST_VESSELS_AT_PARTING else "quick"
            full = kind == "full"
            if kind and (alerts or offset != (changelog.full_offset if full else changelog.offset)):
                state = changelog.full_entries(offset) if full else changelog.quick_entries(offset, alerts)
                size = await ledger.commit(state, alerts, offset, partial(self._worker.hand_over, alerts))
                pace.note(kind, size, time.monotonic())
                self._worker.commits += 1
                alerts = []
            if leaving:
                return
            wait_s = min(IDLE_S, pace.wait_for_quick(time.monotonic())) if alerts else IDLE_S
            records = await scorer.read(reader, wait_s)
            idle = not (records or alerts)
            alerts += await scorer.score(records)
