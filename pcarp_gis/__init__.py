"""An open planner for municipal waste collection, on OpenStreetMap."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pcarp_adapters.errors import InputError, ServiceError

if TYPE_CHECKING:
    from pcarp_gis.api import plan
    from pcarp_gis.results.plan_data import Plan
    from pcarp_gis.store import load_plan

__version__ = "0.1.0"
__all__ = ["InputError", "Plan", "ServiceError", "__version__", "load_plan", "plan"]

# These take seconds to import, and `pcarp --help` needs none of them.
_LATE = {"Plan": "result", "load_plan": "store", "plan": "api"}


def __getattr__(name: str) -> Any:
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LATE[name]}"), name)


def __dir__() -> list[str]:
    return __all__
