"""Define the scenario's keys, and read them from a file and from overrides."""

from pcarp_gis.scenario.reading import read_scenario, scenario_from, with_settings
from pcarp_gis.scenario.sections import Scenario

__all__ = ["Scenario", "read_scenario", "scenario_from", "with_settings"]
