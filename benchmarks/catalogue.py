"""List and load the public instances, with their published costs and bounds."""

from dataclasses import dataclass
from fnmatch import fnmatch
from functools import cache, lru_cache
from pathlib import Path

from benchmarks.derived_instances import one_day_instance, periodic_instance
from benchmarks.sources import auditor, bundled_table, public_file
from pcarp_adapters.benchmarks import Benchmark, read_benchmark, read_listing
from pcarp_adapters.errors import InputError
from pcarp_solver import Instance

RECIPE, TOWNS = "gdb-recipe", "towns"
RICH = ("mcarptif-tp", "pvrp-if", "kim", "hfvrp")
"""These sets have hours, turn costs, periods with tips or mixed fleets, and an auditor of their own."""
DEFAULT_SECONDS = {
    "gdb": 1,
    "val": 3,
    **dict.fromkeys(("egl", "mval", "lpr", "pgdb", "pval", "lpr-if"), 10),
    **dict.fromkeys(("egl-large", "hefei", "beijing", "kw", "cen-if", "act-if"), 60),
    "mcarptif-tp": 5,
    "pvrp-if": 5,
    "kim": 60,
    "hfvrp": 60,
}
"""Each instance of a public set gets this time by default."""
TOWN_TASKS = {"lauf": None, "newport": None, "milan": 1_500}
"""Each town keeps this many of its tasks. None keeps all."""


@dataclass(frozen=True)
class Entry:
    """An entry describes one instance: a row of data/instances.csv, or one made from another file."""

    set: str
    name: str
    file: str
    lower_bound: float | None = None
    best_cost: float | None = None
    best_fleet: int | None = None

    @property
    def path(self) -> Path:
        return public_file("benchmarks", self.file)

    @property
    def auditor(self) -> Path | None:
        return auditor("audit_rich.py" if self.set in RICH else "audit_solution.py")


def _entry(row: dict[str, str]) -> Entry:
    bound, cost = (float(row[key]) if row[key] else None for key in ("bound", "cost"))
    fleet = int(row["trucks"]) if row["trucks"] else None
    return Entry(row["set"], row["instance"], row["file"], bound, cost, fleet)


@cache
def catalogue() -> dict[str, Entry]:
    """Return every instance by its name."""
    entries = [_entry(row) for row in bundled_table("instances.csv")]
    entries += [Entry(RECIPE, f"{entry.name}-recipe", entry.file) for entry in entries if entry.set == "gdb"]
    entries += [Entry(TOWNS, town, "") for town in TOWN_TASKS]
    return {entry.name: entry for entry in entries}


def select(sets: list[str] | None = None, patterns: list[str] | None = None) -> list[Entry]:
    """Return the instances of `sets` whose names match one of `patterns`. None stands for all."""
    known = list(dict.fromkeys(entry.set for entry in catalogue().values()))
    for name in sets or ():
        if name not in known:
            raise InputError(f"There is no set {name!r}. Choose from {', '.join(known)}.")
    entries = [entry for name in sets or known for entry in catalogue().values() if entry.set == name]
    matches = {
        pattern: {entry for entry in entries if fnmatch(entry.name.lower(), pattern.lower())}
        for pattern in patterns or ["*"]
    }
    for pattern, matched in matches.items():
        if not matched:
            raise InputError(f"--only {pattern}: no such instance here. Names are like {entries[0].name}.")
    return [entry for entry in entries if any(entry in matched for matched in matches.values())]


@lru_cache(1)
def load(entry: Entry) -> tuple[Instance, Benchmark | None]:
    """Return the instance and its benchmark, or None for the benchmark if it has no file of its own."""
    if entry.set == TOWNS:
        return one_day_instance(entry.name, TOWN_TASKS[entry.name]), None
    if entry.set == RECIPE:
        number = int(entry.path.stem.removeprefix("gdb"))
        payload = read_listing(catalogue()[f"pgdb{number}"].path).capacity
        return periodic_instance(read_listing(entry.path), payload, seed=number), None
    benchmark = read_benchmark(entry.path)
    return benchmark.instance, benchmark
