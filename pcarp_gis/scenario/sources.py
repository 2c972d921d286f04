"""What a user names to be planned: a place, a scenario file, an extract or a boundary."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from pcarp_adapters.errors import InputError
from pcarp_gis.scenario.model import Scenario
from pcarp_gis.scenario.overrides import Settings
from pcarp_gis.scenario.reading import read_scenario, scenario_from, with_settings

EXTRACTS = (".pbf", ".osm", ".gz", ".bz2", ".xml", ".graphml", ".o5m")
BOUNDARIES = (".gpkg", ".geojson", ".shp", ".kml")
OTHER_FILES = (".tml", ".txt", ".json", ".yaml", ".yml", ".ini", ".cfg", ".csv", ".xlsx", ".zip", ".dat")


def scenario_of(source: object, settings: Settings = ()) -> Scenario:
    if isinstance(source, Scenario):
        return with_settings(source, settings)
    if isinstance(source, Mapping):
        return scenario_from(source, settings)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A {type(source).__name__} cannot be planned. Give a place name, a scenario or an osmnx graph."
        )
    text = os.fspath(source).strip()
    suffix = Path(text).suffix.casefold()
    if suffix in EXTRACTS + BOUNDARIES:
        return scenario_from(
            {"area": {"osm" if suffix in EXTRACTS else "boundary": text}}, settings, name=text
        )
    path = Path(os.path.expanduser(text))  # noqa: PTH111 (Path's own raises on an unknown user)
    # A mistyped file name must not be sent to a public service as the name of a town.
    is_path = (
        not isinstance(source, str) or re.search(r"^[.~/]|[\\]|/$", text) or suffix in (".toml", *OTHER_FILES)
    )
    if os.path.isfile(path / "scenario.toml"):  # noqa: PTH113 (Path's own raises on an overlong name)
        return read_scenario(path / "scenario.toml", settings)
    if is_path or os.path.isfile(path):  # noqa: PTH113
        return read_scenario(path, settings)
    return scenario_from({"area": {"place": text}}, settings, name=text or "The place")
