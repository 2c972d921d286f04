"""This package downloads a town: its boundary from Nominatim, and its map from Overpass."""
