"""Settings are written as a scenario file, or as changes to one. QGIS's Python has no TOML library."""

from __future__ import annotations

import json
from typing import Any, Mapping

_ARRAYS = {"tips"}
_FILES = {"area.osm", "area.network", "area.boundary", "demand.addresses", "service.edits", "service.current"}
# One tip stands for all of a file's tips, and a search time for its whole budget.
_ALSO_RESETS = {"tips.lat": "tips", "search.seconds": "search.iterations"}


def scenario_text(settings: Mapping[str, str | float | None]) -> str:
    """Return TOML for settings such as {"fleet.payload_kg": 9000}. None leaves a key at its default."""
    sections: dict[str, list[str]] = {}
    for name, value in settings.items():
        if value is not None:
            section, key = name.split(".")
            sections.setdefault(section, []).append(f"{key} = {toml_value(value)}")
    lines = ["format = 1"]
    for section, entries in sections.items():
        lines += ["", f"[[{section}]]" if section in _ARRAYS else f"[{section}]", *entries]
    return "\n".join(lines) + "\n"


def set_options(settings: Mapping[str, str | float | None]) -> list[str]:
    """Return the `--set` options that apply settings to a scenario file. None leaves a key as it is."""
    options = []
    for name, value in settings.items():
        if value is not None:
            if name in _ALSO_RESETS:
                options.append(f"--set={_ALSO_RESETS[name]}=default")
            options.append(f"--set={name}={value if name in _FILES else toml_value(value)}")
    return options


def toml_value(value: Any) -> str:
    """Return text, a number, a list or a table as TOML on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{toml_value(key)} = {toml_value(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    # JSON's strings and numbers are TOML's, except for this one character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
