"""Every solution of a tiny instance, costed with networkx."""

from functools import cache
from itertools import combinations, product
from math import inf

from tests.support.random_instances import plain_gaps


def least_cost_and_fleet(instance):
    """The least cost with any fleet, and the least fleet at any cost."""
    tasks, paths = instance.tasks, plain_gaps(instance.network)

    def gap(origin, target):
        return inf if (cost := paths(origin, target)) is None else cost

    @cache
    def rest_of_round(here, left, load, trips):
        """`left` holds (task, demand, service). `load` is None before a trip's first service."""
        if load is None and not left:
            return gap(here, instance.depot)
        costs = [inf]
        if load is not None:
            costs += [
                gap(here, t.arc) + t.cost + rest_of_round(t.arc, left, None, trips - 1) for t in instance.tips
            ]
        for visit in left if trips else ():
            task, demand, service = visit
            if (heavier := (load or 0) + demand) <= instance.payload:
                for arc in (int(arc) for arc in tasks.arcs[task] if arc >= 0):
                    costs.append(
                        gap(here, arc) + service + rest_of_round(arc, left - {visit}, heavier, trips)
                    )
        return min(costs)

    @cache
    def day(visits):
        cost, fleet = (inf, inf) if visits else (0, 0)
        for size in range(len(visits)):
            first, *others = sorted(visits)
            for round_ in (frozenset([first, *more]) for more in combinations(others, size)):
                takes = instance.round_cost + rest_of_round(
                    instance.depot, round_, None, instance.max_trips or len(tasks)
                )
                if takes < inf and takes <= (instance.shift or inf):
                    rest = day(visits - round_)
                    cost, fleet = min(cost, takes + rest[0]), min(fleet, 1 + rest[1])
        return cost, fleet

    groups = {
        group: tasks.first_choice[task + 1] - tasks.first_choice[task]
        for task, group in enumerate(tasks.group)
    }
    weeks = []
    for offsets in product(*map(range, groups.values())):
        offset = dict(zip(groups, offsets, strict=True))
        rows = [tasks.first_choice[task] + offset[group] for task, group in enumerate(tasks.group)]
        days = [
            day(
                frozenset(
                    (task, int(tasks.demand[row, at]), int(tasks.service[row, at]))
                    for task, row in enumerate(rows)
                    if tasks.choice_days[row] >> at & 1
                )
            )
            for at in range(instance.days)
        ]
        weeks.append((sum(cost for cost, _ in days), max(fleet for _, fleet in days)))
    return min(cost for cost, _ in weeks), min(fleet for _, fleet in weeks)
