"""Path-Scanning (Golden, DeArmon and Baker, 1983), on days that are already chosen."""

from pcarp_solver.flat_instance import Problem, gap
from pcarp_solver.genetic.chromosome import Chromosome, demand_of, service_of
from pcarp_solver.genetic.population import objective
from pcarp_solver.genetic.split import split_plain
from pcarp_solver.genetic.split_dp import NEVER
from pcarp_solver.jit import inner_kernel, lean_kernel
from pcarp_solver.published.tours import way_home

RULES = FAR_FROM_HOME, NEAR_HOME, HIGH_YIELD, LOW_YIELD, FAR_UNTIL_HALF_FULL = tuple(range(5))


def path_scanning(problem: Problem, days: Chromosome) -> Chromosome:
    """For each day of `days`, the order found by the best of the five rules."""
    best = days._replace(stops=days.stops.copy())
    least = [NEVER] * problem.days
    for rule in RULES:
        scanned = days._replace(stops=days.stops.copy())
        scan(problem, scanned, rule)
        cuts = split_plain(problem, scanned)
        for day in range(problem.days):
            value = objective(int(cuts.day_rounds[day]), int(cuts.day_costs[day]), problem.vehicles)
            if value < least[day]:
                part = slice(days.first[day], days.first[day + 1])
                least[day], best.stops[part] = value, scanned.stops[part]
    return best


@inner_kernel
def _next_service(
    problem: Problem, chromosome: Chromosome, day: int, done: int, here: int, load: int, spent: int, rule: int
) -> tuple[int, int]:
    """The position and stop of the nearest unserved task that fits, with ties broken by the rule."""
    if rule == FAR_UNTIL_HALF_FULL:
        rule = FAR_FROM_HOME if 2 * load < problem.payload else NEAR_HOME
    nearest, best_score, best_at, best_stop = NEVER, 0.0, -1, -1
    for at in range(done, chromosome.first[day + 1]):
        for stop in (chromosome.stops[at] & ~1, chromosome.stops[at] | 1):
            distance = gap(problem, here, stop)
            if distance > nearest:
                continue
            demand, service = (
                demand_of(problem, chromosome, stop, day),
                service_of(problem, chromosome, stop, day),
            )
            home = way_home(problem, stop)[0]
            fits = load + demand <= problem.payload and spent + distance + service + home <= problem.shift
            score = home if rule in (FAR_FROM_HOME, NEAR_HOME) else demand / max(service, 1e-9)
            score = -score if rule in (FAR_FROM_HOME, HIGH_YIELD) else score
            if (fits or here == problem.depot) and (distance < nearest or score < best_score):
                nearest, best_score, best_at, best_stop = distance, score, at, stop
    return best_at, best_stop


@lean_kernel
def scan(problem: Problem, chromosome: Chromosome, rule: int) -> None:
    """Reorder each day into the trips that one rule builds."""
    stops = chromosome.stops
    for day in range(problem.days):
        done = int(chromosome.first[day])
        here, load, spent, trips = problem.depot, 0, problem.round_cost, 1
        while done < chromosome.first[day + 1]:
            at, stop = _next_service(problem, chromosome, day, done, here, load, spent, rule)
            if at >= 0:
                stops[at], stops[done] = stops[done], stop
                load += demand_of(problem, chromosome, stop, day)
                spent += gap(problem, here, stop) + service_of(problem, chromosome, stop, day)
                here, done = stop, done + 1
            elif here < problem.depot and trips < problem.max_trips:
                tip = way_home(problem, here)[1]
                spent += gap(problem, here, problem.depot + 1 + tip) + problem.tip_cost[tip]
                here, load, trips = problem.depot + 1 + tip, 0, trips + 1
            else:
                here, load, spent, trips = problem.depot, 0, problem.round_cost, 1
