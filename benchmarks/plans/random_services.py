"""Seeded random services for small towns, which mix streams, types of truck, depots, hours and money."""

import random

from benchmarks.plans.scenarios import Tables, town_tables

SMALL_TOWNS = ("moscow", "shibuya", "vaduz", "sliema")
WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri"]
NARROW = {"name": "Narrow", "payload_kg": 2500, "weight_t": 7.5, "width_m": 2.0, "length_m": 6.5}


def random_service(seed: int) -> Tables:
    """Return the tables of a scenario. The same seed gives the same scenario."""
    rng = random.Random(seed)
    tables = town_tables(SMALL_TOWNS[seed % len(SMALL_TOWNS)])
    weeks = rng.choice([1, 1, 2, 2, 3, 4])
    tables |= {
        "calendar": {
            "days": 7 * weeks,
            "working": sorted(rng.sample(WEEKDAYS, rng.randint(2, 5)), key=WEEKDAYS.index),
        },
        "fleet": {"payload_kg": rng.choice([3000, 5000, 8000]), "shift_hours": rng.choice([4, 5, 6, 8])},
        "service": {"frequency": rng.choice([1, weeks]), "sides": rng.choice(["auto", "auto", "kerb"])},
        "demand": {"kg_per_household_week": rng.choice([4, 6, 10])},
        "rules": [],
    }
    for feature in (_streams, _narrow_trucks, _second_depot, _hours, _money):
        if rng.random() < 0.5:
            feature(tables, rng)
    if rng.random() < 0.2:
        tables["fleet"]["max_trips"] = 2
    if rng.random() < 0.2 and "streams" not in tables:
        tables["rules"].append({"highway": ["tertiary"], "vehicle": 1})
    return tables


def _streams(tables: Tables, rng: random.Random) -> None:
    links: list[Tables] = [{}, {"same_day_as": "Refuse"}]
    if tables["calendar"]["days"] == 14 and tables["service"]["frequency"] == 1:
        links += [{"alternates_with": "Refuse"}] * 2
    tables["streams"] = [
        {"name": "Refuse"},
        {"name": "Paper", "kg_per_household_week": 2, **rng.choice(links)},
    ]
    if rng.random() < 0.5:
        tables["streams"].append({"name": "Food", "kg_per_household_week": 1, "together_with": ["Refuse"]})
        tables["fleet"]["compartments"] = [{"stream": "Food", "payload_kg": 600}]


def _narrow_trucks(tables: Tables, rng: random.Random) -> None:
    tables["trucks"] = [{"name": "Large"}, NARROW | rng.choice([{}, {"count": 1}])]


def _second_depot(tables: Tables, rng: random.Random) -> None:
    tables["depots"] = [{"name": "Main", **tables.pop("depot")}, tables["tips"][0] | {"name": "At the tip"}]


def _hours(tables: Tables, rng: random.Random) -> None:
    tables["tips"][0] |= rng.choice([{}, {"open": ["06:00-11:00"]}, {"open": ["08:00-15:00"]}])
    highway = rng.choice([["residential"], ["primary", "secondary"]])
    tables["rules"].append({"highway": highway, "avoid": [rng.choice(["06:00-07:00", "07:30-08:30"])]})


def _money(tables: Tables, rng: random.Random) -> None:
    tables["fleet"] |= {"cost_per_week": rng.choice([1000, 2000]), "cost_per_hour": 40, "cost_per_km": 0.5}
    if "trucks" in tables:
        tables["trucks"][1]["cost_per_week"] = 800
