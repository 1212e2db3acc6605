"""Join the sentences of long messages.

A fragment continues the newest message that awaits it under the same count, sequence id and channel,
and whose station and tag-block group, where both name one, are the same. Sequence ids come round
quickly, so a message that stays unfinished is soon given up.
"""

import math
import re
from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

MAX_PENDING = 1000
PATIENCE_LINES = 2000
PATIENCE_S = 60.0
POSITION_CHARS = 22  # hold every position field
_POSITION_TYPES = b"123BCK"

_STATION_TAG = re.compile(rb"[\\,]s:([^,*\\]+)")
_STATION_TRAILER = re.compile(rb",([rbB][^,]+)")
_GROUP = re.compile(rb"[\\,](?:g:\d+-\d+-|\dG\d:)(\w+)")


@dataclass(slots=True)
class Message:
    key: bytes
    station: bytes
    group: bytes
    line: int
    time: float
    payload: bytes
    parts: int = 1


class Assembler:
    def __init__(self, skipped: Counter[str]) -> None:
        self._skipped = skipped
        self._pending: list[Message] = []  # oldest first

    def add(self, prefix: bytes, sentence: bytes, trailer: bytes, line: int, time: float) -> Message | None:
        """Take a fragment, from its count up to its fill bits; return the message that it completes."""
        count, number, sequence, channel, payload = sentence.split(b",", 4)
        station = (prefix and _STATION_TAG.search(prefix)) or (trailer and _STATION_TRAILER.search(trailer))
        group = prefix and _GROUP.search(prefix)
        key = b",".join((count, sequence, channel))
        fragment = Message(
            key, station[1] if station else b"", group[1] if group else b"", line, time, payload
        )
        while self._pending and line - self._pending[0].line > PATIENCE_LINES:
            self._give_up(0, "lost_fragment")
        if number == b"1":
            if len(self._pending) == MAX_PENDING:
                self._give_up(0, "evicted_fragment")
            self._pending.append(fragment)
            return None
        index = self._continued_by(fragment, int(number))
        if index is None:
            self._skipped["lost_fragment"] += 1
            return None
        message = self._pending[index]
        message.payload += payload
        message.parts += 1
        message.time = time if math.isnan(message.time) else message.time
        return self._pending.pop(index) if number == count else None

    def has_room_for(self, fragments: int) -> bool:
        return len(self._pending) + fragments < MAX_PENDING

    def _continued_by(self, fragment: Message, number: int) -> int | None:
        best, best_proof, rivals = None, -1, 0
        for index, message in enumerate(self._pending):
            if message.key != fragment.key or message.parts + 1 != number:
                continue
            proof = _proof(message.station, fragment.station) + _proof(message.group, fragment.group)
            if proof >= max(best_proof, 0) and not abs(message.time - fragment.time) > PATIENCE_S:
                best, best_proof, rivals = index, proof, rivals + 1
        if best is not None and rivals > 1 and not best_proof:
            # A guess is harmless where the first fragment says all that is read, but must not move a ship.
            head = self._pending[best].payload
            if len(head) < POSITION_CHARS and head[:1] in _POSITION_TYPES:
                return None
        return best

    def _give_up(self, index: int, cause: str) -> None:
        self._skipped[cause] += self._pending.pop(index).parts

    def close(self) -> None:
        while self._pending:
            self._give_up(-1, "lost_fragment")

    def snapshot(self, next_line: int) -> list[dict[str, Any]]:
        return [{**asdict(message), "line": message.line - next_line} for message in self._pending]

    def restore(self, state: list[dict[str, Any]], next_line: int) -> None:
        self._pending = [Message(**{**fields, "line": fields["line"] + next_line}) for fields in state]


def _proof(one: bytes, other: bytes) -> int:
    """1 where two labels agree, 0 where one is missing, and too little to make up for where they differ."""
    if not (one and other):
        return 0
    return 1 if one == other else -2
