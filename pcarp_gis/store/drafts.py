"""Where a plan goes if it must not replace a better one: into a draft folder beside it."""

import os
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

DRAFT = "-draft"
"""It follows the folder's name. The QGIS plugin looks for it too."""


def shortcoming(new: Mapping[str, Any], old: Mapping[str, Any]) -> str | None:
    """Return why the plan with the `new` summary must not replace that with the `old` one, or None."""
    if new["interrupted"] and old.get("interrupted") is False:
        return "was interrupted"
    if not new["feasible"] and old.get("feasible"):
        return "breaks a limit"
    return None


def draft_folder(folder: Path) -> Path:
    """Return the first free name among `plan-draft`, `plan-draft-2` and so on."""
    named = folder.resolve() if folder.name in ("", "..") else folder
    parent = named.parent if os.access(named.parent, os.W_OK) else named
    names = (f"{named.name}{DRAFT}" + (f"-{number}" if number > 1 else "") for number in count(1))
    return next(parent / name for name in names if not os.path.lexists(parent / name))
