"""The paper's mutation (section 4.6): within each day, move a task or swap two until neither helps."""

from pcarp_solver.flat_instance import FlatInstance
from pcarp_solver.genetic.chromosome import Chromosome, demand_of, service_of
from pcarp_solver.genetic.split import Split
from pcarp_solver.jit import inner_kernel, kernel
from pcarp_solver.published.tours import (
    TRIPS,
    Tours,
    better_direction,
    cheapest_place,
    empty_tours,
    link,
    open_round,
    open_trip,
    unlink,
    via,
    write_out,
)

MAX_PAIRS = 4_000_000
"""The most pairs of services that one search tries. It lets a town's search keep its time limit."""


@inner_kernel
def _move(flat: FlatInstance, tours: Tours, index: int, first_trip: int) -> bool:
    """Put a service at its best place of the day, in either direction. Tell whether that saved anything."""
    node = tours.nodes[index]
    least, location, before = unlink(flat, tours, index), node.location, node.before
    saving = least
    for trip in range(first_trip, tours.used[TRIPS]):
        head = tours.trips[trip].head
        if trip == node.trip or tours.nodes[head].after != head + 1:  # An emptied trip is a saving; keep it.
            cost, directed, place = cheapest_place(
                flat, tours, trip, node.location, node.demand, node.service
            )
            if cost < least:
                least, location, before = cost, directed, place
    link(flat, tours, index, location, before)
    return least < saving


@inner_kernel
def _swap(flat: FlatInstance, tours: Tours, index: int, end: int) -> bool:
    """Exchange a service with the first later one for which that pays. Tell whether there was one."""
    nodes, one = tours.nodes, tours.nodes[index]
    left, right, trip = nodes[one.before].location, nodes[one.after].location, tours.trips[one.trip]
    here = via(flat, left, one.location, right)
    for other_index in range(index + 1, end):
        other = nodes[other_index]
        other_trip, gain = tours.trips[other.trip], other.demand - one.demand
        if other_index in (one.before, one.after):
            continue
        if one.trip != other.trip and max(trip.load + gain, other_trip.load - gain) > flat.payload:
            continue
        other_left, other_right = nodes[other.before].location, nodes[other.after].location
        change, coming = better_direction(flat, left, other.location, right)
        other_change, going = better_direction(flat, other_left, one.location, other_right)
        change += other.service - one.service - here
        other_change += one.service - other.service - via(flat, other_left, other.location, other_right)
        if change + other_change >= 0:
            continue
        longest = max(
            tours.rounds[trip.round].cost + change, tours.rounds[other_trip.round].cost + other_change
        )
        if trip.round == other_trip.round or longest <= flat.shift:
            before, other_before = one.before, other.before
            unlink(flat, tours, index)
            unlink(flat, tours, other_index)
            link(flat, tours, index, going, other_before)
            link(flat, tours, other_index, coming, before)
            return True
    return False


@inner_kernel
def _read_day(flat: FlatInstance, tours: Tours, chromosome: Chromosome, cuts: Split, day: int) -> None:
    """Add the trips of one day of a chromosome to the tours."""
    start, round_ = int(chromosome.first[day]), -1
    for end in range(start, chromosome.first[day + 1]):
        if cuts.tip[end] < 0:
            continue
        if round_ < 0:
            round_ = open_round(flat, tours, day)
        before = open_trip(flat, tours, round_, cuts.tip[end])
        for at in range(start, end + 1):
            location = chromosome.locations[at]
            tours.nodes[at].demand = demand_of(flat, chromosome, location, day)
            tours.nodes[at].service = service_of(flat, chromosome, location, day)
            link(flat, tours, at, location, before)
            before = at
        start = end + 1
        if cuts.ends[end]:
            round_ = -1


@kernel
def local_search(flat: FlatInstance, chromosome: Chromosome, cuts: Split) -> None:
    """Improve the trips, and write them back into the chromosome and into `cuts.tip` and `cuts.ends`."""
    size = len(chromosome.locations)
    tours = empty_tours(size)
    for day in range(flat.days):
        first_trip, low, high = tours.used[TRIPS], chromosome.first[day], chromosome.first[day + 1]
        _read_day(flat, tours, chromosome, cuts, day)
        tries_left, index, failures = MAX_PAIRS // size, low, 0
        while failures < high - low and tries_left:
            moved = _move(flat, tours, index, first_trip)
            swapped = _swap(flat, tours, index, high)
            failures = 0 if moved or swapped else failures + 1
            tries_left -= 1
            index = index + 1 if index + 1 < high else low
    write_out(flat, tours, chromosome, cuts.tip, cuts.ends)
