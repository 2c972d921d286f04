"""This package reads maps, users' tables and benchmark files. It is internal to pcarp-gis."""

__all__: list[str] = []
