"""Everything that is written from a `Plan`: pages, maps, sheets, tracks and layers."""
