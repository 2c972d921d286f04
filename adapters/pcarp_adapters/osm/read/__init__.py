"""Maps from files: OSM extracts, and graphs saved by osmnx."""
