"""The version of this release, and the check that a stored file is not from a later one."""

from pcarp_adapters.errors import InputError

__version__ = "0.2.0"


def refuse_newer(version: object, newest: int, name: str) -> None:
    """Refuse the file called `name` if its format `version` is above the `newest` that can be read."""
    if isinstance(version, str) and version.strip().isdecimal():
        version = int(version.strip()[:9])  # Python refuses to convert thousands of digits.
    if isinstance(version, int | float) and version > newest:
        raise InputError(
            f"{name}: format {version} is newer than pcarp-gis {__version__} can read (format {newest}). "
            "Upgrade pcarp-gis, from the place where you got it."
        )
