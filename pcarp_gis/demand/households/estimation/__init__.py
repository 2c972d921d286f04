"""Estimate the households from the map, where the user gives no addresses."""
