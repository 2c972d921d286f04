"""Asking Nominatim or Overpass: one request at a time, within set times, and never half a reply."""

import html
import json
import os
import re
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import requests

from pcarp_adapters.errors import InputError, ServiceError

Notify = Callable[[str], None]

CONNECT_S = 10.0
RETRY_PAUSES_S = (5.0, 15.0, 30.0)
RATE_LIMIT_PAUSE_S = 30.0
LONGEST_PAUSE_S = 60.0
LAST_RETRY_S = 300.0
"""No further try starts this long after the first."""
TOO_MANY_REQUESTS = 429
BUSY = frozenset({TOO_MANY_REQUESTS, 502, 503, 504})
BUSY_WORDS = re.compile(rb"duplicate_query|rate_limited|request_read_and_idx::timeout")

# The services want one request at a time.
_TURN = threading.Lock()


@dataclass(frozen=True)
class Server:
    """Nominatim or Overpass, wherever the user has put it."""

    name: str
    variable: str
    public_url: str
    patience_s: float
    """How long it may take to start a reply, and then again to end it."""
    method: str = "GET"
    pause_s: float = 0
    """Before each request."""

    @property
    def url(self) -> str:
        """The base address, as osmnx's settings take it."""
        url = os.environ.get(self.variable, "").strip() or self.public_url
        with suppress(ValueError):
            parts = urlsplit(url)
            if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
                parts.hostname.encode("idna")
                return url.rstrip("/")
        raise InputError(f"{self.variable} is not a web address. Set it to one like {self.public_url}.")

    def __str__(self) -> str:
        return f"{self.name} at {urlsplit(self.url).netloc.rpartition('@')[2]}"

    def failure(self, what: str) -> ServiceError:
        """The error for a server that did `what`."""
        return ServiceError(
            f"{self} {what}. Try again later, set {self.variable} to another server, "
            "or plan from an extract with --osm FILE."
        )


NOMINATIM = Server("Nominatim", "PCARP_NOMINATIM_URL", "https://nominatim.openstreetmap.org/", 30, pause_s=1)
OVERPASS = Server("Overpass", "PCARP_OVERPASS_URL", "https://overpass-api.de/api", 200, "POST")


class _Reply(NamedTuple):
    response: requests.Response
    body: bytes

    @property
    def busy(self) -> str:
        """How the server says that it is busy, if it does. Overpass may say so in a page, with HTTP 200."""
        status, start = self.response.status_code, self.body[:2000]
        is_data = start.lstrip().startswith((b"{", b"[")) and b'"remark"' not in start
        said = None if is_data else BUSY_WORDS.search(start)
        return said[0].decode() if said else f"HTTP {status}" if status in BUSY else ""


def ask(server: Server, path: str, fields: Mapping[str, str], notify: Notify) -> Any:
    """The JSON reply to one request."""
    with _TURN:
        began = time.monotonic()
        reply = _exchange(server, path, fields)
        tries = 1
        while reply.busy:
            busy = f"is busy ({reply.busy})"
            if tries > len(RETRY_PAUSES_S) or time.monotonic() - began > LAST_RETRY_S:
                raise server.failure(f"{busy}, after {tries} tries")
            pause = _pause_s(reply.response, RETRY_PAUSES_S[tries - 1])
            if pause > LONGEST_PAUSE_S:
                raise server.failure(f"{busy} and asks for a pause of {pause:,.0f} s")
            tries += 1
            notify(f"{server} {busy}. Waiting {pause:.0f} s before try {tries} of {len(RETRY_PAUSES_S) + 1}.")
            time.sleep(pause)
            reply = _exchange(server, path, fields)
    return _decoded(server, reply)


def excerpt(text: str, length: int = 200) -> str:
    """A server's words, made fit for one line of a terminal."""
    words = " ".join("".join(c if c.isprintable() else " " for c in text[:10_000]).split())
    return words if len(words) <= length else words[:length] + "..."


def _user_agent() -> str:
    try:
        version = metadata.version("pcarp-gis")
    except metadata.PackageNotFoundError:
        version = "dev"
    return f"pcarp-gis/{version} (waste collection planner; OSMnx/{metadata.version('osmnx')})"


def _exchange(server: Server, path: str, fields: Mapping[str, str]) -> _Reply:
    if server.pause_s:
        time.sleep(server.pause_s)
    posts = server.method == "POST"
    try:
        response = requests.request(
            server.method,
            f"{server.url}/{path}",
            params=None if posts else fields,
            data=fields if posts else None,
            headers={"User-Agent": _user_agent(), "Accept-Language": "en"},
            timeout=(CONNECT_S, server.patience_s),
            allow_redirects=False,
            stream=True,
        )
    except requests.ConnectTimeout as error:
        raise server.failure(f"cannot be reached: no connection within {CONNECT_S:.0f} s") from error
    except requests.Timeout as error:
        raise server.failure(f"did not answer within {server.patience_s:.0f} s") from error
    except requests.exceptions.SSLError as error:
        raise server.failure(f"has no secure connection to offer ({_root_cause(error)})") from error
    except OSError as error:
        raise server.failure(f"cannot be reached ({_root_cause(error)})") from error
    return _Reply(response, _whole_body(server, response))


def _whole_body(server: Server, response: requests.Response) -> bytes:
    """Read a reply against a deadline: the timeout of `requests` starts afresh with every byte."""
    late = threading.Event()

    def hang_up() -> None:
        late.set()
        with suppress(OSError, RuntimeError, ValueError):  # The reply has just ended.
            response.raw.shutdown()

    alarm = threading.Timer(server.patience_s, hang_up)
    alarm.start()
    try:
        body = response.content
    except requests.RequestException as error:
        if not late.is_set():
            raise server.failure("broke off its reply") from error
    finally:
        alarm.cancel()
        response.close()
    if late.is_set():
        raise server.failure(f"did not finish its reply within {server.patience_s:.0f} s")
    return body


def _root_cause(error: BaseException) -> str:
    while cause := error.__cause__ or error.__context__:
        error = cause
    return excerpt(getattr(error, "strerror", None) or str(error))


def _pause_s(response: requests.Response, usual_s: float) -> float:
    asked = response.headers.get("Retry-After", "").strip()
    if asked.isdecimal():
        return float(asked)
    return RATE_LIMIT_PAUSE_S if response.status_code == TOO_MANY_REQUESTS else usual_s


def _decoded(server: Server, reply: _Reply) -> Any:
    response, body = reply.response, reply.body
    if response.is_redirect:
        target = excerpt(response.headers["Location"])
        raise server.failure(f"redirects to {target}, and redirects are not followed")
    if response.status_code != 200:
        raise server.failure(f"answered HTTP {response.status_code}{_quoted(body)}")
    if not body.strip():
        raise server.failure("sent an empty reply")
    try:
        return json.loads(body)
    except (ValueError, RecursionError) as error:
        if body.lstrip().startswith((b"{", b"[")):
            raise server.failure("broke off its reply") from error
        raise server.failure(f"sent a page instead of data{_quoted(body)}") from error


def _quoted(page: bytes) -> str:
    """What an error page says, in brackets. Overpass puts its licence first, and the error after it."""
    text = page[:10_000].decode(errors="replace")
    text = html.unescape(re.sub(r"(?is)<(head|script|style)\b.*?</\1>|<[^<>]*>", " ", text))
    words = excerpt(text.partition("Error :")[2] or text)
    return f' ("{words}")' if words else ""
