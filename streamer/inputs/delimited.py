"""The cells of a delimited table. A row is one line, so that a stray quote cannot swallow its neighbours."""

import csv
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from streamer.inputs.cells import Cells
from streamer.inputs.columns import Layout
from streamer.inputs.headers import Header

MAX_ROW_BYTES = 65_536
BATCH_BYTES = 4 << 20
_AFTER_TEXT = ("name", "ship_type")


def read_delimited(
    blocks: Iterable[bytes], header: Header, layout: Layout, skipped: Counter[str]
) -> Iterator[Cells]:
    for text in _whole_lines(blocks, skipped):
        table = _parse(text, header, layout)
        if table is None or (b'"' in text and table.num_rows != _count_lines(text)):
            table = _parse(b"\n".join(_mended(text, header, layout, skipped)), header, layout)
        if table is not None and table.num_rows:
            yield {number: table[str(number)].combine_chunks() for number in layout.wanted}


def _whole_lines(blocks: Iterable[bytes], skipped: Counter[str]) -> Iterator[bytes]:
    lines: list[bytes] = []
    rest = b""
    for block in chain(blocks, [b"\n"]):
        block = rest + (block if b"\n" in block[:MAX_ROW_BYTES] else block.replace(b"\r", b"\n"))
        end = block.rfind(b"\n") + 1
        # What is kept of an endless line is enough to show that it is too long.
        block, rest = block[:end], block[end : end + MAX_ROW_BYTES + 1]
        step = MAX_ROW_BYTES // 2
        if any(block.find(b"\n", start, start + step) < 0 for start in range(0, end, step)):
            rows = block.splitlines(keepends=True)
            block = b"".join(row for row in rows if len(row) <= MAX_ROW_BYTES)
            skipped.update("too_long" for row in rows if len(row) > MAX_ROW_BYTES)
        lines.append(block)
        if sum(map(len, lines)) >= BATCH_BYTES:
            yield b"".join(lines)
            lines = []
    yield b"".join(lines)


def _parse(text: bytes, header: Header, layout: Layout) -> pa.Table | None:
    wanted = [str(number) for number in layout.wanted]
    try:
        return arrow_csv.read_csv(
            pa.py_buffer(text),
            arrow_csv.ReadOptions(
                column_names=[str(number) for number in range(len(header.names))],
                use_threads=False,
                block_size=len(text) + 1,
            ),
            arrow_csv.ParseOptions(delimiter=header.delimiter),
            arrow_csv.ConvertOptions(
                include_columns=wanted,
                column_types=dict.fromkeys(wanted, pa.binary()),
                strings_can_be_null=True,
                null_values=[""],
            ),
        )
    except pa.ArrowInvalid:
        return None


def _count_lines(text: bytes) -> int:
    chars = np.frombuffer(text, np.uint8)
    breaks = np.flatnonzero((chars == ord("\n")) | (chars == ord("\r")))
    return int(np.count_nonzero(np.diff(breaks, prepend=-1) > 1))


def _mended(text: bytes, header: Header, layout: Layout, skipped: Counter[str]) -> Iterator[bytes]:
    """Every line with the header's number of cells, or counted as malformed."""
    mark, width = header.delimiter.encode(), len(header.names)
    for line in text.splitlines():
        if line.count(mark) == width - 1 and b'"' not in line:
            yield line
        elif line.strip(mark + b' \t"\x1a'):
            cells = _fitted(_cells(line.decode("latin-1"), header.delimiter), layout)
            if cells is None:
                skipped["malformed"] += 1
            else:
                yield header.delimiter.join('"' + cell.replace('"', '""') + '"' for cell in cells).encode(
                    "latin-1"
                )


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return [cell.strip('"') for cell in line.split(delimiter)]


def _fitted(cells: list[str], layout: Layout) -> list[str] | None:
    width = len(layout.names)
    texts = [layout.columns[field] for field in _AFTER_TEXT if field in layout.columns]
    last_needed = max(number for number in layout.wanted if number not in texts)
    if len(cells) < width:
        # Empty cells are often left off the end. But the row may have been cut, inside its last cell.
        return cells[:-1] + [""] * (width - len(cells) + 1) if len(cells) > last_needed + 1 else None
    if len(cells) == width or not "".join(cells[width:]).strip():
        return cells[:width]
    # An unquoted delimiter in a name or a destination shifts only the cells after it.
    if texts and min(texts) > last_needed:
        return cells[: last_needed + 1] + [""] * (width - last_needed - 1)
    return None
