"""The bound against brute force, published costs, and maps that can be worked out on paper."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.catalogue import RICH, catalogue
from pcarp_adapters.benchmarks import read_benchmark
from pcarp_solver import Calendar, InstanceBuilder, InstanceError, LowerBound, Task, lower_bound, solve
from pcarp_solver.bounds.circulation import Circulation
from pcarp_solver.bounds.reduction import needed_links
from pcarp_solver.budget import Budget
from pcarp_solver.paths.site_costs import SiteCosts
from tests.support.brute_force import least_cost_and_fleet
from tests.support.random_instances import grid_town, random_instance


def lane(homes, calendar=None, **task):
    """A road of 100 from the depot, and then a lane of stretches of 10."""
    builder = InstanceBuilder(calendar or Calendar(1))
    builder.add_edge("depot", 0, 100)
    for at in range(homes):
        builder.add_edge(at, at + 1, 10, Task(demand=1, **task))
    return builder


def test_each_load_drives_there_and_back():
    assert lower_bound(lane(4).build("depot", 2)) == LowerBound(2 * 120 + 2 * 140, 2)


def test_the_shift_makes_rounds_and_each_has_its_break():
    instance = lane(4, service=60).build("depot", 9, shift=420, round_cost=30, max_trips=None)
    assert lower_bound(instance) == LowerBound(4 * 50 + 2 * 120 + 2 * 140 + 2 * 30, 2)


def test_each_half_of_the_week_needs_whole_trips():
    instance = lane(3, Calendar(4), combinations=[(1, 3), (2, 4)]).build("depot", 2)
    assert lower_bound(instance) == LowerBound(2 * (2 * 110 + 2 * 130), 1)


def test_odd_junctions_are_paired_by_deadheading():
    instance, _ = grid_town(3, payload=99)
    assert lower_bound(instance).cost == 12 * 30 + 4 * 10


def test_a_turn_at_the_end_of_a_lane_is_paid():
    builder = lane(1)
    builder.set_turn(0, 1, 0, 7)
    assert lower_bound(builder.build("depot", 1)).cost == 2 * 110 + 7


def test_with_no_time_it_still_counts_the_drive_for_each_load():
    assert lower_bound(lane(4).build("depot", 2), seconds=0).cost == 2 * 120 + 2 * 140


@pytest.mark.parametrize(("pauses", "goes_on"), [(1, True), (2, False)])
def test_one_pause_is_no_reason_to_give_the_programme_up(pauses, goes_on):
    class Pausing(Budget):
        def spend(self, iterations):
            super().spend(iterations + next(lost, 0))

    instance, lost = grid_town(9, payload=20)[0], iter([100] * pauses)
    flow = Circulation.of(instance, SiteCosts.of(instance.network, instance.depot, instance.tips))
    assert (needed_links(flow, Pausing(iterations=1000)) is not None) == goes_on


def test_what_cannot_be_solved_is_refused():
    with pytest.raises(InstanceError, match="task 0"):
        lower_bound(lane(1).build("depot", 1, shift=5))


def test_iterations_fix_the_bound_and_more_raise_it():
    instance, _ = grid_town(9, payload=20)
    few, again, many = (lower_bound(instance, iterations=count).cost for count in (1, 1, 100))
    assert few == again < many <= solve(instance, iterations=100, threads=1).cost


@pytest.mark.parametrize("batch", range(3))
def test_it_never_exceeds_brute_force_wherever_it_is_stopped(batch):
    shares = []
    for seed in range(30 * batch, 30 * batch + 30):
        rng = np.random.default_rng(seed)
        instance = random_instance(
            seed,
            tasks=int(rng.integers(1, 6)),
            days=int(rng.integers(1, 4)),
            tips=int(rng.integers(3)),
            groups=bool(rng.integers(2)),
            max_trips=[1, 2, None][rng.integers(3)],
            round_cost=int(rng.choice([0, 9])),
        )
        if rng.integers(3):  # from the tightest shift that every street fits
            instance = next(filter(solvable, (replace(instance, shift=s) for s in range(20, 300, 7))))
        cost, fleet = least_cost_and_fleet(instance)
        for iterations in (0, (0.2, 0.21, 0.25, 0.3, 0.5)[seed % 5], None):
            bound = lower_bound(instance, iterations=iterations)
            assert bound.cost <= cost and bound.vehicles <= fleet, (seed, iterations)
        shares.append(bound.cost / max(cost, 1))
    assert np.mean(shares) > 0.85


def solvable(instance):
    try:
        return lower_bound(instance, iterations=0)
    except InstanceError:
        return None


def test_it_stays_below_best_known_costs(shared):
    for entry in [each for each in catalogue().values() if each.best_cost and each.set not in RICH][::9]:
        bound = lower_bound(read_benchmark(entry.path).instance, iterations=25)
        assert 0 < bound.cost <= entry.best_cost, entry.name
        assert bound.vehicles <= (entry.best_fleet or bound.vehicles), entry.name
