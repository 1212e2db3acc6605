"""Signals that come before the service is up."""

import os
import signal

import pytest

from tests.support.daemon import FeedServer, Running


@pytest.fixture
def held_import(tmp_path, monkeypatch):
    """Holds the process inside its first import of typer, until it is sent a line."""
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\n"
        "def hold(event, arguments):\n"
        "    if event == 'import' and arguments[0] == 'typer':\n"
        "        print('held', file=sys.stderr, flush=True)\n"
        "        sys.stdin.readline()\n"
        "sys.addaudithook(hold)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    outlet, inlet = os.pipe()
    with os.fdopen(outlet) as stdin, os.fdopen(inlet, "w") as gate:
        yield stdin, gate


@pytest.mark.parametrize(
    ("command", "how", "status"),
    [("run", signal.SIGTERM, 0), ("ingest", signal.SIGINT, 0), ("train", signal.SIGINT, 130)],
)
def test_a_stop_during_the_imports_is_quiet(held_import, command, how, status):
    with Running(command=command, stdin=held_import[0]) as daemon:
        daemon.says("held")
        assert daemon.stop(how) == status


def test_a_reload_asked_during_the_imports_is_done_once_the_daemon_is_up(held_import, model_file):
    stdin, gate = held_import
    with FeedServer() as feed, Running("--model", model_file, "--source", feed.url, stdin=stdin) as daemon:
        daemon.says("held")
        daemon.process.send_signal(signal.SIGHUP)
        gate.close()
        daemon.says("reloaded")
        assert daemon.stop() == 0
