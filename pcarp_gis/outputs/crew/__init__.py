"""This package writes the sheets and GPX tracks that a crew carries."""
