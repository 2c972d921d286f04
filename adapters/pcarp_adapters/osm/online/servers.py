"""This module sends requests to Nominatim and Overpass: one at a time, with deadlines and a few retries."""

import html
import json
import os
import re
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import metadata
from typing import Any, NamedTuple, NoReturn
from urllib.parse import urlsplit

import requests
import tenacity

from pcarp_adapters.errors import InputError, ServiceError
from pcarp_adapters.messages import counted

Notify = Callable[[str], None]
"""A function that shows a message to the user at once."""

CONNECT_TIMEOUT_S = 10.0
MAX_TRIES = 3
"""Overpass refuses a fourth identical query within three minutes, even if it was too busy for the others."""
FIRST_PAUSE_S, LATER_PAUSE_S = 5.0, 45.0
RATE_LIMIT_PAUSE_S = 30.0
MAX_PAUSE_S = 60.0
RETRY_DEADLINE_S = 300.0
"""No further try starts this long after the first."""
TOO_MANY_REQUESTS = 429
BUSY_STATUSES = frozenset({TOO_MANY_REQUESTS, 502, 503, 504})
BUSY_WORDS = re.compile(rb"duplicate_query|rate_limited|request_read_and_idx::timeout")

# The services want one request at a time.
_REQUEST_LOCK = threading.Lock()


@dataclass(frozen=True)
class Server:
    """A server is Nominatim or Overpass, at the address that the user has chosen."""

    name: str
    url_variable: str
    public_url: str
    timeout_s: float
    """The server has this long to start a reply, and this long again to finish it."""
    method: str = "GET"
    pause_s: float = 0
    """We wait this long before each request."""

    @property
    def url(self) -> str:
        """Return the base address, in the form that osmnx's settings take."""
        url = os.environ.get(self.url_variable, "").strip() or self.public_url
        with suppress(ValueError):
            parts = urlsplit(url)
            if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
                parts.hostname.encode("idna")
                return url.rstrip("/")
        raise InputError(f"{self.url_variable} is not a web address. Set it to one like {self.public_url}.")

    @property
    def host(self) -> str:
        """Return the host and port, without any user name or password."""
        return urlsplit(self.url).netloc.rpartition("@")[2]

    def __str__(self) -> str:
        return f"{self.name} at {self.host}"

    def failure(self, what: str) -> ServiceError:
        """Return the error that says what the server did, and what the user can do."""
        return ServiceError(
            f"{self} {what}. Try again later, set {self.url_variable} to another server, "
            "or plan from an extract with --osm FILE."
        )

    def unexpected_data(self) -> ServiceError:
        """Return the error for a reply whose JSON has the wrong structure."""
        return self.failure("sent data of another kind than was asked for")


NOMINATIM = Server("Nominatim", "PCARP_NOMINATIM_URL", "https://nominatim.openstreetmap.org/", 30, pause_s=1)
OVERPASS = Server("Overpass", "PCARP_OVERPASS_URL", "https://overpass-api.de/api", 200, "POST")


class _Reply(NamedTuple):
    response: requests.Response
    body: bytes

    def busy_sign(self) -> str:
        """Return the words or status by which the server says that it is busy, or "" if it is not."""
        start = self.body[:2000]
        # Overpass may say so in a page or a remark, with HTTP 200.
        is_data = _looks_like_json(start) and b'"remark"' not in start
        if not is_data and (words := BUSY_WORDS.search(start)):
            return words[0].decode()
        status = self.response.status_code
        return f"HTTP {status}" if status in BUSY_STATUSES else ""


def request_json(server: Server, path: str, fields: Mapping[str, str], notify: Notify) -> Any:
    """Send one request, and return the JSON of the whole reply."""
    posts = server.method == "POST"

    def send() -> requests.Response:
        return requests.request(
            server.method,
            f"{server.url}/{path}",
            params=None if posts else fields,
            data=fields if posts else None,
            # With no Accept-Language, Nominatim gives the local names.
            headers={"User-Agent": user_agent()},
            timeout=(CONNECT_TIMEOUT_S, server.timeout_s),
            allow_redirects=False,
            stream=True,
        )

    with talking_to(server):
        return read_json(server, send, notify)


@contextmanager
def talking_to(server: Server) -> Iterator[None]:
    """Keep other threads from sending requests, and turn connection errors into `ServiceError`."""
    with _REQUEST_LOCK:
        try:
            yield
        except requests.ConnectTimeout as error:
            raise server.failure(f"cannot be reached: no connection in {CONNECT_TIMEOUT_S:.0f} s") from error
        except requests.Timeout as error:
            raise server.failure(f"did not answer within {server.timeout_s:.0f} s") from error
        except requests.exceptions.SSLError as error:
            raise server.failure(f"cannot be reached securely ({_root_cause(error)})") from error
        except OSError as error:
            raise server.failure(f"cannot be reached ({_root_cause(error)})") from error


