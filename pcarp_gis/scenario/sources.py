"""What a user names to be planned: a place, a scenario file, an extract or a boundary."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from pcarp_adapters.errors import InputError
from pcarp_gis.scenario.overrides import Settings, overrides
from pcarp_gis.scenario.reading import read_scenario, read_stored_scenario, scenario_from, with_settings
from pcarp_gis.scenario.sections import Scenario

EXTRACTS = (".pbf", ".osm", ".gz", ".bz2", ".xml", ".graphml", ".o5m")
BOUNDARIES = (".gpkg", ".geojson", ".shp", ".kml", ".kmz", ".fgb", ".gdb")
SCENARIOS_AND_STRAYS = (
    ".toml",
    ".tml",
    ".txt",
    ".json",
    ".yaml",
    ".yml",
    ".ini",
    ".cfg",
    ".csv",
    ".xlsx",
    ".zip",
    ".dat",
)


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
    settings = overrides(settings)
    # A project's folder comes before a download, but not before a boundary in an extract.
    is_project = bool(text) and os.path.isfile(os.path.join(text, "scenario.toml"))  # noqa: PTH113, PTH118
    is_project &= all(each.key != "area.osm" for each in settings)
    if isinstance(source, str) and not (is_project or _looks_like_a_path(text)):
        return scenario_from({"area": {"place": text}}, settings, name=text or "The place")
    path = Path(os.path.expanduser(text))  # noqa: PTH111 (Path's own raises on an unknown user)
    if path.name == "plan.json" and path.is_file():
        return read_stored_scenario(path, settings)
    return read_scenario(path / "scenario.toml" if path.is_dir() else path, settings)


def _looks_like_a_path(text: str) -> bool:
    """A mistyped file name must not be sent to a public service as the name of a town."""
    path = Path(text)
    if re.search(r"^[.~/]|\\|/$", text) or path.suffix.casefold() in SCENARIOS_AND_STRAYS:
        return True
    # Path's own tests raise on an overlong name.
    return os.path.isfile(path) or (len(path.parts) > 1 and os.path.isdir(path.parent))  # noqa: PTH112, PTH113
