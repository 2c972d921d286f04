"""Make a scenario of what a user names: a place, a scenario file, an extract or a boundary."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from pcarp_adapters.errors import InputError
from pcarp_adapters.network.layer import holds_lines
from pcarp_gis.scenario.overrides import Settings, overrides
from pcarp_gis.scenario.reading import read_scenario, read_stored_scenario, scenario_from, with_settings
from pcarp_gis.scenario.sections import Scenario

EXTRACT_SUFFIXES = (".pbf", ".osm", ".gz", ".bz2", ".xml", ".graphml", ".o5m")
BOUNDARY_SUFFIXES = (".gpkg", ".geojson", ".shp", ".kml", ".kmz", ".fgb", ".gdb")
OTHER_FILE_SUFFIXES = (
    *(".toml", ".tml", ".txt", ".json", ".yaml", ".yml"),
    *(".ini", ".cfg", ".csv", ".xlsx", ".zip", ".dat"),
)
"""A name with one of these endings is taken for a file, even if it does not exist."""


def scenario_of(source: object, settings: Settings = ()) -> Scenario:
    """Return the scenario for a place name, a path, a mapping or a scenario, with `settings` applied."""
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
    if suffix in (*BOUNDARY_SUFFIXES, ".zip", ".json") and holds_lines(Path(text)):
        return scenario_from({"area": {"network": text}}, settings, name=text)
    if suffix in EXTRACT_SUFFIXES + BOUNDARY_SUFFIXES:
        return scenario_from(
            {"area": {"osm" if suffix in EXTRACT_SUFFIXES else "boundary": text}}, settings, name=text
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
    """Return whether a text is meant as a path. A mistyped one must not be looked up online as a town."""
    path = Path(text)
    if re.search(r"^[.~/]|\\|/$", text) or path.suffix.casefold() in OTHER_FILE_SUFFIXES:
        return True
    # Path's own tests raise on an overlong name.
    return os.path.isfile(path) or (len(path.parts) > 1 and os.path.isdir(path.parent))  # noqa: PTH112, PTH113
