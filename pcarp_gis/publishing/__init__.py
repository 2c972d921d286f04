"""This package writes a plan as a static website, for residents and for the crews' phones."""
