"""Layers that open in QGIS already styled."""
