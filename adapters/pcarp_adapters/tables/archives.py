"""The containers that open data comes in: zip and KMZ, gzip, bzip2 and xz."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.names import fold
from pcarp_adapters.tables.headers import Wanted
from pcarp_adapters.tables.limits import MAX_BYTES, check_archive, check_bytes

ZIP = b"PK\x03\x04"
COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
TABLES = (
    (".gpkg", ".gdb", ".shp", ".geojson", ".fgb", ".kml", ".kmz"),
    (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".gz"),
    (".json", ".txt"),
)
"""An archive's table is of the first of these groups that it holds. The others are its small print."""
DAMAGE = (zipfile.BadZipFile, OSError, EOFError, zlib.error, lzma.LZMAError, RuntimeError, ValueError)


def is_archive(path: Path, data: bytes) -> bool:
    """A workbook is a zip archive too, but not of this kind."""
    if not data.startswith(ZIP):
        return data.startswith(tuple(COMPRESSIONS))
    try:
        return {"[Content_Types].xml", "mimetype"}.isdisjoint(zipfile.ZipFile(io.BytesIO(data)).namelist())
    except DAMAGE:
        return path.suffix.lower() in (".zip", ".kmz")


def unpacked(path: Path, data: bytes, folder: Path, wanted: Wanted) -> tuple[Path, list[str]]:
    """The table in an archive, written to `folder`, and the names of the other tables in it."""
    try:
        if data.startswith(ZIP):
            archive = zipfile.ZipFile(io.BytesIO(data))
            check_archive(path, archive)
            archive.extractall(folder)
            return _table_among(path, folder, wanted)
        opener = next(opener for magic, opener in COMPRESSIONS.items() if data.startswith(magic))
        content = opener(io.BytesIO(data)).read(MAX_BYTES + 1)
        check_bytes(path, len(content), packed=True)
        (folder / path.stem).write_bytes(content)
        return folder / path.stem, []
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(
            f"{path.name}: the archive cannot be unpacked ({str(error)[:100]}). Download it again, or unpack "
            "it yourself."
        ) from None


def _table_among(path: Path, folder: Path, wanted: Wanted) -> tuple[Path, list[str]]:
    names = sorted(PurePosixPath(each.relative_to(folder).as_posix()) for each in folder.rglob("*"))
    names = [name for name in names if not any(part.startswith((".", "__MACOSX")) for part in name.parts)]
    groups = [[name for name in names if name.suffix.lower() in suffixes] for suffixes in TABLES]
    every, tables = [*groups[0], *groups[1]], next(filter(None, groups), [])
    for stem in filter(None, (wanted.named.get("sheet"), wanted.layer, path.name.partition(".")[0])):
        if named := [name for name in every if fold(stem) in (fold(name.stem), fold(name.name))]:
            tables = named[:1]
            break
    if len(tables) != 1:
        held = some_of(name.name for name in tables or names) or "nothing"
        remedy = "Name the right one as sheet under [columns]." if tables else "Give a table or a GIS layer."
        raise InputError(f"{path.name}: which table is meant? It holds {held}. {remedy}")
    return folder / tables[0], [name.name for name in every if name != tables[0]]
