"""Several machines: `ingest` fills a topic partitioned by MMSI, and workers share its partitions."""

from streamer.service.cluster.choice import choose

__all__ = ["choose"]
