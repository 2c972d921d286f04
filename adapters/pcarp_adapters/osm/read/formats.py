"""This module identifies a map file by its content, whatever its name is."""

import bz2
import gzip
import re
import zlib
from io import BufferedIOBase
from pathlib import Path
from typing import Literal, NamedTuple

from pcarp_adapters.errors import InputError

MAX_GB = {"pbf": 8.0, "osm": 8.0, "graphml": 0.5}
ACCEPTED_FORMATS = "Give an .osm.pbf, .osm, .osm.gz or .osm.bz2 extract, or GraphML saved by osmnx."
OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive; unpack it first",
    b"\xfd7zXZ": "an xz archive; unpack it first",
    b"SQLite format": "a GeoPackage or database",
    b"\xff\xe0\x04o5": "in the o5m format",
    b"version https://git-lfs": "a Git LFS pointer, not the map itself",
    b"{": "JSON",
}
READ_ERRORS = (OSError, EOFError, zlib.error)

_ROOT = re.compile(rb"<(?![?!])(?:\w+:)?(\w+)")
_COMMENT = re.compile(rb"<!--.*?-->", re.DOTALL)


class MapFile(NamedTuple):
    """A map file is a path whose format and compression are known."""

    path: Path
    format: Literal["pbf", "osm", "graphml"]
    compression: Literal["", "gz", "bz2"]

    def open(self) -> BufferedIOBase:
        """Open the file for reading, and decompress it if needed."""
        if self.compression == "gz":
            return gzip.open(self.path)
        return bz2.open(self.path) if self.compression else self.path.open("rb")

    @property
    def title(self) -> str:
        """Return a name for the area, made from the file's name."""
        stem = re.sub(
            r"(-latest)?(\.(osm|pbf|xml|graphml|gz|bz2))*$", "", self.path.name, flags=re.IGNORECASE
        )
        return stem[0].upper() + stem[1:] if stem else self.path.name

    def damaged(self, cause: object) -> InputError:
        """Return the error for a file that cannot be read to its end."""
        return InputError(
            f"{self.path.name}: the file is damaged or cut short ({str(cause).strip()[:200]}). "
            "Download or save it again."
        )

    def too_large(self) -> InputError:
        """Return the error for a file that is over the limit for its format."""
        return InputError(
            f"{self.path.name}: the file is over the limit of {MAX_GB[self.format]:g} GB. "
            "Cut the area out of it first, for example with `osmium extract`."
        )


def identify(path: Path) -> MapFile:
    """Return a map file with its format, or raise `InputError` if it is not a map."""
    try:
        with path.open("rb") as file:
            magic = file.read(3)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path of the map.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). {ACCEPTED_FORMATS}") from None
    found = MapFile(path, "osm", _compression(magic))
    try:
        with found.open() as content:
            start = content.read(1 << 16)
    except READ_ERRORS as error:
        raise found.damaged(error) from None
    found = found._replace(format=_format(found, start))
    if path.stat().st_size > MAX_GB[found.format] * 1e9:
        raise found.too_large()
    return found


def _compression(magic: bytes) -> Literal["", "gz", "bz2"]:
    if magic.startswith(b"\x1f\x8b"):
        return "gz"
    return "bz2" if magic == b"BZh" else ""


def _format(file: MapFile, start: bytes) -> Literal["pbf", "osm", "graphml"]:
    if b"OSMHeader" in start[:32]:
        if file.compression:
            raise InputError(f"{file.path.name}: this PBF file has been compressed again. Unpack it first.")
        return "pbf"
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")  # Makes UTF-16 legible too.
    if not text:
        raise InputError(f"{file.path.name}: the file is empty. Download or save it again.")
    kind = next(
        (name for magic, name in OTHER_FORMATS.items() if start.lstrip().startswith(magic)), "not a map"
    )
    if text.startswith(b"<") and (root := _ROOT.search(_COMMENT.sub(b"", text))):
        if root[1] in (b"osm", b"graphml"):
            return "osm" if root[1] == b"osm" else "graphml"
        is_page = root[1].lower() == b"html"
        kind = "a web page, perhaps from a failed download" if is_page else f"XML of <{root[1].decode()}>"
    raise InputError(f"{file.path.name}: this is {kind}. {ACCEPTED_FORMATS}")
