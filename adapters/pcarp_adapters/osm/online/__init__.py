"""A town from the outside services: its boundary from Nominatim, and its map from Overpass."""

from pcarp_adapters.osm.online.town import download, widen

__all__ = ["download", "widen"]
