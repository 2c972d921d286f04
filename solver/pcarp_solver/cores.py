"""How many cores this process may use."""

import math
import os
from contextlib import suppress
from pathlib import Path

CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def usable_cores() -> int:
    """Fewer than the machine has, where a batch system, `taskset` or a container says so."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # There is no quota.
        quota, period = map(int, CPU_QUOTA.read_bytes().split())
        cores = min(cores, math.ceil(quota / period))
    return cores
