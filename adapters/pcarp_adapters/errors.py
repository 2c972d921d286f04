"""These are the failures that a user can act on. Each message says where, what, and what to do."""


class InputError(ValueError):
    """A file, setting or place name cannot be used as given."""


class ServiceError(RuntimeError):
    """An outside service (Nominatim, Overpass, a Dask scheduler) failed."""
