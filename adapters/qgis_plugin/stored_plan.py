"""The plugin reads a few things from a plan folder itself. Nothing here needs QGIS."""

from __future__ import annotations

import json
import os
import re
import shutil
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, Iterator

from .command import UserError, file_versions, written_since

RECORD = "plan.json"
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise UserError(f"{path}: cannot be read ({error.strerror}). Restore the file.") from None
    except ValueError:
        raise UserError(f"{path}: the file is cut off or damaged. Restore it.") from None


class StoredPlan:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        path = self.folder / RECORD
        if not path.is_file():
            raise UserError(f"{folder}: no plan here, since it has no {RECORD}. Choose a plan's folder.")
        record = read_json(path)
        try:
            self.name: str = record["name"]
            self.attribution: str = record["attribution"]
            self.summary: dict[str, Any] = dict(record["summary"])
            self.warnings: list[str] = list(record["warnings"])
            self.scenario = scenario = record["scenario"]
            self.dead_ends: list[dict[str, Any]] = list(record.get("dead_ends", ()))
            self.round_names: dict[tuple[int, int], str | None] = {
                (known["day"], known["vehicle"]): known["name"] for known in record.get("known_rounds", ())
            }
            self.edits, self.current = (self._path(scenario["service"][key]) for key in ("edits", "current"))
            self.columns: dict[str, str] = {
                key: name for key, name in scenario.get("columns", {}).items() if name
            }
            self.days = _working_days(scenario["calendar"])
        except (LookupError, TypeError, ValueError, AttributeError):
            raise UserError(
                f"{path}: not a plan that this plugin can read. Restore it, or upgrade the plugin."
            ) from None

    def _path(self, text: str | None) -> Path | None:
        return (self.folder / text).resolve() if text else None

    @property
    def title(self) -> str:
        return f"{self.name} ({self.folder.name})"

    def before(self) -> StoredPlan | None:
        """Return the plan that this one was made from, if it is still there."""
        with suppress(UserError):
            if self.current:
                plan = StoredPlan(self.current.parent if self.current.name == RECORD else self.current)
                return None if plan.folder == self.folder else plan
        return None

    def day_names(self, text: str) -> list[str]:
        """Parse working days such as "monday, 4", and return their usual names in order."""
        spellings = {}
        for day, name in self.days.items():
            in_full = _WEEKDAYS[(day - 1) % 7] + name[3:]
            spellings.update({spelling.lower(): name for spelling in (str(day), name, in_full)})
        words = [" ".join(word.lower().split()) for word in re.split("[,;]", text) if word.strip()]
        for word in words:
            if word not in spellings:
                raise UserError(
                    f"Days: '{word}' is not a working day of {self.folder / RECORD}. "
                    f"Write some of these, with commas: {', '.join(self.days.values())}."
                )
        return [name for name in self.days.values() if name in map(spellings.get, words)]

    def features(self, layer: str) -> list[dict[str, Any]]:
        """Return the GeoJSON features of one of the plan's layers, such as `streets`."""
        return list(read_json(self.folder / f"{layer}.geojson")["features"])

    def next_folder(self) -> Path:
        """Return a free folder name beside this plan: `plan-2` follows `plan`, and `plan-3` follows that."""
        numbered = re.fullmatch(r"(.+)-([0-9]{1,3})", self.folder.name)
        stem, last = (numbered[1], int(numbered[2])) if numbered else (self.folder.name, 1)
        return free_name(self.folder.with_name(stem), last + 1)


def _working_days(calendar: dict[str, Any]) -> dict[int, str]:
    days = {}
    for day in range(1, calendar["days"] + 1):
        week, weekday = divmod(day - 1, 7)
        name = _WEEKDAYS[weekday][:3]
        if day in calendar["working"] or name in calendar["working"]:
            days[day] = f"{name} {week + 1}" if calendar["days"] > 7 else name
    return days


def free_name(path: Path, first: int = 1) -> Path:
    """Return the first of `path`, `path-2`, `path-3` and so on that does not exist, from number `first`."""
    names = (path.with_name(f"{path.name}-{number}") if number > 1 else path for number in count(first))
    return next(name for name in names if not os.path.lexists(name))


def folder_name(town: str) -> str:
    """Return a town's name, up to its first comma, as a name that every system allows for a folder."""
    name = " ".join(re.sub(r'[\x00-\x1f\\/:*?"<>|]', " ", town.partition(",")[0]).split())[:60].strip(". ")
    is_a_device = re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?", name)
    return f"Town {name}".strip() if is_a_device or not name else name


def inputs_folder(folder: Path) -> Path:
    """Return a free name beside a plan, for copies of layers. They have every column, so it is outside."""
    return free_name(folder.with_name(f"{folder.name}-inputs"))


@contextmanager
def removed_unless_planned(folder: Path, *inputs: Path, result: str = RECORD) -> Iterator[None]:
    """Remove the new input files and folders of a plan if the block writes no `result` in `folder`."""
    new_folders = [path for path in (folder, *folder.parents) if not path.exists()]
    before = file_versions(folder / result)
    try:
        yield
    except OSError as error:
        raise UserError(f"{folder}: cannot write here ({error.strerror}). Choose another folder.") from None
    finally:
        if written_since(folder / result, before) is None:
            with suppress(OSError):
                for path in filter(Path.exists, inputs):
                    if path.is_dir():
                        shutil.rmtree(path)
                    else:
                        path.unlink()
                for path in filter(Path.exists, new_folders):
                    path.rmdir()
