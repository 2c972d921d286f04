"""Limit the size of a table. Each check comes before the work that would fill the memory."""

import zipfile
from pathlib import Path

from pcarp_adapters.errors import InputError

MAX_BYTES = 500_000_000
MAX_ROWS = 2_000_000
MAX_CELLS = 100_000_000
"""This counts the empty cells too, up to the last row and column that hold anything."""


def check_bytes(path: Path, size: int, packed: bool = False) -> None:
    if size > MAX_BYTES:
        fault = f"{path.name}: it unpacks to over" if packed else f"{path}: larger than"
        raise InputError(f"{fault} {MAX_BYTES // 10**6} MB. Keep only the part for this area.")


def check_archive(path: Path, archive: zipfile.ZipFile) -> None:
    check_bytes(path, sum(member.file_size for member in archive.infolist()), packed=True)


def check_rows(path: Path, count: int, unit: str = "rows") -> None:
    if count > MAX_ROWS:
        raise InputError(f"{path.name}: more than {MAX_ROWS:,} {unit}. Keep only those of this area.")


def check_cells(where: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{where}: the table spreads over {rows:,} rows and {columns:,} columns, and the limit is "
            f"{MAX_CELLS:,} cells. Delete stray cells, and the columns that you do not need."
        )
