"""This module runs osmnx's downloads, and checks each reply before osmnx sees it.

By itself, osmnx retries without end, and builds a town from a reply that the server has marked as incomplete.
A response hook prevents both. osmnx's own cache keeps the parts that have arrived.
"""

import io
import json
import shutil
import socket
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain, count, repeat
from pathlib import Path
from types import ModuleType
from typing import Any
from urllib.parse import urlsplit

import requests

from pcarp_adapters.osm.online.download_cache import MALFORMED_JSON_ERRORS
from pcarp_adapters.osm.online.servers import (
    CONNECT_TIMEOUT_S,
    OVERPASS,
    Notify,
    read_json,
    talking_to,
    user_agent,
)

QUERY_SETTINGS = "[out:json][timeout:180]"
QUERY_KM2 = 100
"""A larger area is downloaded in parts."""


def download_with_osmnx(
    call: Callable[[ModuleType], Any],
    prepare: Callable[[Any], list[Any]],
    parts_folder: Path,
    notify: Notify,
    **settings: object,
) -> Any:
    """Return what `call` downloads with the module `osmnx`, or None if the server has nothing of that kind.

    `prepare` checks the JSON of each reply, and returns the elements that osmnx gets. `settings` are osmnx's.
    """
    import osmnx  # This takes a second, which a town in the cache should not cost.

    def run(use_cache: bool) -> Any:
        cache_settings = {"use_cache": use_cache, "cache_folder": parts_folder}
        with _configured(osmnx.settings, _download_settings(hook) | cache_settings | settings):
            try:
                return call(osmnx)
            except OSError:
                raise  # Some errors of requests are `ValueError` too.
            except MALFORMED_JSON_ERRORS as error:
                # osmnx does not export this class.
                if type(error).__name__ == "InsufficientResponseError":
                    return None
                shutil.rmtree(parts_folder, ignore_errors=True)
                raise OVERPASS.unexpected_data() from error

    hook = _response_hook(prepare, notify)
    with talking_to(OVERPASS):
        try:
            parts_folder.mkdir(parents=True, exist_ok=True)
            return run(use_cache=True)
        except requests.RequestException:
            raise
        except OSError:  # The cache is full or read-only.
            return run(use_cache=False)


def _response_hook(prepare: Callable[[Any], list[Any]], notify: Notify) -> Callable[..., requests.Response]:
    """Return a hook for `requests` that replaces each response with a checked one, or raises an error."""
    part_numbers = count(1)

    def hook(first: requests.Response, **send_options: Any) -> requests.Response:
        retries = (first.connection.send(request, **send_options) for request in repeat(first.request))
        responses = chain([first], retries)
        reply = read_json(OVERPASS, lambda: next(responses), notify)
        try:
            elements = prepare(reply)
        except MALFORMED_JSON_ERRORS as error:
            raise OVERPASS.unexpected_data() from error
        if (number := next(part_numbers)) > 2:  # Even a village has two parts: streets and ferries.
            notify(f"{number} parts have arrived.")
        checked = requests.Response()
        checked.status_code, checked.url, checked.encoding = 200, first.url, "utf-8"
        checked.raw = io.BytesIO(json.dumps({"elements": elements}).encode())
        return checked

    return hook


def _download_settings(hook: Callable[..., requests.Response]) -> dict[str, object]:
    """Return a value for each of osmnx's settings that affects a download, so that none is the user's."""
    request_options = {"hooks": {"response": hook}, "stream": True, "allow_redirects": False}
    credentials = requests.utils.get_auth_from_url(OVERPASS.url)
    return {
        # osmnx would take a user name in the address for the host, and look it up in the DNS.
        "overpass_url": urlsplit(OVERPASS.url)._replace(netloc=OVERPASS.host).geturl(),
        "requests_kwargs": {**request_options, "auth": credentials if any(credentials) else None},
        "requests_timeout": (CONNECT_TIMEOUT_S, OVERPASS.timeout_s),
        "http_user_agent": user_agent(),
        "http_referer": user_agent(),
        "overpass_settings": QUERY_SETTINGS,
        "max_query_area_size": QUERY_KM2 * 1e6,
        "overpass_rate_limit": False,  # osmnx would sleep for a minute if the server has no status page.
        "doh_url_template": None,  # osmnx would ask a public resolver when the DNS fails.
        "cache_only_mode": False,
        "default_crs": "epsg:4326",
        "log_console": False,
        "log_file": False,
    }


@contextmanager
def _configured(settings: ModuleType, values: Mapping[str, object]) -> Iterator[None]:
    """Change osmnx's global settings, and restore them afterwards with all else that osmnx changes."""
    previous = {name: getattr(settings, name) for name in values}
    getaddrinfo = socket.getaddrinfo  # osmnx replaces it for the whole process.
    vars(settings).update(values)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "This area is .* times your configured Overpass max query area")
            yield
    finally:
        vars(settings).update(previous)
        socket.getaddrinfo = getaddrinfo
