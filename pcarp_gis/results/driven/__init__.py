"""Writes a solution out arc by arc, with its times."""
