"""Asking Nominatim or Overpass: one request at a time, within set times, and never half a reply.

osmnx writes and sends most requests, but its replies are taken from it by a hook of `requests`. Left to
itself it retries without end, and builds a town from a reply that the server has marked as incomplete.
"""

import html
import json
import os
import re
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import metadata
from typing import Any, NoReturn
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

# The services want one request at a time, and osmnx's settings are shared by the whole process.
_TURN = threading.Lock()


@dataclass(frozen=True)
class Server:
    """Nominatim or Overpass, wherever the user has put it."""

    name: str
    variable: str
    public_url: str
    patience_s: float
    """How long it may take to start a reply, and then again to end it."""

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


NOMINATIM = Server("Nominatim", "PCARP_NOMINATIM_URL", "https://nominatim.openstreetmap.org/", 30)
OVERPASS = Server("Overpass", "PCARP_OVERPASS_URL", "https://overpass-api.de/api", 200)
QUERY_SETTINGS = "[out:json][timeout:180]"


class _Replied(Exception):
    """Carries a reply out of osmnx, which then does no more with it."""

    def __init__(self, response: requests.Response, body: bytes) -> None:
        self.response = response
        self.body = body


def ask(server: Server, send: Callable[[], object], notify: Notify) -> Any:
    """The JSON reply to the one request that `send` makes, with osmnx or with `post_query`."""
    with _TURN, _osmnx_set_for(server):
        began = time.monotonic()
        reply = _exchange(server, send)
        tries = 1
        while reply.response.status_code in BUSY:
            busy = f"is busy (HTTP {reply.response.status_code})"
            if tries > len(RETRY_PAUSES_S) or time.monotonic() - began > LAST_RETRY_S:
                raise server.failure(f"{busy}, after {tries} tries")
            pause = _pause_s(reply.response, RETRY_PAUSES_S[tries - 1])
            if pause > LONGEST_PAUSE_S:
                raise server.failure(f"{busy} and asks for a pause of {pause:,.0f} s")
            tries += 1
            notify(f"{server} {busy}. Waiting {pause:.0f} s before try {tries} of {len(RETRY_PAUSES_S) + 1}.")
            time.sleep(pause)
            reply = _exchange(server, send)
    return _decoded(server, reply)


def post_query(statements: str) -> None:
    """Send an Overpass query of our own as osmnx sends its own. For use as `ask`'s `send`."""
    from osmnx import settings

    requests.post(
        f"{settings.overpass_url}/interpreter",
        data={"data": f"{QUERY_SETTINGS};{statements}"},
        headers={"User-Agent": settings.http_user_agent},
        timeout=settings.requests_timeout,
        **settings.requests_kwargs,
    )


def excerpt(text: str, length: int = 200) -> str:
    """A server's words, made fit for one line of a terminal."""
    words = " ".join("".join(c if c.isprintable() else " " for c in text[:10_000]).split())
    return words if len(words) <= length else words[:length] + "..."


@contextmanager
def _osmnx_set_for(server: Server) -> Iterator[None]:
    # Imported late: it takes a second, and a town in the cache does without it.
    from osmnx import settings

    def take_reply(response: requests.Response, **_: object) -> NoReturn:
        raise _Replied(response, _whole_body(server, response))

    ours = {
        f"{server.name.lower()}_url": server.url,
        "overpass_settings": QUERY_SETTINGS,
        "overpass_rate_limit": False,  # Its reading of /status can sleep without end.
        "max_query_area_size": float("inf"),  # One call, one request.
        "doh_url_template": None,  # Or else it asks a public resolver when DNS fails.
        "use_cache": False,
        "nominatim_key": None,
        "http_user_agent": _user_agent(),
        "http_referer": None,
        "http_accept_language": "en",
        "log_console": False,
        "log_file": False,
        "requests_timeout": (CONNECT_S, server.patience_s),
        "requests_kwargs": {"allow_redirects": False, "hooks": {"response": take_reply}},
    }
    theirs = {name: getattr(settings, name) for name in ours}
    getaddrinfo = socket.getaddrinfo
    vars(settings).update(ours)
    try:
        yield
    finally:
        vars(settings).update(theirs)
        socket.getaddrinfo = getaddrinfo  # osmnx replaces it, to pin the server's address.


def _user_agent() -> str:
    try:
        version = metadata.version("pcarp-gis")
    except metadata.PackageNotFoundError:
        version = "dev"
    return f"pcarp-gis/{version} (waste collection planner; OSMnx/{metadata.version('osmnx')})"


def _exchange(server: Server, send: Callable[[], object]) -> _Replied:
    try:
        send()
    except _Replied as reply:
        return reply
    except requests.ConnectTimeout as error:
        raise server.failure(f"cannot be reached: no connection within {CONNECT_S:.0f} s") from error
    except requests.Timeout as error:
        raise server.failure(f"did not answer within {server.patience_s:.0f} s") from error
    except requests.exceptions.SSLError as error:
        raise server.failure(f"has no secure connection to offer ({_root_cause(error)})") from error
    except OSError as error:
        raise server.failure(f"cannot be reached ({_root_cause(error)})") from error
    raise AssertionError("`send` made no request")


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


def _decoded(server: Server, reply: _Replied) -> Any:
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
