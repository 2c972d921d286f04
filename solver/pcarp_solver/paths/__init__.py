"""Arc-to-arc shortest paths that respect turns (section 2.1).

A path's cost counts its turns and the arcs strictly between its two ends.
"""
