"""Ctrl-C is deferred here, while work that must not be lost is finished."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import FrameType


@dataclass
class Presses:
    """How often Ctrl-C has been pressed."""

    count: int = 0


@contextmanager
def held_back(
    patience: int, presses: Presses | None = None, on_press: Callable[[], object] | None = None
) -> Iterator[Presses]:
    """Count Ctrl-C, and raise KeyboardInterrupt only once it is pressed more than `patience` times."""
    presses, previous = presses or Presses(), signal.getsignal(signal.SIGINT)
    # Only the main thread receives signals, and a handler that Python did not install cannot be put back.
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield presses
        return

    def count_press(number: int, frame: FrameType | None) -> None:
        try:
            previous(number, frame)  # A program's own handler is still called.
        except KeyboardInterrupt:
            presses.count += 1
            if on_press:
                on_press()
            if presses.count > patience:
                raise

    signal.signal(signal.SIGINT, count_press)
    try:
        yield presses
    finally:
        signal.signal(signal.SIGINT, previous)
