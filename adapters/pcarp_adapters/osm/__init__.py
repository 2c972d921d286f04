"""OpenStreetMap, from raw data to the turns that one truck may take."""
