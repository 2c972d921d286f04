"""The plugin keeps the planner in a Python environment of its own. Nothing here needs QGIS."""

from __future__ import annotations

import hashlib
import os
import sys
from pathlib import Path, PurePath
from typing import Mapping, NamedTuple, TypeVar

from .command import UserError

BUNDLE = Path(__file__).with_name("bundle")
"""In the plugin's zip, this folder holds the planner's wheel, the versions of its libraries, and pip."""
_PREFIX = "planner-"
_COMPLETE = "complete"

AnyPath = TypeVar("AnyPath", bound=PurePath)


class Python(NamedTuple):
    """This is the Python that runs QGIS. `program` is None if it has no program of its own."""

    program: Path | None
    version: tuple[int, int]


def python_of_qgis(
    prefix: str = sys.base_prefix,
    executable: str = sys.executable,
    version: tuple[int, int] = sys.version_info[:2],
) -> Python:
    """Find the Python that runs QGIS. On Windows and macOS, `sys.executable` is QGIS itself."""
    name = "python{}.{}".format(*version)
    candidates = [Path(prefix, "python.exe"), Path(prefix, "bin", name), Path(executable).parent / "python"]
    return Python(next(filter(Path.is_file, candidates), None), version)


def installation_home(profile: AnyPath, variables: Mapping[str, str]) -> AnyPath:
    """Return the folder for all that the plugin downloads, given that of the QGIS profile.

    Windows copies a profile to the server at each logoff, so there the folder is outside it.
    """
    local = variables.get("LOCALAPPDATA")
    return type(profile)(local, "pcarp-gis", "QGIS", profile.name) if local else profile / "pcarp"


def program_in(environment: AnyPath, name: str, system: str = os.name) -> AnyPath:
    """Return the path of a program in a virtual environment."""
    return environment / "Scripts" / f"{name}.exe" if system == "nt" else environment / "bin" / name


class Installation:
    """An installation belongs to one wheel of the planner and to one Python, and is named after both.

    So an upgrade of the plugin or of QGIS is noticed. It is built in its final place, because neither a
    virtual environment nor the compiled solver can be moved, and it counts only once it is marked complete.
    """

    def __init__(self, home: Path, python: Python, bundle: Path = BUNDLE) -> None:
        self.home, self.python, self.bundle = home, python, bundle
        digest = hashlib.sha256(repr(python).encode())
        for wheel in bundle.glob("pcarp_gis-*.whl"):
            digest.update(wheel.read_bytes())
        self.folder = home / f"{_PREFIX}{digest.hexdigest()[:8]}"
        self.marker = self.folder / _COMPLETE

    def wheel(self, name: str) -> Path:
        """Return the wheel of a package that came with the plugin."""
        for path in self.bundle.glob(f"{name}-*.whl"):
            return path
        raise UserError(
            f"{self.bundle} has no wheel of {name}. Install the plugin again, from pcarp_qgis.zip."
        )

    @property
    def is_outdated(self) -> bool:
        """Return whether only an installation for another version is complete."""
        return not self.marker.exists() and any((other / _COMPLETE).exists() for other in self.others())

    @property
    def command(self) -> Path | None:
        """Return the path of `pcarp`, or None if this installation is not complete."""
        return program_in(self.folder, "pcarp") if self.marker.exists() else None

    def others(self) -> list[Path]:
        return [path for path in self.home.glob(f"{_PREFIX}*") if path != self.folder]
