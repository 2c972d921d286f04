"""Defines a town: a scenario that is ready for the search."""

from dataclasses import dataclass

from pcarp_adapters.streets.types import PlacedSite, Streets
from pcarp_gis.demand.tasks.table import CollectionTasks
from pcarp_gis.instance.travel_times import RoadNetwork
from pcarp_gis.scenario.sections import Scenario
from pcarp_solver import Instance


@dataclass(frozen=True, eq=False)
class Town:
    """A scenario with its streets, travel times, tasks and the solver's instance."""

    scenario: Scenario
    streets: Streets
    roads: RoadNetwork
    tasks: CollectionTasks
    instance: Instance

    @property
    def tip_sites(self) -> tuple[PlacedSite, ...]:
        """Return the site of each tip of the instance."""
        return self.streets.tips or self.streets.depots
