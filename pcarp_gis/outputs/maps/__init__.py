"""This package draws streets, routes and labels, as SVG and as folium maps."""
