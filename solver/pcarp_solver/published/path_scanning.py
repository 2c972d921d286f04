"""Path-Scanning (Golden, DeArmon and Baker, 1983), on days that are already chosen."""

from pcarp_solver.flat_instance import NEVER, FlatInstance, gap, way_home
from pcarp_solver.genetic.chromosome import Chromosome, demand_of, service_of
from pcarp_solver.genetic.split import split_by_cost
from pcarp_solver.jit import inner_kernel, lean_kernel
from pcarp_solver.model.objective import objective

RULES = FAR_FROM_HOME, NEAR_HOME, HIGH_YIELD, LOW_YIELD, FAR_UNTIL_HALF_FULL = tuple(range(5))


def path_scanning(flat: FlatInstance, days: Chromosome) -> Chromosome:
    """Reorder each day of `days` by the best of the five rules."""
    best = days._replace(locations=days.locations.copy())
    least = [NEVER] * flat.days
    for rule in RULES:
        scanned = days._replace(locations=days.locations.copy())
        scan(flat, scanned, rule)
        cuts = split_by_cost(flat, scanned)
        for day in range(flat.days):
            value = objective(int(cuts.day_rounds[day]), int(cuts.day_costs[day]), flat.vehicles)
            if value < least[day]:
                part = slice(days.first[day], days.first[day + 1])
                least[day], best.locations[part] = value, scanned.locations[part]
    return best


@inner_kernel
def _next_service(
    flat: FlatInstance,
    chromosome: Chromosome,
    day: int,
    done: int,
    here: int,
    load: int,
    spent: int,
    rule: int,
) -> tuple[int, int]:
    """Return the position and location of the nearest unserved task that fits. The rule breaks ties."""
    if rule == FAR_UNTIL_HALF_FULL:
        rule = FAR_FROM_HOME if 2 * load < flat.payload else NEAR_HOME
    nearest, best_score, best_at, best_location = NEVER, 0.0, -1, -1
    for at in range(done, chromosome.first[day + 1]):
        for location in (chromosome.locations[at] & ~1, chromosome.locations[at] | 1):
            distance = gap(flat, here, location)
            if distance > nearest:
                continue
            demand = demand_of(flat, chromosome, location, day)
            service = service_of(flat, chromosome, location, day)
            home = way_home(flat, location)[0]
            fits = load + demand <= flat.payload and spent + distance + service + home <= flat.shift
            score = home if rule in (FAR_FROM_HOME, NEAR_HOME) else demand / max(service, 1e-9)
            if rule in (FAR_FROM_HOME, HIGH_YIELD):
                score = -score
            if (fits or here == flat.depot) and (distance < nearest or score < best_score):
                nearest, best_score, best_at, best_location = distance, score, at, location
    return best_at, best_location


@lean_kernel
def scan(flat: FlatInstance, chromosome: Chromosome, rule: int) -> None:
    """Reorder each day into the trips that one rule builds."""
    locations = chromosome.locations
    for day in range(flat.days):
        done = int(chromosome.first[day])
        here, load, spent, trips = flat.depot, 0, flat.round_cost, 1
        while done < chromosome.first[day + 1]:
            at, location = _next_service(flat, chromosome, day, done, here, load, spent, rule)
            if at >= 0:
                locations[at], locations[done] = locations[done], location
                load += demand_of(flat, chromosome, location, day)
                spent += gap(flat, here, location) + service_of(flat, chromosome, location, day)
                here, done = location, done + 1
            elif here < flat.depot and trips < flat.max_trips:
                tip = way_home(flat, here)[1]
                spent += gap(flat, here, flat.depot + 1 + tip) + flat.tip_cost[tip]
                here, load, trips = flat.depot + 1 + tip, 0, trips + 1
            else:
                here, load, spent, trips = flat.depot, 0, flat.round_cost, 1
