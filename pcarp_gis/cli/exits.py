"""How a command ends: its exit statuses, and what Ctrl-C does."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Any

RESEND_AFTER_S = 0.1


class Exit(IntEnum):
    DONE = 0
    FAULT = 1
    """A check failed, or the plan breaks a limit; it is still written."""
    BAD_INPUT = 2
    SERVICE_FAILED = 3
    INTERRUPTED = 130


def exit_if(*, fault: bool, interrupted: bool = False) -> None:
    """Exit with the status for an interruption or a fault, if there was either."""
    if interrupted:
        sys.exit(Exit.INTERRUPTED)
    if fault:
        sys.exit(Exit.FAULT)


class CtrlC:
    """The command's handler for SIGINT. It raises KeyboardInterrupt, and remembers the key press."""

    def __init__(self) -> None:
        self.was_pressed = False
        self._ignores_next = False

    def __call__(self, _signal: int, _frame: object) -> None:
        self.was_pressed = True
        if self._ignores_next:
            self._ignores_next = False
        else:
            raise KeyboardInterrupt

    def ignore_once(self) -> None:
        """Let the command go on after the next Ctrl-C.

        A press that just missed the search, or a double press, must not throw the result away."""
        self._ignores_next = True


@contextmanager
def handle_ctrl_c() -> Iterator[CtrlC]:
    """Make Ctrl-C exit with status 130 and no traceback.

    A library that is interrupted while it loads or compiles may raise another error instead, or none."""
    ctrl_c, usual_hook = CtrlC(), sys.unraisablehook

    def on_unraisable(error: Any) -> None:
        # Python drops an exception in a destructor or a callback from C, so the signal is sent again.
        if issubclass(error.exc_type, KeyboardInterrupt):
            timer = threading.Timer(RESEND_AFTER_S, signal.raise_signal, [signal.SIGINT])
            timer.daemon = True
            timer.start()
        elif not ctrl_c.was_pressed:
            usual_hook(error)

    # Only the main thread may set a handler, and a background job must go on ignoring the signal.
    is_main_thread = threading.current_thread() is threading.main_thread()
    sets_handler = is_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    try:
        sys.unraisablehook = on_unraisable
        if sets_handler:
            signal.signal(signal.SIGINT, ctrl_c)
        yield ctrl_c
    except KeyboardInterrupt:
        sys.exit(Exit.INTERRUPTED)
    except Exception:
        if ctrl_c.was_pressed:
            sys.exit(Exit.INTERRUPTED)
        raise
    finally:
        sys.unraisablehook = usual_hook
        if sets_handler:
            signal.signal(signal.SIGINT, signal.default_int_handler)
