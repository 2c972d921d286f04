"""Read the classic arc routing sets: gdb, val, egl, Hefei, Beijing, kw, pgdb, pval, mval and lpr."""

from itertools import combinations
from pathlib import Path

from pcarp_adapters.benchmarks.benchmark import Benchmark
from pcarp_adapters.benchmarks.lines import LineReader
from pcarp_adapters.benchmarks.listing import Link, parse_listing
from pcarp_solver import Calendar, InstanceBuilder, Task
from pcarp_solver.validation import validate

WEEK = Calendar(days=7, working=(1, 2, 3, 4, 5))
# The files' own minspac and maxspac are not what the literature solves; these lists are.
PERIODIC_DAYS = {frequency: tuple(combinations(WEEK.working_days, frequency)) for frequency in (1, 4, 5)} | {
    2: ((1, 3), (1, 4), (1, 5), (2, 4), (2, 5), (3, 5)),
    3: ((1, 2, 4), (1, 2, 5), (1, 3, 4), (1, 3, 5), (1, 4, 5), (2, 3, 5), (2, 4, 5)),
}


def read_classic(path: Path, text: str) -> Benchmark:
    """Return the benchmark in a file of the classic sets.

    Periodic files and those with tips ask for the fewest trucks first. The others ask for cost alone, which
    is a fixed fleet of one truck per task.
    """
    listing = parse_listing(path, text)
    tasks = listing.tasks
    builder = InstanceBuilder(WEEK if listing.periodic else None)
    for link in tasks + [link for link in listing.links if not link.frequency]:
        add = builder.add_edge if link.two_way else builder.add_arc
        add(link.tail, link.head, link.cost, _task(link, listing.periodic) if link.frequency else None)
    with LineReader(path).locating_errors(
        lambda index: (tasks[index].line, f"({tasks[index].tail}, {tasks[index].head})"), listing.tips_line
    ):
        instance = builder.build(
            listing.depot,
            listing.capacity,
            tips=dict.fromkeys(listing.tips or (listing.depot,), listing.tipping),
            shift=listing.shift,
            max_trips=None if listing.tips else 1,
            vehicles=None if listing.periodic or listing.tips else len(tasks),
        )
        validate(instance)

    return Benchmark(instance, listing, tuple(builder.ends))


def _task(link: Link, periodic: bool) -> Task:
    if periodic:
        return Task(production=link.demand, service=link.service, combinations=PERIODIC_DAYS[link.frequency])
    return Task(demand=link.demand, service=link.service)
