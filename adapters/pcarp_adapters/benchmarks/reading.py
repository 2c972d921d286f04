"""Which kind of benchmark file is this?"""

import re
from pathlib import Path

from pcarp_adapters.benchmarks.benchmark import Benchmark
from pcarp_adapters.benchmarks.classic import read_classic
from pcarp_adapters.benchmarks.mixed_fleet import read_mixed_fleet
from pcarp_adapters.benchmarks.periodic_stops import read_periodic_stops
from pcarp_adapters.benchmarks.timed_stops import read_timed_stops
from pcarp_adapters.benchmarks.turn_penalties import read_turn_penalties
from pcarp_adapters.tables.text import read_text

MARKS = {
    r"\A\s*\{": read_periodic_stops,
    r"^[^\S\n]*Stop_ID[^\S\n]+X\b": read_timed_stops,
    r"^[^\S\n]*(CAPACITY_SECTION|TYPE ?: ?HFVRP)[^\S\n]*$": read_mixed_fleet,
    r"^[^\S\n]*(TURN_PENALTY|MAX_DURATION)[^:=\n]*$": read_turn_penalties,
}
"""A file that has none of these is of the classic sets. Their headers may hold any remark, after a : or =."""


def read_benchmark(path: Path | str) -> Benchmark:
    """Read a file of any family.

    Parameters
    ----------
    path
        The file. A malformed one raises `InputError`, with the place at fault.
    """
    text = read_text(Path(path))
    readers = (read for mark, read in MARKS.items() if re.search(mark, text, re.IGNORECASE | re.MULTILINE))
    return next(readers, read_classic)(Path(path), text)
