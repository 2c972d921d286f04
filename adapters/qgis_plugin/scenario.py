"""Writing a scenario file. The Python in QGIS has no TOML library."""

from __future__ import annotations

import json
from typing import Mapping

_ARRAYS = {"tips"}


def scenario_text(settings: Mapping[str, str | float | None]) -> str:
    """TOML for settings such as {"fleet.payload_kg": 9000}. None leaves a key at its default."""
    sections: dict[str, list[str]] = {}
    for name, value in settings.items():
        if value is not None:
            section, key = name.split(".")
            # JSON's strings and numbers are TOML's, but for this one character.
            text = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
            sections.setdefault(section, []).append(f"{key} = {text}")
    lines = ["format = 1"]
    for section, entries in sections.items():
        lines += ["", f"[[{section}]]" if section in _ARRAYS else f"[{section}]", *entries]
    return "\n".join(lines) + "\n"
