"""This package turns a raw map into the segments, arcs and turns that a fleet's trucks may use."""
