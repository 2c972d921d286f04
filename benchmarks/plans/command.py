"""Run a command as a user would, and measure its time and memory."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import psutil

SAMPLE_S = 0.1


class CommandResult(NamedTuple):
    status: int
    output: str
    errors: str
    wall_s: float
    peak_mb: float


def run_python(*arguments: object, environment: Mapping[str, str] | None = None) -> CommandResult:
    """Run Python with these arguments, and sample its memory until it ends."""
    command = [sys.executable, "-X", "utf8", *map(str, arguments)]
    started, peak_bytes = time.perf_counter(), 0
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as output,
        tempfile.TemporaryFile("w+", encoding="utf-8") as errors,
        psutil.Popen(command, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=errors) as run,
    ):
        while run.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak_bytes = max(peak_bytes, _memory_bytes(run))
            time.sleep(SAMPLE_S)
        wall_s = time.perf_counter() - started
        output.seek(0)
        errors.seek(0)
        return CommandResult(run.returncode, output.read(), errors.read(), wall_s, peak_bytes / 1e6)


def _memory_bytes(run: psutil.Process) -> int:
    """Return the memory of a process and its children, without the libraries that they share."""
    children = (child.memory_info() for child in run.children())
    return int(run.memory_info().rss + sum(each.rss - getattr(each, "shared", 0) for each in children))
