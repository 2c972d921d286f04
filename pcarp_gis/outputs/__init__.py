"""This package writes everything that people read from a plan: pages, maps, sheets, tracks and layers."""
