"""Detect the format of a benchmark file, and read it."""

import re
from pathlib import Path

from pcarp_adapters.benchmarks.benchmark import Benchmark
from pcarp_adapters.benchmarks.classic import read_classic
from pcarp_adapters.benchmarks.mixed_fleet import read_mixed_fleet
from pcarp_adapters.benchmarks.periodic_stops import read_periodic_stops
from pcarp_adapters.benchmarks.timed_stops import read_timed_stops
from pcarp_adapters.benchmarks.turn_penalties import read_turn_penalties
from pcarp_adapters.tables.text import read_text

SIGNATURES = {
    r"\A\s*\{": read_periodic_stops,
    r"^[^\S\n]*Stop_ID[^\S\n]+X\b": read_timed_stops,
    r"^[^\S\n]*(CAPACITY_SECTION|TYPE ?: ?HFVRP)[^\S\n]*$": read_mixed_fleet,
    r"^[^\S\n]*(TURN_PENALTY|MAX_DURATION)[^:=\n]*$": read_turn_penalties,
}
"""A file with none of these is of the classic sets, whose headers may hold any remark after a : or =."""


def read_benchmark(path: Path | str) -> Benchmark:
    """Read a file of any family. A malformed one raises `InputError`, with the place at fault.

    Parameters
    ----------
    path
        The file. Its format is known by its content.
    """
    text = read_text(Path(path))
    readers = (
        read
        for signature, read in SIGNATURES.items()
        if re.search(signature, text, re.IGNORECASE | re.MULTILINE)
    )
    return next(readers, read_classic)(Path(path), text)
