import asyncio
import os
import resource

import pytest

from streamer.errors import StreamerError
from streamer.sinks.lines import FileSink, PipeSink
from tests.support.delivery import event

FIRST, SECOND = event(1), event(2)


@pytest.mark.parametrize("kept", [1, 5, 80, len(SECOND)])
def test_an_event_torn_by_a_crash_is_cut_off_at_the_start(tmp_path, kept):
    (path := tmp_path / "alerts").write_bytes(FIRST + b"\n" + SECOND[:kept])
    FileSink(path)
    assert path.read_bytes() == FIRST + b"\n"


async def test_other_text_is_kept_and_ended(tmp_path):
    (path := tmp_path / "alerts").write_bytes(b"my notes")
    await FileSink(path).send([FIRST])
    assert path.read_bytes() == b"my notes\n" + FIRST + b"\n"


async def test_a_rotated_file_is_made_again(tmp_path):
    sink = FileSink(path := tmp_path / "alerts")
    await sink.send([FIRST])
    path.rename(tmp_path / "old")
    await sink.send([SECOND])
    assert ((tmp_path / "old").read_bytes(), path.read_bytes()) == (FIRST + b"\n", SECOND + b"\n")


async def test_a_write_that_does_not_fit_leaves_no_part_behind(tmp_path):
    filler = b"x" * (1 << 22) + b"\n"  # so that the limit hits no other file of this process
    (path := tmp_path / "alerts").write_bytes(filler)
    sink, limits = FileSink(path), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(filler) + len(FIRST) + 20, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            await sink.send([FIRST, SECOND])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.stat().st_size == len(filler)


async def test_a_named_pipe_stays_open_between_events(tmp_path):
    os.mkfifo(path := tmp_path / "alerts")
    reader = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    await asyncio.wait_for(PipeSink(path).send([FIRST]), 60)
    assert os.read(reader, 10_000) == FIRST + b"\n"
    with pytest.raises(BlockingIOError):  # and not the empty read that tells of a close
        os.read(reader, 1)
    os.close(reader)


def test_a_missing_folder_is_refused_at_the_start(tmp_path):
    with pytest.raises(StreamerError, match=r"cannot write alerts to .*No such file"):
        FileSink(tmp_path / "missing" / "alerts")
