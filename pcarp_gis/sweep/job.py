"""One scenario with all its data, planned on a machine that has none of the user's files."""

import io
import os
import pickle
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from pcarp_adapters.errors import InputError
from pcarp_gis.pipeline import plan
from pcarp_gis.progress import SILENT, Progress
from pcarp_gis.scenario import scenario_from
from pcarp_gis.scenario.writing import with_paths
from pcarp_gis.store.folder import MANIFEST
from pcarp_gis.store.lock import LOCK
from pcarp_gis.store.plan_folder import save_plan


class Attachment(NamedTuple):
    """The contents of one input of a scenario: a file, a shapefile's parts, or a plan's stored files."""

    origin: str
    """The folder on the user's machine, for messages."""
    name: str
    """The file or folder in it that the scenario names."""
    files: dict[str, bytes]


@dataclass(frozen=True)
class Job:
    """A scenario with its data. It holds no `Path`, since one from Windows cannot be unpickled on Linux."""

    tables: dict[str, Any]
    source: str
    streets: bytes
    """The pickled streets. Each thread needs its own copy, since spatial indexes are not safe to share."""
    attachments: dict[str, Attachment]


def plan_job(job: Job, progress: Progress = SILENT) -> bytes:
    """Plan a job in a temporary folder, and return its plan folder as a zip file."""
    with tempfile.TemporaryDirectory(prefix="pcarp-sweep-", ignore_cleanup_errors=True) as scratch:
        root = Path(scratch).resolve()
        folders = {key: root / f"input-{number:04}" for number, key in enumerate(job.attachments)}
        paths = {key: str(_unpack(each, folders[key])) for key, each in job.attachments.items()}
        try:
            scenario = scenario_from(with_paths(job.tables, paths), name=job.source)
            save_plan(plan(scenario, progress, streets=pickle.loads(job.streets)), root / "plan")
        except InputError as error:
            message = str(error)
            for key, folder in folders.items():
                message = message.replace(os.fspath(folder), job.attachments[key].origin)
            raise InputError(message) from None
        return _zipped(root / "plan")


def _unpack(attachment: Attachment, folder: Path) -> Path:
    """Write an attachment's files into a new folder, and return the path for the scenario to name."""
    folder.mkdir()
    for name, content in attachment.files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder / attachment.name


def _zipped(folder: Path) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path in folder.rglob("*"):
            if path.is_file() and path not in (folder / MANIFEST, folder / LOCK):
                archive.write(path, path.relative_to(folder))
    return content.getvalue()
