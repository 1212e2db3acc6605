"""One batch's way from reports to alerts. The result never depends on where batches end."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from streamer.ais.reports import Reports
from streamer.arrays import Bools, Floats, Ints
from streamer.detect import episodes, identities, tracks, trail
from streamer.detect.alert import Alert
from streamer.detect.clock import Stopwatch
from streamer.detect.fleet import Fleet
from streamer.detect.logbook import Logbook, Sighting
from streamer.detect.methods import judge_for
from streamer.detect.mutes import Mutes
from streamer.detect.snapshots import restore_snapshot, take_snapshot
from streamer.detect.tracks import LOST_AFTER_S, Steps
from streamer.detect.trail import NewMarks, Trail
from streamer.detect.windows import Rings, Windows
from streamer.groups import Groups, grouping_order
from streamer.model.model import Model
from streamer.model.points import Points

ROWS_AT_ONCE = 1 << 16
SWEEP_EVERY_S = 600
_WHY_UNWATCHED = ("normal", "track_lost", "not_covered", "muted")
_FIELDS = {
    **tracks.STATE,
    **identities.STATE,
    **episodes.STATE,
    **trail.STATE,
    "covered": (np.bool_, True),
    "changed": (np.bool_, True),
}

# The row that set an event off, then its MMSI: the order in which events are given out.
_Placed = tuple[int, int, Alert]


class Engine:
    """Like `Detector`, but the caller supplies the feed's time, so several engines can share one feed."""

    def __init__(
        self, model: Model, cutoff: float, mutes: Mutes, coverage_m: float, max_vessels: int
    ) -> None:
        self.model, self.cutoff = model, cutoff
        self._mutes, self._coverage_m, self._max_vessels = mutes, coverage_m, max_vessels
        self._judge = judge = judge_for(model)

        def make_rings(vessels: int) -> Rings:
            rings = {name: ring for w in judge.windows for name, ring in w.rings(vessels).items()}
            return rings | {"trails": trail.empty_trails(vessels)}

        self.fleet = Fleet(_FIELDS, make_rings)
        self.logbook = Logbook(model, judge, cutoff)
        self.stopwatch = Stopwatch()
        self.counts: Counter[str] = Counter()
        self.skipped: Counter[str] = Counter()
        self._next_loss = self._next_sweep = -np.inf
        self._reported: Ints = self.fleet.mmsis

    def feed(self, reports: Reports, feed_time: Floats) -> list[Alert]:
        alerts = []
        step = min(ROWS_AT_ONCE, self._max_vessels)
        for first in range(0, len(reports), step):
            rows = slice(first, first + step)
            heard = self.stopwatch.read(feed_time[rows])
            alerts += _in_order(self._take_in(reports[rows], heard) + self._expire(heard))
        return alerts

    def advance(self, feed_time: float) -> list[Alert]:
        return _in_order(self._expire(self.stopwatch.read(np.array([feed_time]))))

    def snapshot(self, mmsis: Any = None) -> dict[str, Any]:
        wanted = self.fleet.mmsis if mmsis is None else np.unique(np.asarray(mmsis, np.int64))
        return take_snapshot(self.model.id, self.stopwatch, self.fleet, self.logbook, wanted)

    def restore(self, snapshot: dict[str, Any]) -> None:
        stopwatch = restore_snapshot(snapshot, self.model.id, self.fleet, self.logbook)
        self.stopwatch = max(stopwatch, self.stopwatch, key=lambda watch: (watch.elapsed, watch.feed_time))
        self._next_loss, self._reported = -np.inf, self.fleet.mmsis

    def mmsis(self) -> Ints:
        return self.fleet.mmsis

    def take_changed(self) -> Ints:
        """The vessels that changed or were dropped since the last call, or since `restore`."""
        fleet, flags = self.fleet, self.fleet.column("changed")
        changed = fleet.mmsis[flags[fleet.slots]]
        flags[:] = False
        reported, self._reported = self._reported, fleet.mmsis
        return changed if reported is fleet.mmsis else np.union1d(changed, reported[fleet.find(reported) < 0])

    def vessels(self) -> dict[str, NDArray[Any]]:
        """The latest point of each vessel whose track is not lost."""
        fleet = self.fleet
        live = self.stopwatch.elapsed - fleet.column("fix_heard")[fleet.slots] <= LOST_AFTER_S
        slots = fleet.slots[live]
        marks = trail.latest_marks(fleet.rings["trails"], slots, fleet.column("track_points")[slots])
        return {
            "mmsi": fleet.mmsis[live],
            "time": marks["time"].astype(np.float64),
            **{name: trail.read_field(marks, name) for name in ("lat", "lon", "sog", "cog", "z")},
            **{name: fleet.column(name)[slots] for name in ("ship_type", "alerting", "covered")},
            "name": fleet.names[slots],
        }

    def trace(self, mmsi: int) -> dict[str, Any] | None:
        slot = self.fleet.find(np.array([mmsi]))[0] if 0 <= mmsi < tracks.MMSI_LIMIT else -1
        if slot < 0 or not self.fleet.column("track_points")[slot]:
            return None
        return self._stored_trail(slot).drawing()

    def _take_in(self, reports: Reports, heard: Floats) -> list[_Placed]:
        usable, positions = tracks.screen(reports, self.skipped)
        self.counts["reports"] += int(np.count_nonzero(reports.has_position))
        order = grouping_order(np.where(usable, reports.mmsi, tracks.MMSI_LIMIT))[: np.count_nonzero(usable)]
        if not len(order):
            return []
        groups = Groups.by(reports.mmsi[order])
        slots, events = self._slots_for(reports.mmsi[order[groups.first]])
        state = self.fleet.read(slots)
        heard_before = state["fix_heard"].copy()
        known = identities.Identities(reports, heard, order, groups, state, self.fleet.names[slots])
        placed = np.flatnonzero(positions[order])
        reports = replace(reports, ship_type=known.ship_type)
        points, steps = tracks.follow(
            reports, heard, order[placed], groups.of_row[placed], state, self.skipped
        )
        if len(points):
            events += self._assess(points, steps, slots, state, known, heard, heard_before)
        self.fleet.names[slots] = known.names(np.arange(len(slots)), len(reports))
        state["changed"] = True
        self.fleet.write(slots, state)
        return events

    def _assess(
        self,
        points: Points,
        steps: Steps,
        slots: Ints,
        state: NDArray[np.void],
        known: identities.Identities,
        heard: Floats,
        heard_before: Floats,
    ) -> list[_Placed]:
        covered = self.model.coverage.reaches(points, self._coverage_m)
        unwatched = self._why_unwatched(points, steps, covered)
        watched = unwatched == 0
        verdicts = self._judge.judge(points, watched, Windows(self.fleet.rings, slots, steps))
        changes = episodes.follow_episodes(
            verdicts,
            points.time,
            steps,
            state,
            cutoff=self.cutoff,
            hysteresis=self._judge.hysteresis,
            watched=watched,
        )
        marks, trails = NewMarks(points, verdicts, steps, state), self.fleet.rings["trails"]
        events, log = [], self.logbook
        for at in np.flatnonzero(np.logical_or.reduce(list(changes.columns().values()))).tolist():
            mmsi, vessel, row = int(points.mmsi[at]), steps.vessel[at], int(steps.row[at])
            if changes.cut_off[at]:
                last_heard = (
                    steps.heard[at - 1] if at and steps.vessel[at - 1] == vessel else heard_before[vessel]
                )
                ended = Trail(marks.up_to(at, trails, slots[vessel], inclusive=False))
                events.append(self._lose(mmsi, ended, last_heard, heard, row))
            so_far = Trail(marks.up_to(at, trails, slots[vessel]))
            seen = Sighting(mmsi, known.names(np.array([vessel]), row)[0], int(points.ship_type[at]), so_far)
            if changes.raised[at]:
                events.append((2 * row + 1, mmsi, log.raise_alert(seen)))
                self._next_loss = min(self._next_loss, steps.heard[at] + LOST_AFTER_S)
            elif changes.cleared[at]:
                events.append((2 * row + 1, mmsi, log.clear(mmsi, so_far, _WHY_UNWATCHED[unwatched[at]])))
            elif changes.aged[at] or (changes.reason_changed[at] and log.is_news(mmsi, verdicts.reason[at])):
                events.append((2 * row + 1, mmsi, log.update(seen)))
        marks.store(trails, slots)
        last = Groups.by(steps.vessel).last
        state["covered"][steps.vessel[last]] = covered[last]
        return events

    def _why_unwatched(self, points: Points, steps: Steps, covered: Bools) -> Ints:
        muted = self._mutes._silenced(points)
        self.counts.update(points=len(points), not_covered=int((~covered).sum()), muted=int(muted.sum()))
        if contested := int(steps.contested.sum()):
            self.skipped["shared_mmsi"] += contested
        return np.where(muted, 3, np.where(covered, steps.contested, 2))

    def _lose(self, mmsi: int, ended: Trail, last_heard: float, heard: Floats, latest_row: int) -> _Placed:
        row = int(np.searchsorted(heard, last_heard + LOST_AFTER_S, side="right"))
        delay_s = LOST_AFTER_S if row <= latest_row else 0
        return 2 * min(row, latest_row), mmsi, self.logbook.clear(mmsi, ended, "track_lost", delay_s)

    def _stored_trail(self, slot: int) -> Trail:
        return Trail(
            trail.stored_marks(self.fleet.rings["trails"], slot, self.fleet.column("track_points")[slot])
        )

    def _expire(self, heard: Floats) -> list[_Placed]:
        fleet, now, events = self.fleet, heard[-1], []
        if now > self._next_loss:
            alerting = np.flatnonzero(fleet.column("alerting")[fleet.slots])
            due = fleet.column("fix_heard")[fleet.slots[alerting]] + LOST_AFTER_S
            events = self._close(alerting[due < now], heard)
            self._next_loss = due[due >= now].min(initial=np.inf)
        if now >= self._next_sweep:
            silent = now - fleet.column("last_heard")[fleet.slots] > identities.FORGOTTEN_AFTER_S
            fleet.drop(np.flatnonzero(silent))
            self._next_sweep = now + SWEEP_EVERY_S
        return events

    def _close(self, positions: Ints, heard: Floats) -> list[_Placed]:
        fleet, slots = self.fleet, self.fleet.slots[positions]
        fleet.column("alerting")[slots], fleet.column("changed")[slots] = False, True
        return [
            self._lose(mmsi, self._stored_trail(slot), fleet.column("fix_heard")[slot], heard, len(heard) - 1)
            for mmsi, slot in zip(fleet.mmsis[positions].tolist(), slots.tolist(), strict=True)
        ]

    def _slots_for(self, mmsis: Ints) -> tuple[Ints, list[_Placed]]:
        fleet, events = self.fleet, []
        slots = fleet.find(mmsis)
        new = np.flatnonzero(slots < 0)
        if (excess := len(fleet) + len(new) - self._max_vessels) > 0:
            others = np.flatnonzero(~np.isin(fleet.mmsis, mmsis))
            alerting, last_heard = (
                fleet.column(name)[fleet.slots[others]] for name in ("alerting", "last_heard")
            )
            # Those silent longest go, and some to spare, so that a full fleet is not sorted for every batch.
            spare = min(self._max_vessels // 100, max(np.count_nonzero(~alerting) - excess, 0))
            evicted = np.lexsort((last_heard, alerting))[: excess + spare]
            events = self._close(others[evicted[alerting[evicted]]], np.array([-np.inf]))
            fleet.drop(others[evicted])
            self.skipped["evicted_vessel"] += len(evicted)
        slots[new] = fleet.admit(mmsis[new])
        return slots, events


def _in_order(events: list[_Placed]) -> list[Alert]:
    return [alert for _, _, alert in sorted(events, key=lambda event: event[:2])]
