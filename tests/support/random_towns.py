"""Seeded random maps and scenarios."""

from itertools import pairwise

from tests.support.maps import NEWPORT, VADUZ, SmallMap
from tests.support.plans import site

SIZE = 4
CLASSES = ["residential"] * 6 + ["living_street", "service", "tertiary", "primary"]
TAGS = [{}] * 10 + [
    {"oneway": "yes"},
    {"oneway": "-1"},
    {"access": "private"},
    {"motor_vehicle": "destination"},
    {"maxweight": "7.5"},
    {"lanes": 4},
]
RESTRICTIONS = ["no_left_turn", "no_right_turn", "no_u_turn", "only_straight_on"]


def random_town(rng):
    """A ragged grid inside a ring road, which keeps the depot and the tips within reach."""
    town = SmallMap(rng.choice([VADUZ, NEWPORT]))
    cells = [(x, y) for x in range(SIZE + 1) for y in range(SIZE + 1)]
    for x, y in cells:
        town.node(f"{x},{y}", 120 * x + rng.uniform(-25, 25), 120 * y + rng.uniform(-25, 25))
    ends = {}
    for x, y in cells:
        for east, north in ((x + 1, y), (x, y + 1)):
            on_ring = x == east in (0, SIZE) or y == north in (0, SIZE)
            if max(east, north) > SIZE or not (on_ring or rng.random() < 0.75):
                continue
            a, b = f"{x},{y}", f"{east},{north}"
            middle = town.node(
                f"{a}-{b}", *((p + q) / 2 for p, q in zip(town.points[a], town.points[b], strict=True))
            )
            if not on_ring and rng.random() < 0.1:
                town.tag(middle, barrier="bollard")
            way = town.way(
                [a, middle, b],
                *([] if on_ring else [rng.choice(CLASSES)]),
                **{} if on_ring else rng.choice(TAGS),
            )
            if not on_ring:
                ends[way] = {a, b}
            town.houses(a, b, rng.randint(on_ring, 4), rng.choice([15, -15]))
    for (one, nodes), (other, more) in pairwise(ends.items()):
        if nodes & more and rng.random() < 0.4:
            town.restriction(one, rng.choice(RESTRICTIONS), min(nodes & more), other)
    return town


def random_tables(rng, town):
    accumulates, cyclic = rng.random() < 0.8, rng.random() < 0.7
    return {
        "tips": [
            site(town, node, minutes=rng.choice([0, 4]))
            for node in rng.sample(["0,0", "4,4", "4,1"], rng.randint(0, 2))
        ],
        "fleet": {
            "payload_kg": rng.choice([50, 200, 10_000]),
            "shift_hours": rng.choice([1, 2, 8]),
            "break_minutes": rng.choice([0, 15]),
            **rng.choice([{}, {}, {"max_trips": 1}, {"max_trips": 2}, {"vehicles": 60}]),
        },
        "calendar": {"days": rng.choice([3, 7, 14]), "cyclic": cyclic},
        "demand": {"accumulates": accumulates, **rng.choice([{}, {"day_factors": [1, 1, 1, 1, 2, 0, 0]}])},
        "service": {"frequency": rng.randint(1, 3), "sides": rng.choice(["auto", "both", "kerb"])},
        "rules": rng.choice([[], [{"highway": ["primary", "tertiary"], "frequency": 3}]]),
        "weights": rng.choice([{}, {"day_zones": 0, "round_zones": 0, "balance": 0}]),
    }
