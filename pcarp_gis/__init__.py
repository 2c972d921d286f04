"""An open planner for municipal waste collection, on OpenStreetMap."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pcarp_adapters.errors import InputError, ServiceError
from pcarp_gis.version import __version__

if TYPE_CHECKING:
    from pcarp_gis.api import Plan, evaluate, load_plan, plan

__all__ = ["InputError", "Plan", "ServiceError", "__version__", "evaluate", "load_plan", "plan"]


def __getattr__(name: str) -> Any:
    # `api` takes seconds to import, and `pcarp --help` does not need it.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.api"), name)


def __dir__() -> list[str]:
    return __all__
