"""One scenario with all its data, planned on a machine that has none of the user's files."""

import copy
import io
import os
import pickle
import tempfile
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pcarp_adapters.errors import InputError
from pcarp_gis.pipeline import plan
from pcarp_gis.progress import SILENT, Progress
from pcarp_gis.scenario import scenario_from
from pcarp_gis.store.folder import MANIFEST


class Attachment(NamedTuple):
    """What one path of a scenario stands for: a file, a shapefile's parts, or a plan's."""

    origin: str
    """The folder on the user's machine, for messages."""
    name: str
    """The file that the scenario names; empty if it names the folder."""
    files: dict[str, bytes]


@dataclass(frozen=True)
class Parcel:
    """It holds no `Path`, since one made on Windows cannot be unpickled on Linux."""

    tables: dict[str, Any]
    source: str
    streets: bytes
    """Pickled, so that scenarios on threads each get their own: spatial indexes are not shared safely."""
    attachments: dict[str, Attachment]


def plan_parcel(parcel: Parcel, progress: Progress = SILENT) -> bytes:
    """The plan folder, as a zip file."""
    with tempfile.TemporaryDirectory(prefix="pcarp-sweep-", ignore_cleanup_errors=True) as scratch:
        root = Path(scratch).resolve()
        homes = {key: root / f"input-{number:04}" for number, key in enumerate(parcel.attachments)}
        paths = {key: str(_unpack(each, homes[key])) for key, each in parcel.attachments.items()}
        try:
            scenario = scenario_from(with_paths(parcel.tables, paths), name=parcel.source)
            plan(scenario, progress, streets=pickle.loads(parcel.streets)).save(root / "plan")
        except InputError as error:
            message = str(error)
            for key, home in homes.items():
                message = message.replace(os.fspath(home), parcel.attachments[key].origin)
            raise InputError(message) from None
        return _zipped(root / "plan")


def with_paths(tables: dict[str, Any], paths: Mapping[str, str]) -> dict[str, Any]:
    """A scenario's tables, with other values for keys of `Scenario.input_files`."""
    tables = copy.deepcopy(tables)
    for key, path in paths.items():
        section, *position, name = key.split(".")
        (tables[section][int(position[0]) - 1] if position else tables[section])[name] = path
    return tables


def _unpack(attachment: Attachment, folder: Path) -> Path:
    folder.mkdir()
    for name, content in attachment.files.items():
        (folder / name).write_bytes(content)
    return folder / attachment.name


def _zipped(folder: Path) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path in folder.rglob("*"):
            if path.is_file() and path != folder / MANIFEST:
                archive.write(path, path.relative_to(folder))
    return content.getvalue()
