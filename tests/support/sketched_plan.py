"""These plans are written out leg by leg, so that their pages can be worked out on paper."""

import math
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd
import shapely

from pcarp_gis.api import Plan
from pcarp_gis.results import columns
from pcarp_gis.results.plan_data import round_table
from pcarp_gis.results.street_rounds import street_rounds
from pcarp_gis.results.summary import totals
from pcarp_gis.scenario import Scenario
from pcarp_gis.text.days import day_name

LAT, LON = 47.0, 9.0
KG_PER_HOUSEHOLD = 10
HOSTILE = (
    "</script><b>x",
    "{{7*7}}",
    "`${x}`",
    "=1+1",
    "{% raw %}{# \"'&amp;<!--<script>",
    "улица Щепкина",
    "道玄坂",
)


def degrees(east_m, north_m):
    """Return the longitude and latitude of a point in metres."""
    return round(LON + east_m / (111_320 * math.cos(math.radians(LAT))), 7), round(LAT + north_m / 111_320, 7)


@dataclass
class Leg:
    """Points are metres east and north. A leg with a side is collected."""

    street: str | None
    points: list
    turn: str = "straight"
    side: str | None = None
    households: float = 0
    roundabout: bool = False
    highway: str = "residential"
    reverse_m: float = 0
    bins_from: str | None = None


@dataclass
class Stop:
    kind: str
    name: str = "Depot"
    minutes: float = 0


def sketched_plan(rounds, unserved=(), name="Testby", driving_side="right", scenario=None, **fields):
    """`rounds` maps (day, truck) to its legs and stops. `unserved` has (leg, status, reason).

    Trucks move at 10 m/s, and stand a minute for each household.
    """
    scenario = Scenario.model_validate(scenario or {})
    segments, legs, stops, streets = {}, [], [], {}

    def described(leg):
        line = shapely.LineString([degrees(*point) for point in leg.points])
        key = tuple(min(leg.points, leg.points[::-1]))
        segment = segments.setdefault(key, {"segment": len(segments), "osm_way": 100 + len(segments)})
        length_m = sum(math.dist(*pair) for pair in pairwise(leg.points))
        segment.update(vars(leg), length_m=length_m, geometry=line, kg_per_week=0, flow=int(leg.roundabout))
        return segment | {"task": f"{segment['segment']} from {leg.points[0]}"}

    for (day, vehicle), events in sorted(rounds.items()):
        where = {"day": day, "day_name": day_name(day, scenario.calendar.days), "vehicle": vehicle}
        trips = sum(isinstance(event, Stop) and event.kind == "tip" for event in events)
        now, seq, trip, kg, at = 0, 0, 1, 0, events[0].points[0]
        for event in [Stop("start"), *events, Stop("finish")]:
            if isinstance(event, Stop):
                seconds, unloaded = 60 * event.minutes, kg if event.kind == "tip" else 0
                stop = {"start_s": now, "duration_s": seconds, "kg": unloaded, "after_seq": seq}
                stops.append(where | vars(event) | stop | {"geometry": shapely.Point(degrees(*at))})
                now, kg = now + seconds, kg - unloaded
                if event.kind == "tip":
                    trip += 1
                continue
            row, seq, at = described(event), seq + 1, event.points[-1]
            seconds, load = row["length_m"] / 10 + 60 * event.households, KG_PER_HOUSEHOLD * event.households
            work = {"action": "collect"} if event.side else {"action": "drive", "task": None}
            timing = {
                "seq": seq,
                "trip": trip if trip <= trips else None,
                "start_s": now,
                "duration_s": seconds,
            }
            legs.append(where | row | work | timing | {"kg": load, "arc": 0})
            now, kg = now + seconds, kg + load
            if event.side:
                streets.setdefault(row["task"], row | {"status": "served", "reason": None, "on": []})[
                    "on"
                ].append(day)
    for leg, status, reason in unserved:
        row = described(leg) | {"side": "both", "status": status, "reason": reason, "on": []}
        streets[row["task"]] = row
    for row in streets.values():
        row.update(days=",".join(map(str, row["on"])), day_names=", ".join(map(day_name, row["on"])))

    layers = {
        key: columns.layer(pd.DataFrame(list(rows)), kinds, [row["geometry"] for row in rows])
        for key, rows, kinds in (
            ("routes", legs, columns.ROUTES),
            ("streets", streets.values(), columns.STREETS),
            ("stops", stops, columns.STOPS),
            ("roads", segments.values(), columns.ROADS),
        )
    }
    layers["streets"] = layers["streets"].assign(**street_rounds(layers["streets"], layers["routes"]))
    summary = totals(round_table(layers["routes"], layers["stops"]), layers["streets"], scenario) | {
        "cost": None,
        "vehicles_lower_bound": 1,
        "households_unserved": sum(leg.households for leg, _, _ in unserved),
        "households_moved": None,
        "overtime_hours": 0.0,
        "feasible": fields.pop("feasible", True),
    }
    return Plan(
        name=name,
        **layers,
        summary=summary,
        scenario=scenario,
        driving_side=driving_side,
        _model=None,
        **fields,
    )


