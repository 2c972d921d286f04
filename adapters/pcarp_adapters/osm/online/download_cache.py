"""This module caches downloads with their date, so that a second run needs no network."""

import gzip
import hashlib
import json
import shutil
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, Generic, TypeVar

from pcarp_adapters.cache import cache_folder, write_whole
from pcarp_adapters.osm.online.servers import Notify, Server

Value = TypeVar("Value")

FORMAT = 2
MAX_PART_AGE_S = 24 * 3600
"""An unfinished download starts again after this time, because its parts may no longer fit together."""
MALFORMED_JSON_ERRORS = (AttributeError, LookupError, TypeError, ValueError, OverflowError)
"""Reading JSON that has another structure than expected raises one of these."""


@dataclass(frozen=True)
class Download(Generic[Value]):
    """A download is the data that came from a server, with its date."""

    value: Value
    downloaded: date
    from_cache: bool


@dataclass(frozen=True)
class DownloadCache:
    """The cache holds finished downloads, and the parts of those that have failed."""

    refresh: bool
    """If this is set, finished downloads are replaced by new ones."""
    notify: Notify

    def get(
        self, server: Server, query: str, fetch: Callable[[Path], Any], parse: Callable[[Any], Value]
    ) -> Download[Value]:
        """Return the cached download for a query, or else fetch it.

        `fetch` returns JSON data. It is given a folder for JSON files with the parts that have arrived, and
        finds them there again after a failure. The data is cached only if `parse` accepts it.
        """
        key = hashlib.sha256(f"{FORMAT} {server.url} {query}".encode()).hexdigest()[:32]
        path = cache_folder() / "downloads" / f"{server.name.lower()}-{key}.json.gz"
        if not self.refresh:
            with suppress(OSError, EOFError, zlib.error, *MALFORMED_JSON_ERRORS):  # It is missing or damaged.
                entry = json.loads(gzip.decompress(path.read_bytes()))
                if entry["format"] == FORMAT:
                    downloaded = date.fromisoformat(entry["downloaded"])
                    return Download(parse(entry["reply"]), downloaded, from_cache=True)

        # A refresh goes on from an earlier refresh, and never from an ordinary download.
        parts_folder = path.parent / "parts" / (f"{key}-refresh" if self.refresh else key)
        _remove_unusable_parts(parts_folder)
        if any(parts_folder.glob("*.json")):
            self.notify("Continuing an earlier download, with the parts that arrived then.")
        reply = fetch(parts_folder)
        shutil.rmtree(parts_folder, ignore_errors=True)
        try:
            download = Download(parse(reply), date.today(), from_cache=False)
        except MALFORMED_JSON_ERRORS as error:
            raise server.unexpected_data() from error
        self._store(path, reply, download.downloaded)
        return download

    def _store(self, path: Path, reply: Any, downloaded: date) -> None:
        entry = {"format": FORMAT, "downloaded": downloaded.isoformat(), "reply": reply}
        content = json.dumps(entry, separators=(",", ":")).encode()
        try:
            write_whole(path, gzip.compress(content, compresslevel=3))
        except OSError as error:
            self.notify(
                f"The download cannot be saved in {path.parent} ({error.strerror}), so the next run will "
                "repeat it. Set PCARP_CACHE_DIR to a folder that can be written."
            )


def _remove_unusable_parts(parts_folder: Path) -> None:
    """Remove the old parts of any download, and the damaged parts of this one."""
    for folder in parts_folder.parent.glob("*"):
        with suppress(OSError):
            if any(time.time() - part.stat().st_mtime > MAX_PART_AGE_S for part in folder.iterdir()):
                shutil.rmtree(folder)
    with suppress(OSError):
        for part in parts_folder.glob("*.json"):
            try:
                json.loads(part.read_bytes())
            except ValueError:  # osmnx was interrupted while it wrote the file.
                part.unlink()
