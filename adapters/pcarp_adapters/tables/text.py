"""Read a file's bytes, and turn them into text."""

import io
from pathlib import Path

import chardet

from pcarp_adapters.errors import InputError
from pcarp_adapters.tables.limits import check_bytes


def read_text(path: Path) -> str:
    """Return the text of a file in any common encoding."""
    return decode_text(read_bytes(path), path.name)


def read_bytes(path: Path) -> bytes:
    """Return the content of a file. Raise `InputError` if it is missing, unreadable or too large."""
    try:
        check_bytes(path, path.stat().st_size)
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check its name and folder.") from None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Is it a file that you can open?"
        ) from None


def decode_text(data: bytes, name: str) -> str:
    """Return bytes as text with Unix line ends. `name` is what a message calls the file."""
    if data.endswith(b"\n\x1a"):  # DOS programs end a file with Ctrl-Z, which is not part of its text.
        data = data[:-1]
    encoding = chardet.detect(
        data, encoding_era=chardet.EncodingEra.MODERN_WEB, prefer_superset=True, max_bytes=len(data) + 1
    )["encoding"]
    if encoding is None:
        raise InputError(f"{name}: not a text file. Save it as text in UTF-8.")
    try:
        text = io.TextIOWrapper(io.BytesIO(data), encoding).read()
    except UnicodeError:
        raise InputError(f"{name}: some of its letters are not {encoding}. Save it as UTF-8.") from None
    return text.rstrip("\x1a").replace("\ufeff", "")  # Joined files repeat their byte order marks.
