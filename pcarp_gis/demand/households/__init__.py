"""Locates the households, from the user's addresses or as an estimate from the map."""
