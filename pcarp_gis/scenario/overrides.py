"""Override a scenario's keys with settings such as `fleet.payload_kg=8000`."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from pcarp_adapters.errors import InputError
from pcarp_gis.scenario.messages import LIST_SECTIONS, SECTIONS, Location, unknown_key
from pcarp_gis.scenario.values import FILE_KEYS

SHORTCUTS = {
    "osm": "area.osm",
    "depot": "depot",
    "tips": "tips",
    "frequency": "service.frequency",
    "vehicles": "fleet.vehicles",
    **{name: f"search.{name}" for name in ("seconds", "iterations", "seed", "threads", "method")},
}


class Override(NamedTuple):
    """An override is a new value for one dotted key."""

    key: str
    value: Any
    """None restores the default."""
    origin: str
    """A message calls the override by this name, such as `--frequency`."""


Settings: TypeAlias = Mapping[str, Any] | Iterable[str | Override]


def overrides(settings: Settings) -> list[Override]:
    """Return the overrides in a mapping of dotted keys to values, or in `key=value` texts."""
    if isinstance(settings, Mapping):
        return [Override(str(key), value, f"setting {key}") for key, value in settings.items()]
    return [_parse(item) if isinstance(item, str) else item for item in settings]


def _parse(setting: str) -> Override:
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not (key and equals):
        raise InputError(f"--set {setting}: write section.key=value, such as fleet.payload_kg=8000.")
    value: Any = text
    if key.casefold().rpartition(".")[2] in FILE_KEYS:
        value = text.strip("\"'")
    else:
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            value = _parse_unquoted(text)
    return Override(key, None if text in ("", "default") else value, f"--set {key}")


def _parse_unquoted(text: str) -> Any:
    """Parse a list of bare words, since shells remove the quotes of `["Mon","Thu"]`. Other text stays."""
    quoted = re.sub(r"[^\[\],\s][^\[\],]*", lambda word: f"'{word[0].strip()}'", text)
    try:
        return tomllib.loads(f"value = {quoted}")["value"] if text.startswith("[") else text
    except (ValueError, RecursionError):
        return text


def apply(tables: dict[str, Any], override: Override, folder: Path) -> list[Location]:
    """Change `tables` in place, and return the locations that changed."""
    section, *rest = override.key.strip().casefold().split(".")
    if section not in SECTIONS:
        sections = [name for name, keys in SECTIONS.items() if section in keys]
        advice = f"name its section too: {sections[0]}.{section}." if sections else unknown_key(None, section)
        raise InputError(f"{override.origin}: {advice}")
    if not rest:
        _replace_section(tables, section, override)
        return [(section,)]
    *position, key = rest
    if len(position) > 1 or (position and section not in LIST_SECTIONS):
        raise InputError(f"{override.origin}: too many dots. Write section.key, or tips.2.key for a list.")
    if key not in SECTIONS[section]:
        raise InputError(f"{override.origin}: {unknown_key(section, key)}")
    value = _resolve_path(override.value, folder) if key in FILE_KEYS else override.value
    targets = _targets(tables, section, position, override)
    for table in targets.values():
        if value is None:
            table.pop(key, None)
        else:
            table[key] = value
    return [(*location, key) for location in targets]


def replace_keys(tables: dict[str, Any], values: Mapping[Location, Any]) -> dict[Location, Any]:
    """Set keys of `tables` in place, and return their former values. An absent key had None."""
    former = {}
    for location, value in values.items():
        section, *position, key = location
        table = tables[str(section)][position[0]] if position else tables.setdefault(str(section), {})
        former[location], table[key] = table.get(key), value
    return former


def _replace_section(tables: dict[str, Any], section: str, override: Override) -> None:
    value = override.value
    if value is None:
        tables.pop(section, None)
    elif section == "depot":
        tables[section] = _site(value, override.origin)
        tables.pop("depots", None)
    elif section == "tips":
        many = isinstance(value, list | tuple) and not any(isinstance(item, int | float) for item in value)
        sites = [_site(item, override.origin) for item in (value if many else [value])]
        names = [f"Tip {number}" for number in range(1, len(sites) + 1)] if len(sites) > 1 else ["Tip"]
        tables[section] = [{"name": name} | site for name, site in zip(names, sites, strict=False)]
    else:
        tables[section] = value


def _site(value: Any, origin: str) -> dict[str, Any]:
    """Return the table of a depot or tip that is given as `LAT,LON`, as a pair or as a table."""
    if isinstance(value, Mapping):
        return dict(value)
    parts = value
    if isinstance(value, str):
        # Semicolons or spaces separate the two where the comma is the decimal mark.
        splits = (re.split(mark, value.strip("()[] ")) for mark in (r"\s*;\s*", r"\s*,\s+", r"\s*,", r"\s+"))
        parts = next((split for split in splits if len(split) == 2), None)
    if not isinstance(parts, list | tuple) or len(parts) != 2:
        raise InputError(f"{origin}: {value!r} is not a place. Write LAT,LON, such as 47.141,9.5215.")
    return {"lat": parts[0], "lon": parts[1]}


def _targets(
    tables: dict[str, Any], section: str, position: list[str], override: Override
) -> dict[Location, dict[str, Any]]:
    """Return the tables that a key goes into. With no position, that is every entry of a list."""
    targets: dict[Location, Any] = {}
    if section not in LIST_SECTIONS:
        targets[(section,)] = tables.setdefault(section, {})
    elif isinstance(entries := tables.setdefault(section, []), list):
        if position == [str(len(entries) + 1)] or not (position or entries):
            entries.append({})
        targets = {
            (section, n): entry
            for n, entry in enumerate(entries)
            if position in ([], [str(n + 1)])
            or (isinstance(entry, dict) and position == [str(entry.get("name")).casefold()])
        }
        if not targets:
            raise InputError(
                f"{override.origin}: the scenario has {len(entries)} {section}. Count from 1, or give a name."
            )
    # A section that is no table is left for validation to report.
    return {location: table for location, table in targets.items() if isinstance(table, dict)}


def _resolve_path(value: Any, folder: Path) -> Any:
    """Resolve a typed path from the working folder, unless the file exists only beside the scenario."""
    if not isinstance(value, str | Path) or not str(value).strip():
        return value
    try:
        path = Path(value).expanduser()
        return folder / path if (folder / path).exists() and not path.exists() else path.absolute()
    except (OSError, RuntimeError, ValueError):
        return value


def shortcuts(values: Mapping[str, Any], names: Mapping[str, str] | None = None) -> list[Override]:
    """Return overrides for the options that were given. `names` has what a message calls each."""
    given = {name: value for name, value in values.items() if value is not None}
    # A budget given here replaces the scenario's whole budget, so that --iterations repeats exactly.
    if "seconds" in given or "iterations" in given:
        given = {"seconds": None, "iterations": None} | given
    return [Override(SHORTCUTS[name], value, (names or {}).get(name, name)) for name, value in given.items()]
