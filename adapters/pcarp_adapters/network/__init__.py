"""This package reads a council's own layer of street lines as if it were an OSM extract."""
