"""Progress on stderr: a moving bar on a terminal, and a line a step in a log."""

import sys
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn


class StepDisplay:
    def __init__(self) -> None:
        columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
        self._bar = Progress(*columns, console=Console(stderr=True), transient=True)
        self._task = self._bar.add_task("", total=None)
        self._on_terminal = sys.stderr.isatty()
        self._logged = ""

    def __enter__(self) -> Self:
        if self._on_terminal:
            self._bar.start()
        return self

    def __exit__(self, *problem: object) -> None:
        if self._on_terminal:
            self._bar.stop()

    def show(self, step: str, share: float | None = None) -> None:
        self._bar.update(self._task, description=step, total=None if share is None else 1, completed=share)
        line = f"{step}, {int(share * 5) * 20}%" if share and 0.2 <= share < 1 else step
        if not self._on_terminal and line != self._logged and share != 1:
            print(line, file=sys.stderr)
            self._logged = line
