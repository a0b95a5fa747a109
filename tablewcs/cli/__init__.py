"""The `tablewcs` command: arguments and printing only."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Sequence
from types import FrameType

from ..errors import TableWCSError
from .arguments import parse


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    arguments = parse(argv)
    if threads := getattr(arguments, "threads", None):
        os.environ["TABLEWCS_THREADS"] = str(threads)
    from . import commands

    try:
        status: int = getattr(commands, arguments.command)(arguments)
        sys.stdout.flush()
        return status
    except TableWCSError as error:
        commands.say(f"error: {error}")
    except MemoryError:
        commands.say("error: out of memory")
    except BrokenPipeError:  # as when piped to `head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 1


def _interrupt(number: int, frame: FrameType | None) -> None:
    raise KeyboardInterrupt(number)


def run() -> None:
    """The entry point of the process."""
    # Nothing here gains from BLAS threads, and starting them takes a fifth of a short command's time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        sys.exit(main())
    except KeyboardInterrupt as interrupt:
        print("tablewcs: interrupted; no partial output is left", file=sys.stderr)
        sys.exit(128 + (interrupt.args[0] if interrupt.args else signal.SIGINT))
