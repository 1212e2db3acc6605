"""What one whole `streamer` process costs."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass

from tests.support.command import STREAMER


@dataclass(frozen=True)
class Cost:
    seconds: float
    processor_seconds: float
    megabytes: float


def measure(*args: object) -> Cost:
    # By way of a small process, since a child's peak memory starts from its parent's.
    command = [sys.executable, "-m", "benchmarks.measure", *STREAMER, *map(str, args)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return Cost(*map(float, done.stdout.split()))


if __name__ == "__main__":
    start = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
    print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)
    sys.exit(os.waitstatus_to_exitcode(status))
