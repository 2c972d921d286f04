from dataclasses import replace

import pytest

from pcarp_solver import Calendar, InstanceBuilder, InstanceError, Round, Service, Task, Trip, evaluate

NEAR, FAR = Service(0, 0), Service(1, 2)


@pytest.fixture
def instance():
    builder = InstanceBuilder(Calendar(3))
    for node in range(2):
        builder.add_edge(
            node, node + 1, 10, Task(production=2, service=15, combinations=[[1], [2]], group="g")
        )
    return builder.build(0, payload=12, tips={2: 7}, shift=100, max_trips=2, round_cost=1, vehicles=1)


def round_of(*trips, day=1):
    return Round(day, tuple(Trip(tuple(services), 0) for services in trips))


def test_a_round_costs_its_services_driving_tipping_and_break(instance):
    one, two = evaluate(instance, [round_of([NEAR, FAR])]), evaluate(instance, [round_of([NEAR], [FAR])])
    assert (one.vehicles, one.cost, one.trip_loads, one.feasible) == (1, 1 + 15 + 15 + 7 + 20, (12,), True)
    assert (two.round_costs, two.trip_loads) == ((1 + 15 + 10 + 7 + 10 + 15 + 7 + 20,), (6, 6))


@pytest.mark.parametrize(
    ("rounds", "limits", "fault"),
    [
        ([round_of([NEAR])], {}, "task 1 is not served"),
        ([], {}, "task 0 is not served"),
        ([round_of([NEAR, FAR], [FAR])], {}, "task 1 is served twice in a day"),
        ([round_of([NEAR, FAR], day=3)], {}, "task 0 is served on days [3], which it may not take"),
        (
            [round_of([NEAR]), round_of([FAR], day=2)],
            {},
            "tasks 0 and 1 are of one group but have different days",
        ),
        ([round_of([NEAR, Service(1, 1)])], {}, "task 1 does not lie on arc 1"),
        ([round_of([NEAR, FAR])], {"payload": 11}, "round 0 carries 12; the payload is 11"),
        ([round_of([NEAR, FAR])], {"shift": 57}, "round 0 takes 58; the shift is 57"),
        ([round_of([NEAR], [FAR])], {"max_trips": 1}, "round 0 makes 2 trips; the limit is 1"),
        ([round_of([NEAR]), round_of([FAR])], {}, "the rounds need 2 vehicles; the fleet has 1"),
    ],
)
def test_each_broken_rule_is_a_fault(instance, rounds, limits, fault):
    assert fault in evaluate(replace(instance, **limits), rounds).faults


def test_rounds_of_another_instance_are_refused(instance):
    with pytest.raises(InstanceError, match="name task 5"):
        evaluate(instance, [round_of([Service(5, 0)])])
