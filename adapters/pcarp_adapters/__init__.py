"""The outside world, read in: maps, users' tables and benchmark files. Internal to pcarp-gis."""

__all__: list[str] = []
