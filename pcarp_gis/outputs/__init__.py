"""Everything that is written from a plan: pages, maps, sheets, tracks and layers."""
