"""Writes the samples of what ingest and the workers store: `python -m tests.support.kafka_fixture`.

Run it only for a new format version. The samples of released versions stay as they are.
"""

import streamer
from streamer.detect.clock import FeedClock
from streamer.detect.detector import Detector
from streamer.kafka import parcel
from streamer.service.cluster import bookmark, changelog
from streamer.service.cluster.dispatch import Dispatcher
from streamer.service.cluster.shard import Shard
from tests.support.state_fixture import FORMATS
from tests.support.traffic import Sea

PASSAGE = Sea().manoeuvre("wrong_way", name="BACKWARDS", ship_type=70)
SAVED_ROWS = 30


def main():
    # A clock that has yet to start would put the first reports in a record of their own.
    dispatcher = Dispatcher(1, FeedClock(now=float(PASSAGE.time[0])))
    dispatcher.deal(PASSAGE[:SAVED_ROWS])
    records = dispatcher.take()
    (FORMATS / f"parcel-{parcel.VERSION}.msgpack").write_bytes(records[0][0])

    folder = FORMATS / f"bookmark-{bookmark.VERSION}"
    folder.mkdir(exist_ok=True)
    bookmark.Bookmark(folder / "ingest", "ais", dispatcher.clock, {"feed": {"offsets": [7]}}, records).save()

    shard = Shard(Detector(streamer.train(Sea().history())))
    log = changelog.Changelog(shard)
    entries = dict(log.full_entries(0))
    alerts = shard.feed(list(filter(shard.is_new, map(parcel.Parcel.from_bytes, records[0]))))
    folder = FORMATS / f"shard-{changelog.VERSION}"
    folder.mkdir(exist_ok=True)
    for key, value in (entries | dict(log.quick_entries(1, alerts))).items():
        (folder / key.decode()).write_bytes(value)


if __name__ == "__main__":
    main()
