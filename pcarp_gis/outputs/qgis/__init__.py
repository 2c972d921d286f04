"""This package writes layers that open in QGIS with their styles."""
