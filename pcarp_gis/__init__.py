"""An open planner for municipal waste collection, on OpenStreetMap."""

__version__ = "0.1.0"
