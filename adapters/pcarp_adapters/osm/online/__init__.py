"""A town from the outside services: its boundary from Nominatim, and its map from Overpass."""
