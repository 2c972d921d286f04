"""This package reads OpenStreetMap's data from a file or a download, and interprets its tags."""
