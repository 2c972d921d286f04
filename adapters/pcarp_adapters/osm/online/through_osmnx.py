"""osmnx writes the queries, and builds graphs and features from replies that we have fetched and checked.

Left to itself it retries without end, and builds a town from a reply that the server has marked as
incomplete. Its settings are global, so ours hold for one thread only: a program's other threads keep theirs.
"""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import Any, TypeAlias

Call: TypeAlias = Callable[[Any], Any]
"""Given the module `osmnx`, it calls one of its functions."""

QUERY_SETTINGS = "[out:json][timeout:180]"
QUERY_KM2 = 100
"""A larger area is asked for in parts."""

_PATCHING = threading.Lock()


def queries_of(call: Call) -> list[str]:
    """What osmnx would send to Overpass."""
    queries: list[str] = []

    def note(query: str) -> list[Any]:
        queries.append(query)
        return []

    _run(call, note, {"max_query_area_size": QUERY_KM2 * 1e6})
    return queries


def built_from(elements: list[Any], call: Call, **settings: object) -> Any:
    """What osmnx makes of these elements, which it may change. None if it finds nothing in them."""
    replies = iter([elements])
    return _run(call, lambda _: next(replies, []), {"max_query_area_size": float("inf"), **settings})


def _run(call: Call, answer: Callable[[str], list[Any]], settings: Mapping[str, object]) -> Any:
    import osmnx  # It takes a second, and a town in the cache does without it.
    from osmnx._errors import InsufficientResponseError

    ours = {
        "overpass_settings": QUERY_SETTINGS,
        "overpass_memory": None,
        "cache_only_mode": False,
        "default_crs": "epsg:4326",
        "log_console": False,
        "log_file": False,
        **settings,
    }
    request = {"_overpass_request": lambda fields: {"elements": answer(fields["data"])}}
    with _PATCHING, _in_this_thread(osmnx.settings, ours), _in_this_thread(osmnx._overpass, request):
        with suppress(InsufficientResponseError):
            return call(osmnx)
        return None


@contextmanager
def _in_this_thread(module: ModuleType, values: Mapping[str, Any]) -> Iterator[None]:
    """Give a module other settings and functions, as one thread sees it."""
    thread, kind = threading.get_ident(), type(module)
    functions = {name: getattr(module, name) for name, value in values.items() if callable(value)}

    class Seen(ModuleType):
        def __getattribute__(self, name: str) -> Any:
            ours = name in values and threading.get_ident() == thread
            return values[name] if ours else super().__getattribute__(name)

    # A module's own code finds its functions without asking its class, so they are replaced by ones that do.
    def chooser(name: str) -> Callable[..., Any]:
        return lambda *given, **keys: (values if threading.get_ident() == thread else functions)[name](
            *given, **keys
        )

    module.__class__ = Seen
    vars(module).update({name: chooser(name) for name in functions})
    try:
        yield
    finally:
        vars(module).update(functions)
        module.__class__ = kind
