"""JSON text, whole or a piece at a time."""

import json
from collections.abc import Iterable, Iterator
from typing import Any


def compact(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))


def with_list(fields: dict[str, Any], name: str, items: Iterable[Any]) -> Iterator[str]:
    """An object with `fields` and, last, a long list."""
    yield compact({**fields, name: []}).removesuffix("]}")
    for nth, item in enumerate(items):
        yield ("," if nth else "") + compact(item)
    yield "]}"
