"""Find the data: the tables in data/, and the public files under PCARP_DATA."""

import csv
import os
from pathlib import Path

from pcarp_adapters.errors import InputError

TABLES = Path(__file__).parent / "data"
HOW_TO_GET = "benchmarks/data.md says where the files come from."


def bundled_table(name: str) -> list[dict[str, str]]:
    with (TABLES / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def data_folder() -> Path:
    folder = os.environ.get("PCARP_DATA")
    if not folder or not Path(folder).is_dir():
        raise InputError(f"PCARP_DATA: set it to the folder that holds benchmarks/ and towns/. {HOW_TO_GET}")
    return Path(folder).resolve()


def public_file(*parts: str) -> Path:
    path = data_folder().joinpath(*parts)
    if not path.is_file():
        raise InputError(f"{path}: no such file. {HOW_TO_GET}")
    return path


def auditor(name: str) -> Path | None:
    """Return the path of an independent auditor, or None if it is absent. The auditors are not published."""
    path = data_folder() / "tools" / name
    return path if path.is_file() else None
