"""Find and unpack the table in a zip, KMZ, gzip, bzip2 or xz file."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from pcarp_adapters.errors import InputError
from pcarp_adapters.messages import some_of
from pcarp_adapters.names import fold
from pcarp_adapters.tables.headers import Wanted
from pcarp_adapters.tables.limits import MAX_BYTES, check_bytes

ZIP = b"PK\x03\x04"
COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
LAYER_SUFFIXES = (".gpkg", ".gdb", ".shp", ".geojson", ".fgb", ".kml", ".kmz")
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".gz")
TEXT_SUFFIXES = (".json", ".txt")
"""These files are read only if the archive has no other table. They are usually licences and metadata."""
ARCHIVE_ERRORS = (zipfile.BadZipFile, OSError, EOFError, zlib.error, lzma.LZMAError, RuntimeError, ValueError)


def is_zip_archive(path: Path, data: bytes) -> bool:
    """Return whether a file is a zip archive other than an xlsx or ods workbook."""
    if not data.startswith(ZIP):
        return False
    try:
        return {"[Content_Types].xml", "mimetype"}.isdisjoint(zipfile.ZipFile(io.BytesIO(data)).namelist())
    except ARCHIVE_ERRORS:
        return path.suffix.lower() in (".zip", ".kmz")


@contextmanager
def unpacking(path: Path) -> Iterator[None]:
    """Turn the errors of a damaged archive into one message."""
    try:
        yield
    except InputError:
        raise
    except ARCHIVE_ERRORS as error:
        raise InputError(
            f"{path.name}: the archive cannot be unpacked ({str(error)[:100]}). Download it again, or unpack "
            "it yourself."
        ) from None


def decompress(path: Path, data: bytes) -> bytes:
    """Return the content of a gzip, bzip2 or xz file."""
    open_file = next(opener for magic, opener in COMPRESSIONS.items() if data.startswith(magic))
    with unpacking(path):
        content: bytes = open_file(io.BytesIO(data)).read(MAX_BYTES + 1)
    check_bytes(path, len(content), packed=True)
    return content


def choose_member(path: Path, archive: zipfile.ZipFile, wanted: Wanted) -> tuple[PurePosixPath, list[str]]:
    """Return the table to read from a zip archive, and the names of the other tables in it."""
    members = _members(archive)
    layers, tables, texts = (
        [member for member in members if member.suffix.lower() in suffixes]
        for suffixes in (LAYER_SUFFIXES, TABLE_SUFFIXES, TEXT_SUFFIXES)
    )
    candidates = layers or tables or texts
    for name in filter(None, (wanted.named.get("sheet"), wanted.layer, path.name.partition(".")[0])):
        if named := [each for each in layers + tables if fold(name) in (fold(each.stem), fold(each.name))]:
            candidates = named[:1]
            break
    if len(candidates) != 1:
        held = some_of(member.name for member in candidates or members) or "nothing"
        remedy = "Name the right one as sheet under [columns]."
        if not candidates:
            remedy = "Give a table or a GIS layer."
        raise InputError(f"{path.name}: which table is meant? It holds {held}. {remedy}")
    return candidates[0], [member.name for member in layers + tables if member != candidates[0]]


def _members(archive: zipfile.ZipFile) -> list[PurePosixPath]:
    """Return the files of an archive, without hidden ones. A File Geodatabase's folder counts as a file."""
    members = set()
    for info in archive.infolist():
        member = PurePosixPath(info.filename)
        if not info.is_dir() and not any(part.startswith((".", "__MACOSX")) for part in member.parts):
            members.add(member.parent if member.parent.suffix.lower() == ".gdb" else member)
    return sorted(members)
