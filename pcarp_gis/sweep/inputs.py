"""Reading what a study's scenarios depend on: to tell whether one has changed, and to send it to a worker."""

import hashlib
import json
import pickle
from pathlib import Path

import pandas as pd

from pcarp_adapters.errors import InputError
from pcarp_adapters.streets.types import Streets
from pcarp_adapters.tables.reader import is_geodatabase
from pcarp_gis.inputs import read_inputs, require_inputs
from pcarp_gis.progress import Progress
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.sizes import street_request
from pcarp_gis.scenario.writing import with_paths
from pcarp_gis.store.plan_folder import STORED, plan_folder_of
from pcarp_gis.store.register_file import REGISTER
from pcarp_gis.sweep.job import Attachment, Job
from pcarp_gis.version import __version__

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
STREET_KEYS = {"area": True, "network": True, "service": {"edits"}, "columns": True}
"""The keys of a scenario that change its street network, besides the trucks and the sites."""


class Inputs:
    """Reads each file once, so that all of a study's scenarios see the same one."""

    def __init__(self, progress: Progress, refresh: bool) -> None:
        self._progress = progress
        self._refresh = refresh
        self._attachments: dict[Path, Attachment] = {}
        self._digests: dict[Path, str] = {}
        self._latest: tuple[str, Streets] | None = None

    def fingerprint(self, scenario: Scenario) -> str:
        """Return a hash of a scenario's keys and data. It does not depend on where the files are."""
        require_inputs(scenario)
        digests = {key: self._digest(key, path) for key, path in scenario.input_files().items()}
        is_local = scenario.area.osm or scenario.area.network
        download = None if is_local else _map_digest(self._streets(scenario))
        facts = [__version__, with_paths(scenario.model_dump(mode="json"), digests), download]
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()

    def job(self, scenario: Scenario) -> Job:
        """Pack a scenario for a worker, with the town's streets in place of a map that may be a country's."""
        files = {key: path for key, path in scenario.input_files().items() if not key.startswith("area.")}
        return Job(
            tables=scenario.model_dump(mode="json", exclude_none=True),
            source=scenario.source,
            streets=pickle.dumps(self._streets(scenario), pickle.HIGHEST_PROTOCOL),
            attachments={key: self._attachment(path) for key, path in files.items()},
        )

    def _streets(self, scenario: Scenario) -> Streets:
        """Return a scenario's streets. The last ones are kept, since the next scenario often shares them."""
        key = scenario.model_dump_json(include=STREET_KEYS)  # type: ignore[arg-type]
        key += pickle.dumps(street_request(scenario)).hex()
        if self._latest is None or self._latest[0] != key:
            streets, _ = read_inputs(scenario, self._progress, refresh=self._refresh)
            self._latest, self._refresh = (key, streets), False
        return self._latest[1]

    def _attachment(self, path: Path) -> Attachment:
        if path not in self._attachments:
            folder, parts = _files_of(path)
            try:
                files = {part.relative_to(folder).as_posix(): part.read_bytes() for part in parts}
            except OSError as error:
                raise _unreadable_error(path, error) from error
            self._attachments[path] = Attachment(str(folder), plan_folder_of(path).name, files)
        return self._attachments[path]

    def _digest(self, key: str, path: Path) -> str:
        """Return a hash of the contents of the input that the scenario names under `key`."""
        if path not in self._digests:
            if key == "area.osm":  # Too large to hold in memory.
                try:
                    with path.open("rb") as file:
                        digest = hashlib.file_digest(file, "sha256")
                except OSError as error:
                    raise _unreadable_error(path, error) from error
            else:
                digest = hashlib.sha256(b"\0".join(self._attachment(path).files.values()))
            self._digests[path] = digest.hexdigest()
        return self._digests[path]


def _files_of(path: Path) -> tuple[Path, list[Path]]:
    """Return a folder, and the files below it that belong to a path, such as a shapefile's parts."""
    if is_geodatabase(path):
        return path.parent, sorted(each for each in path.iterdir() if each.is_file())
    if path.is_dir() or plan_folder_of(path) != path:
        folder = plan_folder_of(path)
        return folder.parent, [folder / name for name in (*STORED, REGISTER) if (folder / name).is_file()]
    if path.suffix.lower() == ".shp":
        same_name = [each for each in path.parent.iterdir() if each.stem.casefold() == path.stem.casefold()]
        return path.parent, sorted(each for each in same_name if each.suffix.lower() in SHAPEFILE_PARTS)
    # While QGIS has a GeoPackage open, its latest edits lie in the journal.
    journal = path.with_name(f"{path.name}-wal")
    return path.parent, [path, journal] if journal.is_file() and journal.stat().st_size else [path]


def _unreadable_error(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{error.filename or path}: cannot be read ({error.strerror}). Check that it is a file you may open."
    )


def _map_digest(streets: Streets) -> str:
    """Return a hash of a downloaded map. It has no file to compare, and any --refresh may replace it."""
    digest = hashlib.sha256()
    for layer in (streets.segments, *streets.surroundings):
        digest.update(pd.util.hash_pandas_object(layer.to_wkb(hex=True), index=False).to_numpy().tobytes())
    for access in streets.sizes:
        for array in access.turns:
            digest.update(array.tobytes())
    return digest.hexdigest()
