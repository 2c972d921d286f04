"""OpenStreetMap: its raw data, from a file or a download, and what its tags mean."""
