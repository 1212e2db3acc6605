"""What some tests need from the machine."""

import os
import shutil
from pathlib import Path

import pytest

SAMPLES = Path(__file__).parents[3] / "shared" / "data"


def unavailable(reason):
    """Skip; but CI installs every tool, so there a missing one is a failure."""
    if os.environ.get("CI"):
        pytest.fail(f"{reason} (a skip is a failure under CI)", pytrace=False)
    pytest.skip(reason)


def program(*names):
    """The path of the first of these programs on PATH."""
    return next(filter(None, map(shutil.which, names)), None) or unavailable(f"{names[0]} is not installed")


def sample(name):
    """Real AIS data that may not be redistributed, so it is optional everywhere."""
    if not (SAMPLES / name).exists():
        pytest.skip(f"the real-data sample {name} is not beside this checkout")
    return SAMPLES / name
