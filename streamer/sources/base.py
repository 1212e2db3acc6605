"""What the daemon needs of a source."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import AsyncGenerator
from typing import Any, NamedTuple

from streamer.ais.reports import Reports


class Batch(NamedTuple):
    reports: Reports
    position: Any = None  # plain values from which reading goes on exactly after this batch


class Source(ABC):
    live = True  # it keeps pace with the world, so silence is a fault
    replayable = False  # its batches carry positions

    def __init__(self, name: str) -> None:
        self.name = name  # in logs, metrics and checkpoints, so it holds no secret
        self.connected = False
        self.skipped: Counter[str] = Counter()  # by cause
        self.lag: int | None = None  # records waiting at a broker

    @abstractmethod
    def batches(self, resume: Any) -> AsyncGenerator[Batch, None]:
        """Yield whatever has arrived, from the position `resume` if that is not None.

        Faults that pass are retried in here; a `StreamerError` ends the daemon. To stop, the daemon
        cancels the wait and closes the generator, so clean up in a `finally`, within a deadline.
        """

    async def commit(self, position: Any) -> None:  # noqa: B027
        """All up to `position` is safely dealt with. The last call comes before `batches` is closed."""
