"""This release, which reads the stored formats of its own version and of all earlier ones."""

from pcarp_adapters.errors import InputError

__version__ = "0.2.0"


def refuse_newer(version: object, newest: int, name: str) -> None:
    if isinstance(version, str) and version.strip().isdecimal():
        version = int(version.strip()[:9])
    if isinstance(version, int | float) and version > newest:
        raise InputError(
            f"{name}: format {version} is newer than pcarp-gis {__version__} can read (format {newest}). "
            "Upgrade pcarp-gis, from the place where you got it."
        )
