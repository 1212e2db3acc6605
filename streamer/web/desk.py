"""Keeps the board in step with the daemon, with the fleet's alert topic, and with its file."""

import asyncio
import time
from collections.abc import AsyncIterator
from dataclasses import replace
from typing import TYPE_CHECKING

from aiohttp import web

from streamer.detect.alert import Alert, iso_time
from streamer.service.watch import Watch
from streamer.waiting import cancel
from streamer.web.board import Board
from streamer.web.board_file import BoardFile
from streamer.web.episode import has_sound_track
from streamer.web.pacing import Pacer

if TYPE_CHECKING:
    from streamer.kafka.follow import AlertFollower

RECONCILE_EVERY_S = 10.0


class Desk:
    def __init__(self, watch: Watch, pacer: Pacer, fleet_alerts: str | None) -> None:
        self._watch, self._pacer = watch, pacer
        self.board = Board()
        self.file = BoardFile(self.board, watch.settings.state)
        self.follower = _follower(fleet_alerts, watch) if fleet_alerts else None
        self._reconciled = -RECONCILE_EVERY_S
        self.file.load()
        if self.follower:
            self.board.forget_open()  # the topic knows better what became of them
            self.board.record(watch.open_alerts())
        self.reconcile()
        watch.listeners.append(self._record)

    async def running(self, _: web.Application) -> AsyncIterator[None]:
        tasks = [asyncio.create_task(self.file.keep_saving())]
        if self.follower:
            tasks.append(asyncio.create_task(self._follow(self.follower)))
        yield
        await cancel(*tasks)
        await self.file.save()

    def reconcile(self) -> None:
        """Called as the API is used, so that a map nobody looks at costs nothing."""
        if not self.follower and time.monotonic() - self._reconciled >= RECONCILE_EVERY_S:
            self._reconciled = time.monotonic()
            self.board.reconcile(self._watch.open_alerts())

    async def acknowledge(self, alert_id: str, *, given: bool) -> None:
        """Returns once it is on disk, so that a crash a moment later does not undo it."""
        self.board.acknowledge(alert_id, iso_time(time.time()) if given else None)
        await self.file.save()

    def problems(self) -> list[str]:
        problems = []
        if self.follower and not self.follower.connected:
            problems.append(f"the fleet's alerts are out of date: {self.follower.problem or 'connecting'}")
        if self.file.problem:
            problems.append(f"acknowledgements are not being saved: {self.file.problem}")
        if self.board.overflowed:
            problems.append("more alerts are open than the map can list; the sinks have them all")
        return problems

    def _record(self, alerts: list[Alert]) -> None:
        self.board.record(alerts)
        self.file.save_soon()

    async def _follow(self, follower: "AlertFollower") -> None:
        async for alerts in follower:
            await self._pacer.collect(map(self._record_from_topic, alerts))

    def _record_from_topic(self, alert: Alert) -> None:
        """Anybody may have written it. An alert with an unusable track is still an alert."""
        self._record([alert if has_sound_track(alert) else replace(alert, track=None, trace=None)])


def _follower(url: str, watch: Watch) -> "AlertFollower":
    from streamer.kafka.follow import AlertFollower
    from streamer.kafka.settings import KafkaSettings

    return AlertFollower(url, watch.settings.kafka or KafkaSettings())
