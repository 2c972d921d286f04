"""Pack the plugin for QGIS's "Install from ZIP": python build_zip.py FOLDER"""

import sys
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

NAME = "pcarp_qgis"


def build_zip(folder: Path) -> Path:
    script = Path(__file__).resolve()
    files = [path for path in sorted(script.parent.iterdir()) if path.suffix in (".py", ".svg", ".txt")]
    files.remove(script)
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{NAME}.zip"
    with ZipFile(target, "w", ZIP_DEFLATED) as archive:
        for path in [*files, script.parents[2] / "LICENSE"]:
            archive.write(path, f"{NAME}/{path.name}")
    return target


if __name__ == "__main__":
    print(build_zip(Path(sys.argv[1] if len(sys.argv) > 1 else "dist")))
