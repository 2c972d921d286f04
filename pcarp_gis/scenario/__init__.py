"""The scenario: its keys, and reading them from a file and from overrides."""

from pcarp_gis.scenario.model import Scenario

__all__ = ["Scenario"]
