"""The plugin finds and runs `pcarp`, which has its own Python. Nothing here needs QGIS."""

from __future__ import annotations

import glob
import os
import re
import shutil
import subprocess
import threading
import time
from pathlib import Path, PurePath
from typing import Any, Mapping, Sequence

DRAFT = "-draft"
# QGIS sets these for its own Python and libraries. They would break those of the planner.
_QGIS_VARIABLES = ("PYTHON", "GDAL_", "PROJ_", "GEOTIFF_")
_SYSTEM_PREFIXES = (PurePath("/usr"), PurePath("/usr/local"))
_PROGRESS = re.compile(r"\s*(\d+)%\s*(.*)")
_HOW_TO_INSTALL = (
    "Install it outside QGIS, with Python 3.11 or later: in the pcarp-gis folder, run "
    "'python -m venv .venv', then '.venv/bin/pip install .' (on Windows, '.venv\\Scripts\\pip install .'). "
    "Then give the path of .venv/bin/pcarp (on Windows, .venv\\Scripts\\pcarp.exe) under "
    "Settings > Options > Processing > Providers > Waste collection."
)


class UserError(Exception):
    """Something cannot be done, and the message tells the user why."""


class CommandError(UserError):
    """The command is missing or failed."""


def find_command(configured: str) -> str:
    """Return the path that the user set, or else find `pcarp` on the PATH or where pipx and uv put it."""
    if configured:
        found = shutil.which(configured.strip().strip('"'))
        problem = f"The path of the pcarp command is set to {configured}, which is not a program."
    else:
        folders = [*os.get_exec_path(), str(Path.home() / ".local" / "bin")]
        found = shutil.which("pcarp", path=os.pathsep.join(folders))
        problem = "The pcarp command was not found."
    if not found:
        raise CommandError(f"{problem} {_HOW_TO_INSTALL}")
    return found


def clean_environment(environment: Mapping[str, str], qgis_prefix: str) -> dict[str, str]:
    """Return `environment` without the variables and folders of the QGIS at `qgis_prefix`."""
    roots = [PurePath(folder) for folder in (qgis_prefix, environment.get("OSGEO4W_ROOT")) if folder]
    roots += [folder for root in roots for folder in (root, *root.parents) if folder.suffix == ".app"]
    qgis_folders = set(roots) - set(_SYSTEM_PREFIXES)
    path = [
        folder
        for folder in environment.get("PATH", "").split(os.pathsep)
        if qgis_folders.isdisjoint([PurePath(folder), *PurePath(folder).parents])
    ]
    kept = {
        name: value for name, value in environment.items() if not name.upper().startswith(_QGIS_VARIABLES)
    }
    return {**kept, "PATH": os.pathsep.join(path), "PYTHONIOENCODING": "utf-8", "NO_COLOR": "1"}


def run_command(
    arguments: Sequence[str], environment: Mapping[str, str], feedback: Any, result: Path
) -> int | None:
    """Run the command that writes `result`, passing its lines to QGIS's `feedback`.

    Return its exit status, or None if cancelled.
    """
    before = file_versions(result)
    try:
        process = subprocess.Popen(
            arguments,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise CommandError(f"{arguments[0]} could not be started ({error}). {_HOW_TO_INSTALL}") from None
    with process:
        threading.Thread(target=_kill_on_cancel, args=(process, feedback), daemon=True).start()
        failure = _forward_output(process, feedback)
    if feedback.isCanceled():
        return None
    if failure or process.returncode not in (0, 1):
        raise CommandError(failure or f"pcarp ended with status {process.returncode}. See the log above.")
    # A Python that cannot start also ends with 1, and an earlier plan may lie in the folder.
    if written_since(result, before) is None:
        raise CommandError(f"pcarp ended without writing {result}. See the log above.")
    return process.returncode


def file_versions(result: Path) -> dict[Path, tuple[int, int]]:
    """Return a value that changes on writing, for a file and for its copy in each draft folder.

    A plan that breaks a limit goes into a draft folder, if it would otherwise replace a better one.
    """
    folder = result.parent
    pattern = f"{glob.escape(folder.name)}{DRAFT}*/{glob.escape(result.name)}"
    paths = [result, *folder.parent.glob(pattern), *folder.glob(pattern)]
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in paths if path.is_file()}


def written_since(result: Path, before: Mapping[Path, tuple[int, int]]) -> Path | None:
    """Return the file, or its draft, that has been written since `file_versions` returned `before`."""
    return next(
        (path for path, version in file_versions(result).items() if version != before.get(path)), None
    )


def _kill_on_cancel(process: subprocess.Popen[str], feedback: Any) -> None:
    # The command can be silent for a minute while it compiles, so its output cannot drive this.
    while process.poll() is None and not feedback.isCanceled():
        time.sleep(0.1)
    process.kill()


def _forward_output(process: subprocess.Popen[str], feedback: Any) -> str:
    """Pass on progress, warnings and other lines until the command ends. Return its error message."""
    failure: list[str] = []
    for line in filter(None, map(str.rstrip, process.stdout or ())):
        progress = _PROGRESS.match(line)
        if failure or line.startswith(("Error:", "Traceback")):
            failure.append(line)
        elif progress:
            feedback.setProgress(int(progress[1]))
            feedback.setProgressText(progress[2])
        elif line.startswith("Warning:"):
            feedback.pushWarning(line)
        else:
            feedback.pushInfo(line)
    return "\n".join(failure)
