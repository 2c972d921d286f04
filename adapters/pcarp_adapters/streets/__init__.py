"""From a raw map to the segments, arcs and turns that one truck may use."""
