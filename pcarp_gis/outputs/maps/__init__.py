"""The parts of every map: streets, lines and labels, as SVG and in folium."""
