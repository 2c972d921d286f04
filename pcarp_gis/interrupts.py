"""Holding Ctrl-C back while work that must not be lost is finished."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import FrameType


@dataclass
class Presses:
    count: int = 0


@contextmanager
def held_back(patience: int, presses: Presses | None = None) -> Iterator[Presses]:
    """Count Ctrl-C, and raise KeyboardInterrupt only once it is pressed more than `patience` times."""
    presses = presses or Presses()

    def note(_number: int, _frame: FrameType | None) -> None:
        presses.count += 1
        if presses.count > patience:
            raise KeyboardInterrupt

    # Only the main thread hears signals, and a handler that Python did not install cannot be put back.
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not (in_main_thread and callable(signal.getsignal(signal.SIGINT))):
        yield presses
        return
    previous = signal.signal(signal.SIGINT, note)
    try:
        yield presses
    finally:
        signal.signal(signal.SIGINT, previous)
