"""The installer builds the planner's environment, and compiles the solver. Nothing here needs QGIS."""

from __future__ import annotations

import os
import re
import shutil
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Mapping, NamedTuple, Sequence

from .command import UserError, clean_environment, run_process
from .installation import Installation, Python, program_in

OLDEST_PYTHON, NEWEST_PYTHON = (3, 11), (3, 14)
"""The planner's libraries have wheels for these versions."""
_OTHER_PYTHON = ">=3.11,<3.14"
"""uv finds or downloads one of these. An Intel Mac has no numba for a later one."""
_PROBE = "import bz2, ctypes, lzma, sqlite3, ssl"
"""On Windows and macOS, the Python of QGIS may not find the libraries of these modules outside QGIS."""
_OTHER_DESTINATIONS = ("PIP_TARGET", "PIP_PREFIX", "PIP_ROOT", "PIP_PYTHON")
_CHECK_THE_NETWORK = (
    "Check the internet connection, the proxy under Settings > Options > Network, and the free disk space."
)


class _Step(NamedTuple):
    """A step fills a part of the progress bar, and has a remedy for its failure."""

    title: str
    start: int
    end: int
    remedy: str = _CHECK_THE_NETWORK


_PYTHON = _Step("Preparing Python", 0, 10)
_LIBRARIES = _Step("Downloading and installing the libraries", 10, 60)
_SOLVER = _Step("Compiling the solver", 60, 100, "Check the free disk space.")


class _Cancelled(Exception):
    """The user has pressed Cancel."""


def is_suitable(python: Python) -> bool:
    """Return whether the planner can run on this Python, as far as its version tells."""
    return OLDEST_PYTHON <= python.version <= NEWEST_PYTHON


class Installer:
    """`variables` are those of QGIS, with its proxy. `feedback` is a `QgsProcessingFeedback`."""

    def __init__(
        self, installation: Installation, variables: Mapping[str, str], qgis_prefix: str, feedback: Any
    ) -> None:
        self._installation, self._feedback = installation, feedback
        self._folder, self._python = installation.folder, program_in(installation.folder, "python")
        home = installation.home
        self._inside_qgis = {
            "PIP_CACHE_DIR": str(home / "downloads"),
            "UV_PYTHON_INSTALL_DIR": str(home / "python"),
            "UV_SYSTEM_CERTS": "1",
            **{name: value for name, value in variables.items() if name not in _OTHER_DESTINATIONS},
        }
        self._outside_qgis = clean_environment(self._inside_qgis, qgis_prefix)

    def install(self) -> bool:
        """Build the installation, and remove older ones. Return False if it was cancelled.

        An installation that works is kept. Of one that does not finish, only the downloads stay.
        """
        home, marker = self._installation.home, self._installation.marker
        planner = self._installation.wheel("pcarp_gis")
        try:
            home.mkdir(parents=True, exist_ok=True)
            with TemporaryDirectory(dir=home) as scratch:
                if marker.exists():
                    with suppress(UserError):
                        self._plan_the_demo(Path(scratch))
                        return True
                shutil.rmtree(self._folder, ignore_errors=True)
                self._create_environment(Path(scratch))
                self._pip_install(_LIBRARIES, self._python, [planner], self._outside_qgis)
                self._plan_the_demo(Path(scratch))
            marker.touch()
        except _Cancelled:
            return False
        except OSError as error:
            raise UserError(
                f"{home} cannot be written ({error.strerror}). Check its permissions and the free disk space."
            ) from None
        finally:
            if not marker.exists():
                shutil.rmtree(self._folder, ignore_errors=True)
        for folder in self._installation.others():
            shutil.rmtree(folder, ignore_errors=True)
        return True

    def _create_environment(self, scratch: Path) -> None:
        """Create the virtual environment on the Python of QGIS if that works, and otherwise with uv."""
        python = self._installation.python
        if python.program is None:
            raise UserError("The Python program of this QGIS was not found. Use a pcarp command of your own.")
        if is_suitable(python):
            try:
                venv: list[str | Path] = [python.program, "-m", "venv", "--without-pip", self._folder]
                self._run(_PYTHON, venv, self._outside_qgis)
                self._run(_PYTHON, [self._python, "-c", _PROBE], self._outside_qgis)
                return
            except UserError:
                self._feedback.pushInfo("The Python of QGIS does not work outside QGIS. Getting another.")
                shutil.rmtree(self._folder, ignore_errors=True)
        self._pip_install(_PYTHON, python.program, ["--target", scratch / "uv", "uv"], self._inside_qgis)
        uv = scratch / "uv" / "bin" / ("uv.exe" if os.name == "nt" else "uv")
        venv = [uv, "venv", "--no-project", "--no-cache", "--python", _OTHER_PYTHON, self._folder]
        self._run(_PYTHON, venv, self._outside_qgis)

    def _plan_the_demo(self, scratch: Path) -> None:
        """Plan the demo briefly, which compiles the solver and shows that the installation works."""
        demo = ["demo", "--iterations=5", f"--out={scratch / 'demo'}"]
        self._run(_SOLVER, [program_in(self._folder, "pcarp"), *demo], self._outside_qgis)

    def _pip_install(
        self, step: _Step, python: Path, arguments: Sequence[str | Path], variables: Mapping[str, str]
    ) -> None:
        """Install with the plugin's own pip, since the Python of QGIS may have none."""
        pip = self._installation.wheel("pip") / "pip"
        options = ["--only-binary=:all:", "--no-user", "--no-compile", "--no-input", "--progress-bar=off"]
        install = [python, pip, "install", "--disable-pip-version-check", *options, *arguments]
        try:
            pinned = ["--constraint", (self._installation.bundle / "constraints.txt").as_uri()]
            self._run(step, [*install, *pinned], variables)
        except UserError:
            # A pinned version may have no wheel for this system. Any version that has one will then do.
            self._run(step, install, variables)

    def _run(self, step: _Step, arguments: Sequence[str | Path], variables: Mapping[str, str]) -> None:
        lines: list[str] = []

        def show(line: str) -> None:
            lines.append(line)
            self._feedback.pushConsoleInfo(line)
            # The number of lines to come is not known, so the bar nears the step's end without reaching it.
            self._feedback.setProgress(step.end - (step.end - step.start) * 0.99 ** len(lines))

        self._feedback.setProgress(step.start)
        self._feedback.setProgressText(step.title)
        status = run_process([str(argument) for argument in arguments], variables, self._feedback, show)
        if status is None:
            raise _Cancelled
        if status:
            raise UserError(f"{step.title} failed. {step.remedy} Then set up again.\n{_cause(lines, status)}")


def _cause(lines: Sequence[str], status: int) -> str:
    """Return the lines of a failed program that say why it failed."""
    if any("from versions: none" in line for line in lines):
        # pip gives the reason for each retry inside the name of an exception, and of a connection.
        broken = re.findall(r"broken by '\w+\((?:'<.*?>: |'|\")?(.*?)['\")]*: /", "\n".join(lines))
        summary = "The package index did not answer, or lacks a package for this computer."
        return "\n".join([summary, *broken[-1:], lines[-1]])
    return "\n".join(lines[-3:]) or f"It ended with status {status}."