def village(names=None, **options):
    """High Street runs east from the depot. Mill Lane and Church Road are dead ends to its north and south.

    On Monday truck 1 makes two trips and truck 2 one; on Thursday one truck does the far end of High Street.
    `names` renames streets, the tip ("Tip") and the reason for Gated Close ("A gate.").
    """

    def named(name):
        return (names or {}).get(name, name)

    high, mill, church = named("High Street"), named("Mill Lane"), named("Church Road")
    tip = Stop("tip", named("Tip"), 15)
    rounds = {
        (1, 1): [
            Leg(high, [(0, 0), (200, 0)], "yard"),
            Leg(mill, [(200, 0), (200, 100)], "left", "both", 8),
            Leg(mill, [(200, 100), (200, 240)], "straight", "both", 10),
            Leg(mill, [(200, 240), (200, 100)], "dead_end"),
            Leg(mill, [(200, 100), (200, 0)]),
            Leg(high, [(200, 0), (400, 0)], "left", "right", 12),
            tip,
            Stop("break", high, 45),
            Leg(high, [(400, 0), (200, 0)], "yard", "right", 6),
            Leg(high, [(200, 0), (400, 0)], "u_turn"),
            tip,
            Leg(high, [(400, 0), (200, 0)], "yard"),
            Leg(high, [(200, 0), (0, 0)]),
        ],
        (1, 2): [
            Leg(high, [(0, 0), (200, 0)], "yard"),
            Leg(church, [(200, 0), (200, -300)], "right", "both", 20),
            Leg(church, [(200, -300), (200, 0)], "dead_end"),
            Leg(high, [(200, 0), (400, 0)], "right"),
            tip,
            Leg(high, [(400, 0), (200, 0)], "yard"),
            Leg(high, [(200, 0), (0, 0)]),
        ],
        (4, 1): [
            Leg(high, [(0, 0), (200, 0)], "yard"),
            Leg(high, [(200, 0), (400, 0)]),
            Leg(high, [(400, 0), (700, 0)], "straight", "both", 30),
            Leg(high, [(700, 0), (400, 0)], "dead_end"),
            tip,
            Leg(high, [(400, 0), (200, 0)], "yard"),
            Leg(high, [(200, 0), (0, 0)]),
        ],
    }
    unserved = [
        (Leg(named("Gated Close"), [(400, 0), (400, 150)], households=4), "unreachable", named("A gate.")),
        (Leg(named("Ålund Way"), [(700, 0), (700, -90)]), "empty", "No households."),
        (Leg(None, [(200, -300), (300, -300)], households=2), "excluded", "Left out in the edits."),
    ]
    options.setdefault("history", ((0.1, 3, 5.0), (0.4, 2, 4.6), (1.5, 2, 4.2)))
    return sketched_plan(rounds, unserved, **options)


def hostile_village(**options):
    """Return the village, with each of HOSTILE in a place for users' or OpenStreetMap's text."""
    places = ("Mill Lane", "High Street", "Tip", "Church Road", "A gate.", "Gated Close", "Ålund Way")
    return village(
        dict(zip(places, HOSTILE, strict=True)),
        name=" ".join(HOSTILE),
        warnings=HOSTILE,
        notes=HOSTILE,
        **options,
    )
