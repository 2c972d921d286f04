"""Pack the plugin and the planner for QGIS's "Install from ZIP": python build_zip.py FOLDER"""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Sequence
from zipfile import ZIP_DEFLATED, ZipFile

NAME = "pcarp_qgis"
SCRIPT = Path(__file__).resolve()
PROJECT = SCRIPT.parents[2]
CONSTRAINTS = PROJECT / "constraints.txt"


def build_wheels(folder: Path) -> list[Path]:
    """Build the planner's wheel in `folder`, and download that of pip. Return both."""
    options = ["--quiet", "--no-deps", "--constraint", CONSTRAINTS.as_uri(), "--wheel-dir", str(folder)]
    subprocess.run([sys.executable, "-m", "pip", "wheel", *options, str(PROJECT), "pip"], check=True)
    return sorted(folder.glob("*.whl"))


def build_zip(folder: Path, wheels: Sequence[Path]) -> Path:
    """Write the zip. With no `wheels`, the plugin cannot set itself up, and needs the user's own `pcarp`."""
    sources = [path for path in sorted(SCRIPT.parent.rglob("*")) if path.suffix in (".py", ".svg", ".txt")]
    names = {path: path.relative_to(SCRIPT.parent).as_posix() for path in sources if path != SCRIPT}
    names[PROJECT / "LICENSE"] = "LICENSE"
    names.update({path: f"bundle/{path.name}" for path in (*wheels, CONSTRAINTS)})
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{NAME}.zip"
    with ZipFile(target, "w", ZIP_DEFLATED) as archive:
        for path, name in names.items():
            archive.write(path, f"{NAME}/{name}")
    return target


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        print(build_zip(Path(sys.argv[1] if len(sys.argv) > 1 else "dist"), build_wheels(Path(scratch))))
