"""The command line: one thin module a command."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

import typer

from streamer.errors import StreamerError

COMMANDS = ("train", "inspect", "run", "ingest", "score", "decode", "demo")


def main() -> None:
    try:
        with _quick_start():
            application = _application(sys.argv[1:2])
        application(prog_name="streamer")
    except StreamerError as error:
        print(f"streamer: {error}", file=sys.stderr)
        sys.exit(1)
    except BrokenPipeError:
        # The reader left, as `head` does. Keep the final flush from complaining again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def _quick_start() -> Iterator[None]:
    # No matrix here is large enough to be worth starting BLAS threads for.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Freeing one large block makes glibc keep smaller ones, instead of faulting them in for every batch.
    bytes(24 << 20)
    gc.disable()
    yield
    gc.freeze()
    gc.enable()


def _application(first_argument: list[str]) -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_overview)
    # Importing only the command asked for keeps start-up short.
    for name in [name for name in first_argument if name in COMMANDS] or COMMANDS:
        app.command(name)(getattr(import_module(f"streamer.cli.{name}"), name))
    return app


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"streamer {version('streamer')}")
        raise typer.Exit


def _overview(
    version: bool = typer.Option(False, "--version", callback=_show_version, help="Print the version."),
) -> None:
    """Learn lanes and anchorages from AIS history, watch live feeds, and report ships that behave oddly.

    Start with `streamer demo`; then `train` on your own history and `run` on your feed.
    """
