"""This package reads a map from an OSM extract or an osmnx graph."""