def read_json(server: Server, send: Callable[[], requests.Response], notify: Notify) -> Any:
    """Call `send` until the server is not busy, and return the JSON of its whole reply.

    `send` must return a streamed response, so that its body can be read against a deadline.
    """

    def attempt() -> _Reply:
        if server.pause_s:
            time.sleep(server.pause_s)
        response = send()
        return _Reply(response, _read_body(server, response))

    def announce(state: tenacity.RetryCallState) -> None:
        notify(
            f"{server} is busy ({_last_reply(state).busy_sign()}). "
            f"Waiting {state.upcoming_sleep:.0f} s before try {state.attempt_number + 1} of {MAX_TRIES}."
        )

    def give_up(state: tenacity.RetryCallState) -> NoReturn:
        busy = f"is busy ({_last_reply(state).busy_sign()})"
        if _pause_is_too_long(state):
            raise server.failure(f"{busy} and asks for a pause of {state.upcoming_sleep:,.0f} s")
        raise server.failure(f"{busy}, after {counted(state.attempt_number, 'try', 'tries')}")

    out_of_tries = tenacity.stop_after_attempt(MAX_TRIES) | tenacity.stop_before_delay(RETRY_DEADLINE_S)
    retrying = tenacity.Retrying(
        retry=tenacity.retry_if_result(lambda reply: bool(reply.busy_sign())),
        wait=_pause_s,
        stop=lambda state: out_of_tries(state) or _pause_is_too_long(state),
        sleep=time.sleep,
        before_sleep=announce,
        retry_error_callback=give_up,
    )
    return _parse_json(server, retrying(attempt))


def excerpt(text: str, length: int = 200) -> str:
    """Return the start of a server's text as one line that is safe to print in a terminal."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text[:10_000])
    line = " ".join(printable.split())
    return line if len(line) <= length else line[:length] + "..."


def user_agent() -> str:
    """Return the User-Agent header, by which the services' policies want a program to identify itself."""
    try:
        version = metadata.version("pcarp-gis")
    except metadata.PackageNotFoundError:
        version = "dev"
    return f"pcarp-gis/{version} (waste collection planner; OSMnx/{metadata.version('osmnx')})"


def _last_reply(state: tenacity.RetryCallState) -> _Reply:
    assert state.outcome is not None
    reply: _Reply = state.outcome.result()
    return reply


def _pause_s(state: tenacity.RetryCallState) -> float:
    """Return how long to wait before the next try."""
    response = _last_reply(state).response
    retry_after = response.headers.get("Retry-After", "").strip()
    if retry_after.isdecimal():
        return float(retry_after)
    if response.status_code == TOO_MANY_REQUESTS:
        return RATE_LIMIT_PAUSE_S
    return FIRST_PAUSE_S if state.attempt_number == 1 else LATER_PAUSE_S


def _pause_is_too_long(state: tenacity.RetryCallState) -> bool:
    return state.upcoming_sleep > MAX_PAUSE_S


def _read_body(server: Server, response: requests.Response) -> bytes:
    """Read a reply against a deadline. The timeout of `requests` starts again with every byte."""
    timed_out = threading.Event()

    def disconnect() -> None:
        timed_out.set()
        with suppress(OSError, RuntimeError, ValueError):  # The reply has just ended.
            response.raw.shutdown()

    timer = threading.Timer(server.timeout_s, disconnect)
    timer.start()
    try:
        body = response.content
    except requests.RequestException as error:
        if not timed_out.is_set():
            raise server.failure("broke off its reply") from error
    finally:
        timer.cancel()
        response.close()
    if timed_out.is_set():
        raise server.failure(f"did not finish its reply within {server.timeout_s:.0f} s")
    return body


def _root_cause(error: BaseException) -> str:
    while cause := error.__cause__ or error.__context__:
        error = cause
    return excerpt(getattr(error, "strerror", None) or str(error))


def _looks_like_json(body: bytes) -> bool:
    return body.lstrip().startswith((b"{", b"["))


def _parse_json(server: Server, reply: _Reply) -> Any:
    response, body = reply
    if response.is_redirect:
        target = excerpt(response.headers["Location"])
        raise server.failure(f"redirects to {target}, and redirects are not followed")
    if response.status_code != 200:
        raise server.failure(f"answered HTTP {response.status_code}{_quote_page(body)}")
    if not body.strip():
        raise server.failure("sent an empty reply")
    try:
        return json.loads(body)
    except (ValueError, RecursionError) as error:
        if _looks_like_json(body):
            raise server.failure("broke off its reply") from error
        raise server.failure(f"sent a page instead of data{_quote_page(body)}") from error


def _quote_page(page: bytes) -> str:
    """Return the text of an error page in brackets, or "" if it has none."""
    text = page[:10_000].decode(errors="replace")
    text = html.unescape(re.sub(r"(?is)<(head|script|style)\b.*?</\1>|<[^<>]*>", " ", text))
    # Overpass puts its licence first, and the error after it.
    words = excerpt(text.partition("Error :")[2] or text)
    return f' ("{words}")' if words else ""
