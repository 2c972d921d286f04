"""Small towns with streams, types of truck, depots and hours."""

import pcarp_gis
from pcarp_gis.check import audit
from tests.support.maps import grid_town
from tests.support.plans import site, write_scenario

REFUSE = {"name": "Refuse", "kg_per_household_week": 7}
RECYCLING = {"name": "Recycling", "kg_per_household_week": 3.5, "alternates_with": "Refuse"}
FOOD = {"name": "Food", "kg_per_household_week": 1.4, "together_with": ["Refuse", "Recycling"]}
POD = [{"stream": "Food", "payload_kg": 500}]
NARROW = {"name": "Narrow", "count": 1, "payload_kg": 200, "weight_t": 7, "width_m": 2}
# Each means something to a page, a template, a spreadsheet, a calendar or QGIS.
NAMES = {
    "title": "</title><blink>{{7*7}}, [% 7*7 %]; END:VCALENDAR",
    "refuse": "=1+1, </script><blink>; \\n",
    "recycling": '{% raw %}[% 7*7 %] \' OR "1" &amp;',
    "food": "@SUM(1)<blink>%(name)s",
    "truck": "]]><blink>`${x}`",
    "depot": "+1<blink>{0}",
    "tip": "-2<blink>[% 7*7 %]",
}


def planned(folder, town=None, **tables):
    """A plan that passes the check."""
    plan = pcarp_gis.plan(write_scenario(folder, town, **tables))
    assert audit(plan) == []
    return plan


def with_lane(**tags):
    """The grid of 72 houses, and a lane of 400 m from its far corner with 6 more and a turning circle."""
    town = grid_town()
    town.way(["3,3", town.node("gate", 600, 300), town.node("end", 700, 300)], name="Back Lane", **tags)
    town.houses("gate", "end", 6)
    town.tag("end", highway="turning_circle")
    return town


def everything(folder, **tables):
    """A scenario that has each feature."""
    town = with_lane(maxweight=7.5, motor_vehicle__conditional="no @ (05:00-07:00)")
    defaults = {
        "depots": [site(town, "0,0", name="West"), site(town, "3,0", name="East")],
        "tips": [site(town, "0,3", name="Quarry", minutes=5, open=["07:00-15:00"])],
        "calendar": {"days": 14, "working": ["Mon", "Tue"]},
        "fleet": {"shift_hours": 2, "break_minutes": 10, "compartments": POD, "cost_per_hour": 60},
        "streams": [REFUSE | {"kg_per_m3": 400}, RECYCLING | {"kg_per_m3": 100}, FOOD],
        "trucks": [
            {"name": "Large", "volume_m3": 3, "cost_per_week": 900},
            NARROW | {"cost_per_week": 400, "max_trips": 1},
        ],
        "rules": [{"street": ["Row 0"], "avoid": ["06:00-06:30"]}],
    }
    return write_scenario(folder, town, None, **defaults | tables)


def with_odd_names(folder):
    town = grid_town()
    carriers = [NAMES["refuse"], NAMES["recycling"]]
    tables = {
        "depots": [site(town, "0,0", name=NAMES["depot"])],
        "tips": [site(town, "0,3", name=NAMES["tip"], open=["06:00-15:00"])],
        "calendar": {"days": 14, "working": ["Mon"], "first_day": "2027-01-04"},
        "trucks": [{"name": NAMES["truck"], "compartments": [{"stream": NAMES["food"], "payload_kg": 500}]}],
        "streams": [
            {"name": carriers[0]},
            {"name": carriers[1], "alternates_with": carriers[0]},
            {"name": NAMES["food"], "together_with": carriers},
        ],
        "output": {"title": NAMES["title"]},
    }
    return write_scenario(folder, town, None, **tables)


def minutes(legs):
    """When the first of some legs begins and the last ends, from the start of the shift."""
    return legs["start_s"].min() / 60, (legs["start_s"] + legs["duration_s"]).max() / 60
