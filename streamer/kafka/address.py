"""Where a topic is: `kafka://host:port[,host:port...]/topic`."""

import re
from dataclasses import dataclass
from typing import Self

from streamer.errors import StreamerError

DEFAULT_PORT = 9092
_SERVER = re.compile(r"([\w.-]+|\[[0-9A-Fa-f:.]+\])(?::(\d{1,5}))?", re.ASCII)
_TOPIC = re.compile(r"(?!\.\.?$)[\w.-]{1,249}", re.ASCII)


@dataclass(frozen=True)
class Topic:
    servers: tuple[str, ...]
    name: str

    @classmethod
    def parse(cls, url: str) -> Self:
        if "@" in url or "?" in url:
            # Not echoed: this is where a password would be.
            raise StreamerError(
                "a kafka:// address takes no user, password or options; put them in the [kafka] settings"
            )
        scheme, _, rest = url.partition("://")
        hosts, _, name = rest.partition("/")
        servers = [match for host in hosts.split(",") if (match := _SERVER.fullmatch(host))]
        ports = [int(server[2] or DEFAULT_PORT) for server in servers]
        if (
            scheme.lower() != "kafka"
            or len(servers) <= hosts.count(",")
            or not all(0 < p < 65536 for p in ports)
        ):
            raise StreamerError(f"{url!r} is not a Kafka address; write kafka://host:port/topic")
        if not _TOPIC.fullmatch(name):
            raise StreamerError(f"{url!r} needs a topic of letters, digits, '.', '_' or '-' after the port")
        return cls(tuple(f"{server[1]}:{port}" for server, port in zip(servers, ports, strict=True)), name)

    def shares_cluster_with(self, other: "Topic") -> bool:
        return not set(self.servers).isdisjoint(other.servers)

    def __str__(self) -> str:
        return f"kafka://{','.join(self.servers)}/{self.name}"


class IngestTopicFound(StreamerError):
    """A topic that was opened as raw NMEA turns out to be written by `streamer ingest`."""

    def __init__(self, topic: Topic) -> None:
        super().__init__(
            f"{topic} is written by `streamer ingest`; give it to `streamer run` as the only source"
        )
        self.topic = topic
