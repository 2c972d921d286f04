"""The plugin finds and runs `pcarp`, which has its own Python. Nothing here needs QGIS."""

from __future__ import annotations

import glob
import os
import re
import shutil
import subprocess
import threading
import time
from functools import partial
from pathlib import Path, PurePath
from typing import Any, Callable, Mapping, Sequence

DRAFT = "-draft"
# QGIS sets these for its own Python and libraries. They would break those of the planner.
_QGIS_VARIABLES = ("PYTHON", "GDAL_", "PROJ_", "GEOTIFF_")
_SYSTEM_PREFIXES = (PurePath("/usr"), PurePath("/usr/local"))
_PROGRESS = re.compile(r"\s*(\d+)%\s*(.*)")
_HOW_TO_SET_UP = (
    "Open Plugins > Waste collection, and press Set up. To use a pcarp command of your own, give its path "
    "under Settings > Options > Processing > Providers > Waste collection."
)


class UserError(Exception):
    """Something cannot be done, and the message tells the user why."""


class CommandError(UserError):
    """The command is missing or failed."""


def find_command(configured: str, installed: Path | None = None, is_outdated: bool = False) -> str:
    """Return the path that the user set, or else the command that the plugin has `installed`.

    If it has never installed one, look for `pcarp` on the PATH, and where pipx and uv put it.
    """
    if configured:
        found = shutil.which(configured.strip().strip('"'))
        problem = f"The path of the pcarp command is set to {configured}, which is not a program."
    elif installed:
        found = shutil.which(str(installed))
        problem = f"The planner's command {installed} is missing."
    elif is_outdated:
        found, problem = None, "The plugin or QGIS was upgraded, so the planner must be set up again."
    else:
        folders = [*os.get_exec_path(), str(Path.home() / ".local" / "bin")]
        found = shutil.which("pcarp", path=os.pathsep.join(folders))
        problem = "The planner is not set up yet."
    if not found:
        raise CommandError(f"{problem} {_HOW_TO_SET_UP}")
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


def run_process(
    arguments: Sequence[str], environment: Mapping[str, str], feedback: Any, on_line: Callable[[str], None]
) -> int | None:
    """Run a program, and pass on each line that it prints. Return its exit status, or None if cancelled."""
    try:
        # The arguments are a list, and no shell reads them.
        process = subprocess.Popen(  # nosec B603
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
        raise CommandError(f"{arguments[0]} could not be started ({error}). {_HOW_TO_SET_UP}") from None
    with process:
        threading.Thread(target=_kill_on_cancel, args=(process, feedback), daemon=True).start()
        for line in filter(None, map(str.rstrip, process.stdout or ())):
            on_line(line)
    return None if feedback.isCanceled() else process.returncode


def run_command(
    arguments: Sequence[str], environment: Mapping[str, str], feedback: Any, result: Path | None
) -> int | None:
    """Run the `pcarp` command that writes `result`, and pass its lines to QGIS's `feedback`.

    Return its exit status, or None if it was cancelled. With no `result`, any status but 0 is a failure.
    """
    before = file_versions(result) if result else {}
    failure: list[str] = []
    status = run_process(arguments, environment, feedback, partial(_forward_line, feedback, failure))
    if status is None:
        return None
    if failure or status not in ((0, 1) if result else (0,)):
        raise CommandError("\n".join(failure) or f"pcarp ended with status {status}. See the log.")
    # A Python that cannot start also ends with 1, and an earlier plan may lie in the folder.
    if result and written_since(result, before) is None:
        raise CommandError(f"pcarp ended without writing {result}. See the log.")
    return status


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


def _forward_line(feedback: Any, failure: list[str], line: str) -> None:
    """Pass on progress, a warning or another line. The lines of an error message are added to `failure`."""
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
