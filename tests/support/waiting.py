"""Wait for something to come true, however loaded the machine is."""

import time


def until(condition, within=60):
    """Returns the first true value of `condition()`."""
    deadline = time.monotonic() + within
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not true after {within} s"
        time.sleep(0.02)
    return value
