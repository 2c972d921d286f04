"""A solution arc by arc, and on the clock."""
