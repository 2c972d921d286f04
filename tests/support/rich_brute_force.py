"""Every solution of a tiny rich instance, worked out from the rules as the manual states them."""

from collections import Counter
from functools import cache
from itertools import combinations, product
from math import inf

from pcarp_solver import Costs, TruckType
from tests.support.random_instances import plain_gaps


def best_figures(instance):
    """The trucks too many, the trucks (0 where they do not count) and the cost of the best solution."""
    tasks, types = instance.tasks, instance.truck_types or (TruckType(),)
    kinds = [(at, depot) for at, each in enumerate(types) for depot in each.depots or [instance.depot]]
    priced = any(each.costs for each in types)
    rounds = {kind: _least_round(instance, types[kind[0]], *kind, priced) for kind in kinds}

    @cache
    def day(at, visits):
        """The least cost with each number of rounds of each kind."""
        options = {} if visits else {(0,) * len(kinds): 0}
        for size in range(len(visits)):
            first, *others = sorted(visits)
            for round_, kind in product(
                (frozenset([first, *more]) for more in combinations(others, size)), kinds
            ):
                if (cost := rounds[kind](at, round_)) < inf:
                    for used, rest in day(at, visits - round_).items():
                        used = tuple(count + (each == kind) for count, each in zip(used, kinds, strict=True))
                        options[used] = min(options.get(used, inf), cost + rest)
        return options

    groups = {
        group: tasks.first_choice[task + 1] - tasks.first_choice[task]
        for task, group in enumerate(tasks.group)
    }
    best = (inf,)
    for offsets in product(*map(range, groups.values())):
        offset = dict(zip(groups, offsets, strict=True))
        rows = [int(tasks.first_choice[task] + offset[group]) for task, group in enumerate(tasks.group)]
        visits = [
            frozenset((task, row) for task, row in enumerate(rows) if tasks.choice_days[row] >> at & 1)
            for at in range(instance.days)
        ]
        for week in product(*(day(at, each).items() for at, each in enumerate(visits))):
            trucks = Counter()
            for (at, _), *counts in zip(kinds, *(used for used, _ in week), strict=True):
                trucks[at] += max(counts)
            too_many = sum(
                max(0, n - types[at].count) for at, n in trucks.items() if types[at].count is not None
            )
            too_many += max(0, trucks.total() - (instance.vehicles or inf))
            fixed = sum(n * types[at].costs.fixed for at, n in trucks.items() if types[at].costs)
            counted = 0 if priced or instance.vehicles else trucks.total()
            best = min(best, (too_many, counted, fixed + sum(cost for _, cost in week)))
    return best


def _least_round(instance, truck, truck_type, depot, priced):
    tasks, paths = instance.tasks, plain_gaps(truck.network or instance.network)
    costs = truck.costs or Costs(time=not priced)
    pause = instance.round_cost if truck.round_cost is None else truck.round_cost
    opens, closes = (pause and truck.break_window) or (0, inf)
    end = truck.start + (truck.shift or instance.shift or inf)

    def within(amounts, limits):
        return all(limit is None or amount <= limit for amount, limit in zip(amounts, limits, strict=False))

    def amounts(day, visits):
        other = [] if tasks.loads is None else sum(tasks.loads[row, day] for _, row in visits).tolist()
        return [sum(tasks.demand[row, day] for _, row in visits), *other]

    def arrivals(clock, rested, origin, target, earliest_break):
        if (drive := paths(origin, target)) is not None:
            yield clock + drive, rested, drive
            if not rested and clock <= closes:
                yield max(clock + drive, earliest_break) + pause, True, drive

    def start(arrival, windows, length):
        if windows is None:
            return arrival
        return min((max(arrival, a) for a, b in windows if max(arrival, a) + length <= b), default=inf)

    @cache
    def rest(day, stream, here, left, aboard, trips, clock, rested):
        if clock > end or clock == inf:
            return inf
        options = [inf]
        if not (left or aboard):
            for home, has_rested, drive in arrivals(clock, rested, here, depot, 0):
                if has_rested and home <= end:
                    options.append(costs.driving * drive + costs.time * (home - truck.start))
        for tip in instance.tips if aboard else ():
            for arrival, has_rested, drive in arrivals(clock, rested, here, tip.arc, opens):
                if (tip.streams is None or stream in tip.streams) and tip.depot in (None, depot):
                    done = start(arrival, tip.open_by_day[day] if tip.open_by_day else tip.open, 0) + tip.cost
                    options.append(
                        costs.driving * drive
                        + rest(day, stream, tip.arc, left, frozenset(), trips - 1, done, has_rested)
                    )
        for visit in left if trips else ():
            (task, row), heavier = visit, aboard | {visit}
            if within(amounts(day, heavier), [truck.payload or instance.payload, *(truck.limits or ())]):
                service = int(tasks.service[row, day])
                hours = -1 if tasks.hours is None else tasks.hours[task, day]
                for arc in (int(arc) for arc in tasks.arcs[task] if arc >= 0):
                    for arrival, has_rested, drive in arrivals(clock, rested, here, arc, opens):
                        done = (
                            start(arrival, instance.hours[hours] if hours >= 0 else None, service) + service
                        )
                        onward = rest(day, stream, arc, left - {visit}, heavier, trips, done, has_rested)
                        options.append(costs.driving * drive + costs.serving * service + onward)
        return min(options)

    def least(day, visits):
        stream, *others = {0 if tasks.stream is None else tasks.stream[task] for task, _ in visits}
        may_serve = tasks.truck_types is None or all(
            tasks.truck_types[task, truck_type] for task, _ in visits
        )
        is_off = truck.days is not None and day + 1 not in truck.days
        if others or is_off or not may_serve or not within(amounts(day, visits), truck.day_limits or ()):
            return inf
        trips = truck.max_trips or instance.max_trips or len(visits)
        return rest(day, stream, depot, visits, frozenset(), min(trips, len(visits)), truck.start, False)

    return cache(least)
