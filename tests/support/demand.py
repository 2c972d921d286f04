"""Tasks for a small map, with no search."""

from typing import NamedTuple

from pcarp_adapters.streets.types import Streets
from pcarp_gis.demand.build import collection_tasks, count_demand
from pcarp_gis.demand.tasks.table import CollectionTasks
from pcarp_gis.inputs import read_inputs
from pcarp_gis.progress import SILENT
from pcarp_gis.scenario import Scenario
from tests.support.maps import VADUZ, SmallMap


class Counted(NamedTuple):
    scenario: Scenario
    streets: Streets
    tasks: CollectionTasks

    def on(self, street):
        return self.tasks.table[self.tasks.table["street"] == street]

    def households(self, street):
        rows = self.on(street)
        return rows["households"][rows["status"] == "served"].sum()

    def status(self, street):
        return set(self.on(street)["status"])

    def days(self, street):
        return {
            days
            for pattern in self.on(street).query("pattern >= 0")["pattern"]
            for days in self.tasks.patterns[pattern]
        }

    @property
    def warnings(self):
        return "\n".join((*self.streets.warnings, *self.tasks.warnings))


def counted_scenario(scenario):
    streets, edits = read_inputs(scenario, SILENT)
    return Counted(scenario, streets, tasks_of(streets, scenario, edits))


def tasks_of(streets, scenario, edits):
    return collection_tasks(count_demand(streets, scenario, edits), scenario.fleet.long_reverse_m)


def count(town, folder, **sections):
    """The depot is at the map's origin."""
    lat, lon = town.lat_lon((0, 0))
    area = {"osm": town.write(folder / "town.osm"), **sections.pop("area", {})}
    return counted_scenario(Scenario(area=area, depot={"lat": lat, "lon": lon}, **sections))


def block(origin=VADUZ, **south_tags):
    """Four streets round a block of 200 m by 200 m, with 4 houses inside each. South Street runs east."""
    town = SmallMap(origin, sw=(0, 0), se=(200, 0), ne=(200, 200), nw=(0, 200))
    for name, ends in {"South": "sw se", "East": "se ne", "North": "ne nw", "West": "nw sw"}.items():
        town.way(ends, name=f"{name} Street", **(south_tags if name == "South" else {}))
        town.houses(*ends.split(), 4)
    town.node("turn", -30, 230)
    town.way("nw turn", highway="service")
    return town


def with_lane(town, length_m=100, houses=3, **tags):
    """Adds Mill Lane, which runs east from the block's north-east corner."""
    town.node("end", 200 + length_m, 200)
    town.way("ne end", name="Mill Lane", **tags)
    town.houses("ne", "end", houses, offset=10)
    return town
