"""Tell an ingest topic, which makes `run` a worker, from a topic of raw NMEA."""

from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

from streamer.kafka.address import IngestTopicFound, Topic
from streamer.kafka.cluster import Cluster
from streamer.kafka.settings import KafkaSettings
from streamer.kafka.topics import holds_parcels
from streamer.kafka.trouble import Refused, Trouble
from streamer.service.cluster.worker import Worker
from streamer.service.daemon import Daemon
from streamer.service.feeds import cleared
from streamer.service.settings import Settings
from streamer.service.tuning import Tuning
from streamer.service.watch import Watch


async def choose(settings: Settings, tuning: Tuning) -> Watch | None:
    """None where the ordinary daemon will do."""
    if len(set(settings.source)) > 1:
        return None
    topic = Topic.parse(settings.source[0])
    try:
        is_ingest = await holds_parcels(Cluster(topic.servers, settings.kafka or KafkaSettings()), topic.name)
    except Refused:
        raise
    except Trouble:
        is_ingest = None
    return Worker(settings, tuning, topic) if is_ingest else _Undecided(settings, tuning)


class _Undecided(Daemon):
    """Takes the topic for raw NMEA until a record says otherwise, so workers may start before `ingest`."""

    async def serve(self, attach: Callable[[Any, Any], None] | None = None) -> None:
        try:
            await super().serve(attach)
        except IngestTopicFound as found:
            if not self.stopping.is_set():
                worker = Worker(self.settings, self.tuning, found.topic)
                worker.http_port = (
                    urlsplit(self.url or "").port or 0
                )  # the same, even if it was left to chance
                await worker.serve(attach)

    async def work(self) -> None:
        try:
            await super().work()
        except IngestTopicFound:
            self.publish(
                [cleared(feed.alert, "normal", "is being written") for feed in self.feeds if feed.alert]
            )
            raise
