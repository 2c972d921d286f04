"""Good replies, kept in the cache folder with their date so that a second run needs no network."""

import gzip
import hashlib
import json
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any, Generic, TypeVar

from pcarp_adapters.cache import cache_folder, write_whole
from pcarp_adapters.osm.online.servers import Notify, Server

Value = TypeVar("Value")

FORMAT = 1
MISSHAPEN = (AttributeError, LookupError, TypeError, ValueError, OverflowError)
"""What reading JSON of another shape than expected raises."""


@dataclass(frozen=True)
class Dated(Generic[Value]):
    """What a reply says, and when it was downloaded."""

    value: Value
    downloaded: date
    from_cache: bool


@dataclass(frozen=True)
class Replies:
    """The cache, as one run uses it."""

    refresh: bool
    notify: Notify

    def get(
        self, server: Server, question: str, fetch: Callable[[], Any], read: Callable[[Any], Value]
    ) -> Dated[Value]:
        """`read` the kept reply to a question, or else a new one, which is kept only if it can be read."""
        key = hashlib.sha256(f"{FORMAT} {server.url} {question}".encode()).hexdigest()[:32]
        path = cache_folder() / "downloads" / f"{server.name.lower()}-{key}.json.gz"
        if not self.refresh:
            with suppress(OSError, EOFError, zlib.error, *MISSHAPEN):  # Not there yet, or damaged.
                kept = json.loads(gzip.decompress(path.read_bytes()))
                if kept["format"] == FORMAT:
                    return Dated(read(kept["reply"]), date.fromisoformat(kept["downloaded"]), from_cache=True)

        reply, today = fetch(), date.today()
        try:
            value = read(reply)
        except MISSHAPEN as error:  # `InputError` is one: osmnx made no street graph of it.
            raise server.failure("sent data of another kind than was asked for") from error
        kept = {"format": FORMAT, "downloaded": today.isoformat(), "reply": reply}
        try:
            write_whole(
                path, gzip.compress(json.dumps(kept, separators=(",", ":")).encode(), compresslevel=3)
            )
        except OSError as error:
            self.notify(
                f"The download cannot be kept in {path.parent} ({error.strerror}), so the next run will "
                "repeat it. Set PCARP_CACHE_DIR to a folder that can be written."
            )
        return Dated(value, today, from_cache=False)
