"""Builds the solver's instance from a town's streets and tasks."""
