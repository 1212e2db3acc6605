"""Run the product as a user does."""

import json
import subprocess
import sys

STREAMER = [sys.executable, "-m", "streamer"]


def streamer(*args, check=True, **options):
    done = subprocess.run(
        [*STREAMER, *map(str, args)], capture_output=True, text=True, timeout=240, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert not check or done.returncode == 0, done.stderr
    return done


def refusal(*args, **options):
    """The last line on stderr of a command that must fail."""
    done = streamer(*args, check=False, **options)
    assert done.returncode != 0
    return done.stderr.strip().splitlines()[-1]


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]
