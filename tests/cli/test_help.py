import re

import pytest

from streamer.cli.application import COMMANDS
from tests.support.command import streamer


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_fits_a_narrow_terminal_without_type_names_or_cuts(command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    text = streamer(*command.split(), "--help").stdout
    assert text.startswith(f"Usage: streamer {command}") and text.isascii()
    assert not re.search(r"<\w+.*>|[{}]|[a-z]\.\.\.", text)
    assert max(map(len, text.splitlines())) <= 60
