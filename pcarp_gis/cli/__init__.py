"""The `pcarp` command. This module imports next to nothing, so that Ctrl-C is ours from the first moment."""

import signal
import sys
import threading
from collections.abc import Sequence
from typing import Any, NoReturn

from pcarp_gis.cli.exits import Exit

REPEAT_S = 0.1


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """A library that Ctrl-C stops as it loads or compiles may raise any error instead, or swallow it."""
    presses: list[int] = []

    def press(number: int, _frame: object) -> NoReturn:
        presses.append(number)
        raise KeyboardInterrupt

    def swallowed(error: Any) -> None:
        if issubclass(error.exc_type, KeyboardInterrupt):
            again = threading.Timer(REPEAT_S, signal.raise_signal, [signal.SIGINT])
            again.daemon = True
            again.start()
        elif not presses:
            usual_hook(error)

    usual_hook, sys.unraisablehook = sys.unraisablehook, swallowed
    in_main_thread = threading.current_thread() is threading.main_thread()
    listens = in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    try:
        if listens:
            signal.signal(signal.SIGINT, press)
        from pcarp_gis.cli.commands import run

        run(arguments)
    except (KeyboardInterrupt, Exception) as error:
        if presses or isinstance(error, KeyboardInterrupt):
            sys.exit(Exit.INTERRUPTED)
        raise
    finally:
        sys.unraisablehook = usual_hook
        if listens:
            signal.signal(signal.SIGINT, signal.default_int_handler)
