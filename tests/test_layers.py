"""Imports point one way."""

import re
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "streamer"
LAYERS = "ais model detect inputs training kafka sources sinks service web demo cli".split()  # noqa: SIM905


def test_no_package_imports_from_a_later_one():
    for rank, layer in enumerate(LAYERS):
        for path in (PACKAGE / layer).rglob("*.py"):
            imported = set(re.findall(r"(?m)^\s*(?:from|import) streamer\.(\w+)", path.read_text()))
            assert not imported & set(LAYERS[rank + 1 :]), path
