"""The tracked vessels as the API gives them: one table, shared by all browsers while it is fresh."""

import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from streamer.arrays import Bools, Ints
from streamer.service.watch import Watch
from streamer.web.board import matches
from streamer.web.jsontext import compact
from streamer.web.pacing import Pacer

COLUMNS = ("mmsi", "name", "ship_type", "time", "lat", "lon", "sog", "cog", "z", "alerting", "covered")
DECIMALS = {"time": 0, "lat": 5, "lon": 5, "sog": 1, "cog": 1, "z": 2}
MOST_VESSELS = 20_000
ROWS_A_PIECE = 1000
FRESH_S = 0.5
# A table that is costly to make is kept longer, so that making it takes a fiftieth of the time at most.
KEPT_FOR_ITS_COST = 50

Table = dict[str, NDArray[Any]]


class Box(NamedTuple):
    """`east` may lie beyond 180, or west of `west`: both cross the 180th meridian."""

    west: float
    south: float
    east: float
    north: float

    def holds(self, table: Table) -> Bools:
        width = self.east - self.west
        inside: Bools = (table["lon"] - self.west) % 360 <= (width if width >= 0 else width % 360)
        return inside & (table["lat"] >= self.south) & (table["lat"] <= self.north)


class Vessels:
    def __init__(self, watch: Watch, pacer: Pacer) -> None:
        self._watch, self._pacer = watch, pacer
        self._table: Table = {}
        self._reports = 0
        self._stale_at = 0.0

    async def find(self, box: Box | None, text: str, limit: int) -> Iterator[str]:
        """The answer's JSON, in pieces."""
        table, reports = self._fresh(), self._reports
        rows: Ints = np.flatnonzero(box.holds(table) if box else np.isfinite(table["lat"]))
        if text := text.strip().casefold():
            found = await self._pacer.collect(_named(table, piece, text) for piece in _pieces(rows))
            rows = np.concatenate([rows[:0], *found])
        return _as_json({"reports": reports, "matched": len(rows)}, table, _thinned(table, rows, limit))

    def one(self, mmsi: int) -> dict[str, Any] | None:
        table = self._fresh()
        rows = np.flatnonzero(table["mmsi"] == mmsi)
        return {name: _plain(name, table[name][rows])[0] for name in COLUMNS} if len(rows) else None

    def trace(self, mmsi: int) -> dict[str, Any] | None:
        return next(filter(None, (each.engine.trace(mmsi) for each in self._watch.detectors())), None)

    def _fresh(self) -> Table:
        if time.monotonic() >= self._stale_at:
            started = time.thread_time()
            self._reports = sum(feed.reports for feed in self._watch.feeds)
            self._table = _joined([detector.engine.vessels() for detector in self._watch.detectors()])
            cost = time.thread_time() - started
            self._stale_at = time.monotonic() + max(FRESH_S, KEPT_FOR_ITS_COST * cost)
        return self._table


def _joined(parts: list[Table]) -> Table:
    """A worker has a detector for each partition it owns, which may be none."""
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts] or [np.empty(0)]) for name in COLUMNS}


def _pieces(rows: Ints) -> Iterator[Ints]:
    return (rows[start : start + ROWS_A_PIECE] for start in range(0, len(rows), ROWS_A_PIECE))


def _named(table: Table, rows: Ints, text: str) -> Ints:
    identities = zip(table["name"][rows].tolist(), table["mmsi"][rows].tolist(), strict=True)
    return np.compress([matches(text, name, mmsi) for name, mmsi in identities], rows)


def _thinned(table: Table, rows: Ints, limit: int) -> Ints:
    """Alerting vessels first, then a spread of MMSIs that stays the same from one answer to the next."""
    if len(rows) <= limit:
        return rows
    scrambled = table["mmsi"][rows].astype(np.uint32) * np.uint32(2_654_435_761)
    return rows[np.argpartition(np.where(table["alerting"][rows], 0, scrambled), limit)[:limit]]


def _as_json(fields: dict[str, Any], table: Table, rows: Ints) -> Iterator[str]:
    yield compact({**fields, "vessels": {}}).removesuffix("}}")
    for nth, name in enumerate(COLUMNS):
        yield f'{"," if nth else ""}"{name}":['
        for later, piece in enumerate(_pieces(rows)):
            yield ("," if later else "") + compact(_plain(name, table[name][piece]))[1:-1]
        yield "]"
    yield "}}"


def _plain(name: str, column: NDArray[Any]) -> list[Any]:
    if name == "ship_type":
        return [code or None for code in column.tolist()]
    if name not in DECIMALS:
        return list(column.tolist())
    values = column.astype(np.float64).round(DECIMALS[name]).astype(object)
    values[~np.isfinite(column)] = None
    return list(values.tolist())
