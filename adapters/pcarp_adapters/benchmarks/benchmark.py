"""A benchmark file as an instance, and its solution as JSON."""

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

from pcarp_adapters.benchmarks.listing import Link, Listing, read_listing
from pcarp_adapters.errors import InputError
from pcarp_solver import Calendar, Instance, InstanceBuilder, InstanceError, Solution, Task, Trip
from pcarp_solver.validation import validate

WEEK = Calendar(days=7, working=(1, 2, 3, 4, 5))
# The files' own minspac and maxspac are not what the literature solves; these lists are.
PERIODIC_DAYS = {frequency: tuple(combinations(WEEK.working_days, frequency)) for frequency in (1, 4, 5)} | {
    2: ((1, 3), (1, 4), (1, 5), (2, 4), (2, 5), (3, 5)),
    3: ((1, 2, 4), (1, 2, 5), (1, 3, 4), (1, 3, 5), (1, 4, 5), (2, 3, 5), (2, 4, 5)),
}


@dataclass(frozen=True, eq=False)
class Benchmark:
    """An instance, with what it takes to state a solution in the file's own terms."""

    instance: Instance
    listing: Listing
    ends: tuple[tuple[Hashable, Hashable], ...]
    """Per arc, the file's numbers of its two nodes."""

    def to_json(self, solution: Solution) -> dict[str, Any]:
        """The solution as plain data, for `json.dump`. Tasks count from 1."""
        return {
            "format": 1,
            "vehicles": int(solution.vehicles),
            "cost": int(solution.cost),
            "seconds": round(solution.seconds, 3),
            "history": [list(entry) for entry in solution.history],
            "rounds": [
                {"day": int(round_.day), "trips": [self._trip(trip) for trip in round_.trips]}
                for round_ in solution.rounds
            ],
        }

    def _trip(self, trip: Trip) -> dict[str, Any]:
        return {
            "services": [[int(task) + 1, *self.ends[arc]] for task, arc in trip.services],
            "tip": (self.listing.tips or (self.listing.depot,))[trip.tip],
        }


def read_benchmark(path: Path | str) -> Benchmark:
    """Read a file of any family.

    Periodic files and those with tips ask for the fewest trucks first. The others ask for cost alone,
    which is a fixed fleet of one truck per task.

    Parameters
    ----------
    path
        The file. A malformed one raises `InputError`, with its line.
    """
    listing = read_listing(Path(path))
    tasks = listing.tasks
    builder = InstanceBuilder(WEEK if listing.periodic else None)
    for link in tasks + [link for link in listing.links if not link.frequency]:
        add = builder.add_edge if link.two_way else builder.add_arc
        add(link.tail, link.head, link.cost, _task(link, listing.periodic) if link.frequency else None)
    try:
        instance = builder.build(
            listing.depot,
            listing.capacity,
            tips=dict.fromkeys(listing.tips or (listing.depot,), listing.tipping),
            shift=listing.shift,
            max_trips=None if listing.tips else 1,
            vehicles=None if listing.periodic or listing.tips else len(tasks),
        )
        validate(instance)
    except InstanceError as error:
        if error.task is None:  # The parser has checked every other figure, so a tip is out of reach.
            raise InputError(f"{path}, line {listing.tips_line}: {error}") from None
        link = tasks[error.task]
        raise InputError(f"{path}, line {link.line}: ({link.tail}, {link.head}) {error.reason}") from None
    return Benchmark(instance, listing, tuple(builder.ends))


def _task(link: Link, periodic: bool) -> Task:
    if periodic:
        return Task(production=link.demand, service=link.service, combinations=PERIODIC_DAYS[link.frequency])
    return Task(demand=link.demand, service=link.service)
