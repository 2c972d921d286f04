"""The command's exit statuses."""

from enum import IntEnum


class Exit(IntEnum):
    DONE = 0
    FAULT = 1
    """A check failed, or the plan breaks a limit; it is still written."""
    BAD_INPUT = 2
    SERVICE_FAILED = 3
    INTERRUPTED = 130


def finish(*, sound: bool, interrupted: bool = False) -> None:
    if interrupted or not sound:
        raise SystemExit(int(Exit.INTERRUPTED if interrupted else Exit.FAULT))
