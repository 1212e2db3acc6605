"""Create topics that are missing."""

import asyncio
import logging

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewPartitions, NewTopic

from streamer.kafka.cluster import Cluster
from streamer.kafka.trouble import Refused

log = logging.getLogger(__name__)

USUAL_REPLICATION = 3


async def ensure_topic(
    cluster: Cluster, name: str, *, at_least: int | None = None, config: dict[str, str] | None = None
) -> int:
    """Return its number of partitions. An existing topic is left as it is, but for growing to `at_least`."""
    async with cluster.admin() as admin, cluster.deadline():
        if not (found := await _partitions(admin, name)):
            await _create(cluster, admin, name, at_least or cluster.settings.partitions, config)
        elif at_least and found < at_least:
            await admin.create_partitions({name: NewPartitions(at_least)})
        while found < (at_least or 1):
            await asyncio.sleep(0.05)
            found = await _partitions(admin, name)
        return found


async def _partitions(admin: AIOKafkaAdminClient, name: str) -> int:
    # Asking for it by name would let the broker create it, with its own defaults.
    return sum(len(topic["partitions"]) for topic in await admin.describe_topics() if topic["topic"] == name)


async def _create(
    cluster: Cluster, admin: AIOKafkaAdminClient, name: str, partitions: int, config: dict[str, str] | None
) -> None:
    brokers = len((await admin.describe_cluster())["brokers"])
    replication = cluster.settings.replication or min(brokers, USUAL_REPLICATION)
    answer = await admin.create_topics([NewTopic(name, partitions, replication, topic_configs=config)])
    _, code, *message = answer.topic_errors[0]
    error = errors.for_code(code)
    if error is errors.NoError:
        log.info("created topic %s with %d partitions, replication %d", name, partitions, replication)
    elif error.retriable:
        raise error()
    elif error is not errors.TopicAlreadyExistsError:
        cause = message[0] if message and message[0] else error.__name__
        raise Refused(f"cannot create topic {name} ({cause}); create it yourself, or check kafka.replication")
