"""Dealing, scoring and saving by partition, without a broker."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streamer.ais.reports import Reports
from streamer.detect.clock import FeedClock
from streamer.detect.detector import Detector
from streamer.errors import StreamerError
from streamer.kafka.cluster import RECORD_BYTES
from streamer.kafka.parcel import NewerParcel, Parcel
from streamer.packing import pack
from streamer.service.cluster.changelog import Changelog
from streamer.service.cluster.dispatch import Dispatcher, partition_of
from streamer.service.cluster.shard import Shard
from tests.support.fleet import busy_day, by_vessel
from tests.support.traffic import START, Sea, edited, merged

DAY = 86_400


def awkward_feed():
    """A busy spell; one vessel alone for days, so other partitions hear only the clock; jumps both ways."""
    busy = edited(busy_day(12), 300, time=START + 9e7)
    lone = Reports.of(mmsi=1, time=START + np.arange(9000, 3 * DAY, 1500), lat=40, lon=-70, sog=0)
    later = [Sea().manoeuvre("wrong_way", 244_000_000 + 1000 * k, start=START + 3 * DAY) for k in range(3)]
    jumped = [Sea().manoeuvre("off_lane", 245_000_000 + k, start=START + 40 * DAY) for k in range(4)]
    return Reports.concat([busy, lone, merged(*later), merged(*jumped), busy_day(6)])


class Owner:
    """Scores one partition, and can be replaced by one that knows only the compacted topic."""

    def __init__(self, model, topic=None):
        self.topic = topic or {}
        self.shard = Shard(Detector(model))
        self.changelog = Changelog(self.shard)
        list(self.changelog.replay(dict(self.topic)))

    def feed(self, records):
        return self.shard.feed(list(filter(self.shard.is_new, map(Parcel.from_bytes, records))))

    def commit(self):
        entries = dict(self.changelog.entries())
        self.topic = {key: value for key, value in (self.topic | entries).items() if value}
        return entries


def dealt(reports, partitions=1):
    dispatcher = Dispatcher(partitions, FeedClock())
    dispatcher.deal(reports)
    return dispatcher.take()


@settings(max_examples=12)
@given(partitions=st.integers(1, 5), cuts=st.lists(st.floats(0, 1), max_size=8), random=st.randoms())
def test_any_partitions_cuts_repeats_and_handovers_give_the_alerts_of_one_detector(
    model, partitions, cuts, random
):
    reports = awkward_feed()
    dispatcher, alerts = Dispatcher(partitions, FeedClock()), []
    owners = [Owner(model) for _ in range(partitions)]
    for rows in np.split(np.arange(len(reports)), sorted(int(cut * len(reports)) for cut in cuts)):
        for piece in np.array_split(rows, random.randint(1, 3)):
            dispatcher.deal(reports[piece])
        for partition, records in dispatcher.take().items():
            alerts += owners[partition].feed(records)
            owners[partition].commit()
            if random.random() < 0.4:
                owners[partition] = Owner(model, owners[partition].topic)
            if random.random() < 0.3:
                alerts += owners[partition].feed(records)
    expected = Detector(model).feed(reports)
    assert {alert.cleared_because for alert in expected} >= {"normal", "track_lost"}
    assert by_vessel(alert.to_dict() for alert in alerts) == by_vessel(alert.to_dict() for alert in expected)


def crowd(vessels, time, first=200_000_000, **columns):
    return Reports.of(mmsi=first + np.arange(vessels), time=time, lat=40, lon=-70, sog=0, **columns)


def test_records_stay_small_and_whole_however_large_the_batch(model):
    reports, owner = crowd(30_000, START, name="A RATHER LONG NAME"), Owner(model)
    (records,) = dealt(reports).values()
    owner.feed(records)
    assert max(map(len, [*records, *owner.commit().values()])) <= RECORD_BYTES
    assert Owner(model, owner.topic).shard.detector.vessel_count == 30_000


def test_a_commit_writes_only_what_changed_and_forgotten_vessels_leave_tombstones(model):
    dispatcher, owner = Dispatcher(1, FeedClock()), Owner(model)

    def commit_after(reports):
        dispatcher.deal(reports)
        owner.feed(dispatcher.take()[0])
        return owner.commit()

    whole = sum(map(len, commit_after(crowd(3000, START)).values()))
    assert sum(map(len, commit_after(crowd(10, START + 60)).values())) < whole / 50
    for hours in range(6, 200, 6):
        last = commit_after(crowd(10, START + 3600 * hours))
        if owner.shard.detector.vessel_count == 10:
            break
    assert None in last.values()
    assert set(owner.topic) == {b"head", b"part-0"}
    assert Owner(model, owner.topic).shard.detector.vessel_count == 10


def test_mmsis_that_end_alike_are_spread_evenly():
    shares = np.bincount(partition_of(200_000_000 + 1000 * np.arange(6000), 6))
    assert shares.min() > 900


def test_state_with_a_part_missing_is_refused(model):
    owner = Owner(model)
    owner.commit()
    with pytest.raises(StreamerError, match="part-0 is missing"):
        Owner(model, {b"head": owner.topic[b"head"]})


def test_a_newer_record_is_told_from_a_damaged_one():
    with pytest.raises(NewerParcel, match="upgrade"):
        Parcel.from_bytes(pack("parcel", 2, {}))
    with pytest.raises(StreamerError, match="damaged"):
        Parcel.from_bytes(pack("parcel", 1, {"feed_time": 3}))
